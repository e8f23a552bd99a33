"""The user's choices for one export, checked."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from eigenband.base.checks import positive
from eigenband.base.errors import InputError
from eigenband.export.admissible import band_widths
from eigenband.ply.model import ReducedModel

MAX_LABEL = 80


@dataclass(frozen=True)
class Options:
    """The arguments of `export_umat`, with a name that is safe in source and decks."""

    name: str
    fibre_axis: int
    element_size: float | None
    reduce_strength: bool


def read_options(
    model: ReducedModel, name: str, fibre_axis: int, element_size: float | None, reduce: bool
) -> Options:
    """Refuse now whatever would stop the host later."""
    if not isinstance(name, str):
        raise InputError(f"name is {name!r}; give the material's name as text.")
    if isinstance(fibre_axis, bool) or fibre_axis not in (1, 3):
        raise InputError(
            f"fibre_axis is {fibre_axis!r}; give 1 for a ply, or 3 for a fibre through the "
            "thickness of a plane model."
        )
    if not isinstance(reduce, bool | np.bool_):
        raise InputError(f"reduce_strength is {reduce!r}; give True or False.")
    if element_size is not None:
        element_size = positive("element_size", element_size)
        band_widths(model, element_size**2 * np.eye(2)[None], reduce)
    return Options(label(name), int(fibre_axis), element_size, bool(reduce))


def label(text: str) -> str:
    """Any text as capitals, digits and underscores, starting with a letter."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    words = "_".join(re.findall("[A-Z0-9]+", plain.upper()))
    # Abaqus keeps names that start with ABQ_ for itself.
    if not words[:1].isalpha() or words.startswith("ABQ_"):
        words = f"PLY_{words}"
    return words[:MAX_LABEL].rstrip("_")
