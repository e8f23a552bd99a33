"""What the tests and `write_v1.py` both ask of the signatures, commands and stored runs."""

import ast
import inspect
import io
import re
import shutil
import subprocess
import sys
from contextlib import chdir, redirect_stdout
from importlib.metadata import entry_points
from unittest.mock import patch

import xarray as xr
import yaml
from release import inputs, internals, program
from release.inputs import EPOXY, GLASS, PULLED, V1

import eigenband as eb

CONFIGS = ["square", "random", "hexagonal", "circles", "image", "mesh"]
TARGETS = ["all", "cell", "plate", "ply", "part", "validate", "umat"]
TARGETS += ["element-sizes", "regenerate-paper-figures"]
FINAL = r"/(figures|tables|umat)/[^/]+$|/vtu/[^/]+\.pvd$|/models/(auto|validated)\.nc$"
RUNS = ["plate_run", "part_run"]
CHECKPOINTS = {
    "resolved_plate": lambda checkpoint: internals.run_plate(
        checkpoint, V1 / "plate_mesh.nc", [GLASS, EPOXY], 12.5, 0.75
    ),
    "part_in_plane": lambda checkpoint: internals.run_part(
        checkpoint, V1 / "auto.nc", V1 / "part.inp", PULLED, 20
    ),
    "part_through": lambda checkpoint: internals.run_part(
        checkpoint, V1 / "auto.nc", V1 / "part.inp", PULLED, "thickness"
    ),
}


def signature(function):
    """By parameter: its name, its kind, and the repr of its default or None."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def program_calls(name):
    """The keywords and the most positional arguments that the program gives `eb.name`."""
    calls = [
        node
        for node in ast.walk(ast.parse(inspect.getsource(inputs) + inspect.getsource(program)))
        if isinstance(node, ast.Call) and ast.unparse(node.func) == f"eb.{name}"
    ]
    keywords = {keyword.arg for call in calls for keyword in call.keywords}
    return keywords, max(len(call.args) for call in calls)


def eigenband(folder, *arguments):
    """What the installed command prints. It runs in this process, to save a start."""
    (command,) = entry_points(group="console_scripts", name="eigenband")
    argv = ["eigenband", *map(str, arguments)]
    with chdir(folder), patch("sys.argv", argv), redirect_stdout(io.StringIO()) as output:
        try:
            status = command.load()()
        except SystemExit as stop:
            status = stop.code
    if status:
        raise ValueError(status)
    return output.getvalue()


def old_study(folder):
    """The study that the release's `eigenband init` wrote, with our configs and their files."""
    shutil.copytree(V1, folder / "v1", ignore=shutil.ignore_patterns("*.nc", "*.checkpoint"))
    return shutil.copytree(V1 / "study", folder, dirs_exist_ok=True)


def checked(study, name):
    """The whole config as `eigenband check` prints it, less the keys that are unset."""

    def given(value):
        if isinstance(value, dict):
            return {key: given(inner) for key, inner in value.items() if inner is not None}
        return value

    return given(yaml.safe_load(eigenband(study, "check", f"v1/configs/{name}.yaml")))


def schema_keys(schema, node=None, path=""):
    """Every key as a dotted path, with * for a name of the user's."""
    node = schema if node is None else node
    if "$ref" in node:
        node = schema["$defs"][node["$ref"].rpartition("/")[2]]
    keys = set()
    for option in node.get("anyOf", []):
        keys |= schema_keys(schema, option, path)
    if isinstance(named := node.get("additionalProperties"), dict):
        keys |= schema_keys(schema, named, f"{path}*.")
    for name, inner in node.get("properties", {}).items():
        keys |= {path + name} | schema_keys(schema, inner, f"{path}{name}.")
    return keys


def snakemake(folder, *arguments):
    command = [sys.executable, "-m", "snakemake", *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, (done.stdout + done.stderr)[-4000:]
    return done.stdout + done.stderr


def dry_run(study, config, *targets):
    """The rule, inputs and outputs of every job."""
    output = snakemake(study, "-n", *targets, "--configfile", f"v1/configs/{config}.yaml")

    def files(kind, text):
        line = re.search(rf"^ +{kind}: (.*)", text, re.MULTILINE)
        return set(line[1].split(", ")) if line else set()

    jobs = re.findall(r"^(?:local)?rule (\S+):\n((?: .*\n)*)", output, re.MULTILINE)
    return [(rule, files("input", text), files("output", text)) for rule, text in jobs]


def final_files(jobs, target):
    """The results for users among all that this one target needs."""
    made, needed = set(), {file for rule, read, _ in jobs if rule == target for file in read}
    while due := [job for job in jobs if job[2] & (needed - made)]:
        for _, read, written in due:
            needed, made = needed | read, made | written
    return sorted(file for file in made if re.search(FINAL, file) and "/plate-cell/" not in file)


def planned(study):
    """The final files by target, from two dry runs. No target at all is `default`."""
    jobs = dry_run(study, "square", *TARGETS)
    files = {target: final_files(jobs, target) for target in TARGETS}
    return files | {"default": final_files(dry_run(study, "random"), "default")}


def stored_run(name):
    run = internals.open_run(V1 / f"{name}.nc")
    return {
        "layout": inputs.layout(run),
        "kind": xr.load_dataset(V1 / f"{name}.nc").attrs["kind"],
        "curves": {key: run[key].values.tolist() for key in ("displacement", "force")},
        "damage": run["damage"].values[-1].tolist(),
        "stress_22": run["stress_22"].values[-1].tolist(),
    }


def real_ply(model):
    """What a calibrated model holds, and its strengths and constants."""
    card = eb.ply_card(model)
    return {
        "strength": card.strength.to_series().to_dict(),
        "constants": card.constants.to_series().to_dict(),
        "calibration": model.calibration["reached"].dropna().to_dict(),
        "G_Xt": float(card["measured_G_Xt"]),
    }
