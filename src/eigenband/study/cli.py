"""The `eigenband` command."""

import argparse
import json
import logging
import sys
from importlib.metadata import version
from logging.handlers import BufferingHandler
from pathlib import Path

from eigenband.base.errors import InputError
from eigenband.study.checks import doubts
from eigenband.study.config import Study
from eigenband.study.plan import materials
from eigenband.study.project import init_study
from eigenband.study.reading import load_study, read_layer, study_text


def main() -> None:
    """Run the command that the arguments name."""
    parser = argparse.ArgumentParser("eigenband", description="Set up and check studies.")
    parser.add_argument("--version", action="version", version=version("eigenband"))
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("init", help="set up a study in a folder").add_argument("folder")
    check = commands.add_parser("check", help="validate a config and print it in full")
    check.add_argument("files", nargs="*", help="files to lay over config/config.yaml")
    commands.add_parser("schema", help="print the JSON schema of the config")
    options = parser.parse_args()
    try:
        if options.command == "init":
            init_study(options.folder)
            config = Path(options.folder, "config", "config.yaml")
            print(f"Edit {config}, then run `snakemake --cores N` in {options.folder}.")
        elif options.command == "check":
            _check(options.files)
        else:
            print(json.dumps(Study.model_json_schema(), indent=2))
    except InputError as error:
        sys.exit(f"Error: {error}")


def _check(files: list[str]) -> None:
    """Print the whole config, its materials, and what the readers took from its tables."""
    log = BufferingHandler(sys.maxsize)
    library = logging.getLogger("eigenband")
    level = library.level
    library.addHandler(log)
    library.setLevel(logging.INFO)
    try:
        base = Path("config", "config.yaml")
        layers = [read_layer(base) if base.exists() else ("defaults", {}), *map(read_layer, files)]
        study = load_study(layers)
        print(study_text(study), end="")
        print("# The config is valid. Its phases are:")
        for name, material in materials(study).items():
            print(f"#   {name!r}: {material}")
        for case in study.coupon_cases:
            print(f"# The coupon {case.name!r} is coupons/{case.stem}: {case.test}")
        for doubt in doubts(study):
            print(f"Warning: {doubt}", file=sys.stderr)
    finally:
        # Also before an error, which a wrong column may explain.
        library.removeHandler(log)
        library.setLevel(level)
        for message, severity in {line.getMessage(): line.levelno for line in log.buffer}.items():
            if severity > logging.INFO:
                print(f"Warning: {message}", file=sys.stderr)
            else:
                print(f"# {message}")
