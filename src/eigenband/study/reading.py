"""Reading layers of YAML into one valid study, or into one message."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from eigenband.base.errors import InputError
from eigenband.base.storage import PathLike
from eigenband.io.text import read_text
from eigenband.study.checks import SectionError, check_study
from eigenband.study.config import Study
from eigenband.study.fields import UnknownKey, spelling

MAX_BYTES, MAX_VALUES = 2_000_000, 100_000
FILE_KEYS = ("path", "curve", "compression_curve", "shear_curve", "mesh")
# A section with one of these sets of keys describes a whole cell, material or part.
COMPLETE = [{"kind"}, {"preset"}, {"curve"}, {"e", "nu"}, {"e_l"}, {"mesh", "boundary"}]
# A null removes these. Any other section that is left empty changes nothing.
OPTIONAL = [name for name, field in Study.model_fields.items() if field.default is None]
Layer = tuple[str, Mapping[Any, Any]]  # where the values come from, and the values


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, whose first value YAML would silently drop."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, value in node.value:
            if (
                node.flow_style
                and str(key.value)[:1].isdigit()
                and value.start_mark.index == key.end_mark.index
            ):
                raise yaml.MarkedYAMLError(
                    problem=f"inside braces, the comma before {key.value} ends a value; use a "
                    "decimal point",
                    problem_mark=key.start_mark,
                )
            if spelling(key.value) in seen:
                raise yaml.MarkedYAMLError(
                    problem=f"the key '{key.value}' is repeated", problem_mark=key.start_mark
                )
            seen.add(spelling(key.value))
        return super().construct_mapping(node, deep)


# YAML 1.1 reads 010 as 8 and 1:30 as 90, so numbers stay text until their key is known.
for _tag in ("int", "float", "timestamp"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_tag}", lambda _, node: node.value)


def read_layer(path: PathLike) -> Layer:
    """One YAML file."""
    text = read_text(path, MAX_BYTES)
    try:
        values = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        problem = str(error.problem)
        remedy = (
            "Indent with spaces, not tabs"
            if "\\t" in problem
            else "Mend that line or the one above"
        )
        if re.search(r"layup\s*:\s*\[", "".join(text.splitlines()[line - 1 : line]), re.I):
            remedy = 'Put the lay-up in quotes, as in layup: "[0/90]s"'
        raise InputError(f"{path}, line {line}: {problem}. {remedy}.") from None
    except (yaml.YAMLError, RecursionError):
        raise InputError(f"{path} is not YAML; save it as plain text.") from None
    if not isinstance(values, dict | None):
        raise InputError(f"{path} must hold 'key: value' lines, as config/config.yaml does.")
    pending, count = [values], 0
    while pending:
        value, count = pending.pop(), count + 1
        pending += (
            value.values() if isinstance(value, dict) else value if isinstance(value, list) else []
        )
        if count + len(pending) > MAX_VALUES:
            raise InputError(f"{path} holds more than {MAX_VALUES:,} values, which is the limit.")
    _find_files(values, Path(path).parent)
    return str(path), values or {}


def _find_files(values: Any, folder: Path, depth: int = 0) -> None:
    """A file that lies beside the config is taken before one in the working folder."""
    for key, value in values.items() if isinstance(values, dict) and depth < 4 else ():
        if spelling(key) in FILE_KEYS and isinstance(value, str):
            name = os.path.expanduser(value)
            values[key] = os.path.normpath(folder / name) if os.path.isfile(folder / name) else name
        _find_files(value, folder, depth + 1)


def _inherited(base: Mapping[Any, Any], over: Mapping[Any, Any]) -> dict[Any, Any]:
    """What a section keeps from the layers beneath it."""
    keys = {spelling(key) for key in over}
    if any(complete <= keys for complete in COMPLETE):
        return {}
    displaced = set()
    if "fibre_fraction" in keys:
        displaced = {"fibre_diameter"} if "size" in keys else {"size"}
    return {key: value for key, value in base.items() if spelling(key) not in displaced}


def _is_null(value: Any) -> bool:
    """The command line's `--config` gives a null as text."""
    return value is None or (isinstance(value, str) and value.lower() in ("null", "none", "~"))


def _merge(base: Any, over: Any, depth: int = 0) -> Any:
    """Sections merge key by key; what lies deeper, such as one load, is replaced whole."""
    if depth == 1 and type(base) in (str, int) and isinstance(over, Mapping):
        base = {"preset": base}
    if not (isinstance(base, Mapping) and isinstance(over, Mapping)) or depth == 2:
        return over
    merged = _inherited(base, over) if depth else dict(base)
    known = {spelling(key): key for key in merged}
    for key, value in over.items():
        name = known.get(spelling(key), key)
        if depth == 0 and spelling(key) in OPTIONAL and _is_null(value):
            merged[name] = None
        elif value is not None or depth > 0 or name not in base:
            merged[name] = _merge(base.get(name), value, depth + 1)
    return merged


def _source(layers: Sequence[Layer], place: Sequence[object]) -> str:
    """The last layer among those that follow `place` furthest."""

    def reach(values: Any) -> int:
        for depth, key in enumerate(place):
            if depth and isinstance(values, str):
                break
            names = {spelling(name): name for name in values} if isinstance(values, Mapping) else {}
            if spelling(key) not in names:
                return depth
            values = values[names[spelling(key)]]
        return len(place)

    return max(reversed(layers), key=lambda layer: reach(layer[1]))[0]


def _explain(error: ValidationError) -> tuple[tuple[object, ...], str]:
    """The place and the wording of the one error that is worth reading."""
    # A value that fits no side of a union fails on each; the side that got furthest says why.
    first = error.errors()[0]["loc"][:2]
    found = max((e for e in error.errors() if e["loc"][:2] == first), key=lambda e: len(e["loc"]))
    place = tuple(part for part in found["loc"] if "[" not in str(part))
    cause = found.get("ctx", {}).get("error")
    if isinstance(cause, UnknownKey):
        return (*place, cause.key), str(cause)
    if found["type"] == "missing":
        return place, "this is required; add it."
    if found["type"] == "less_than" and found["ctx"]["lt"] == 1:
        return place, f"{found['input']} is not less than 1; give a fraction, not percent."
    if found["type"] in ("model_type", "dict_type"):
        return place, "this takes 'key: value' lines, indented below it."
    return place, str(cause or f"{found['msg']}, not {found['input']!r:.60}.")


def load_study(layers: Sequence[Layer]) -> Study:
    """The first layer replaces default sections; each later one changes single keys."""
    defaults = Study().model_dump(exclude={"cell"})
    given = {spelling(key) for key, value in layers[0][1].items() if value is not None}
    values = {key: value for key, value in defaults.items() if key not in given}
    for _, layer in layers:
        values = _merge(values, layer)
    try:
        study = Study.model_validate(values)
        check_study(study)
    except (ValidationError, SectionError) as error:
        place, message = (
            _explain(error) if isinstance(error, ValidationError) else (error.place, str(error))
        )
        raise InputError(
            f"{_source(layers, place)}: {'.'.join(map(str, place))}: {message}"
        ) from None
    return study


def study_text(study: Study) -> str:
    """The whole config as YAML that reads back to the same study."""
    return yaml.safe_dump(study.model_dump(mode="json"), sort_keys=False, allow_unicode=True)
