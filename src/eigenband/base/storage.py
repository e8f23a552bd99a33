"""Atomic writes, and netCDF files that say what they are and what made them."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import xarray as xr

from eigenband.base.errors import InputError

# Version 2 has all that 1 has. It adds optional variables, and constants that a reader of 1 lacks.
FORMAT_VERSION = 2
PathLike = str | os.PathLike[str]


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only if the block ends well."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        yield scratch
        os.replace(scratch, target)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def save(data: xr.Dataset, path: PathLike, kind: str) -> None:
    """Store a dataset with its kind, the format version and its provenance."""
    libraries = ("eigenband", "numpy", "scipy", "numba", "scikit-fem", "xarray")
    stamped = data.assign_attrs(
        kind=kind,
        format_version=FORMAT_VERSION,
        source=", ".join(f"{name} {version(name)}" for name in libraries),
        created=datetime.now(UTC).isoformat(timespec="seconds"),
    )
    with atomic(path) as scratch:
        stamped.drop_encoding().to_netcdf(scratch, engine="netcdf4")


def with_units(data: xr.Dataset, units: Mapping[str, str]) -> xr.Dataset:
    """Name the units, which the library knows only as "stress" and "length"."""
    named = data.copy()
    for variable in named.variables.values():
        if "units" in variable.attrs:
            words = re.sub("stress|length", lambda word: units[word[0]], variable.attrs["units"])
            variable.attrs = {**variable.attrs, "units": words}
    return named


def load(path: PathLike, kind: str) -> xr.Dataset:
    """Read a whole file that `save` wrote, and check that it is of this kind."""
    if not Path(path).is_file():
        raise InputError(f"{path}: no such file. Give the path of a saved {kind}.")
    try:
        data = xr.load_dataset(path, engine="netcdf4")
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(
            f"{path} is not a netCDF file, or is damaged. Save the {kind} again."
        ) from error
    found = data.attrs.get("kind")
    if found != kind:
        content = f"a file of kind '{found}'" if found else "not an eigenband file"
        raise InputError(f"{path} is {content}. Give the path of a saved {kind}.")
    stored = data.attrs.get("format_version")
    if stored not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{path} has format version {stored} and this release reads up to version "
            f"{FORMAT_VERSION}. Upgrade eigenband."
        )
    return data
