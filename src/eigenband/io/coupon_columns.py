"""Which column of a coupon table holds what, and in which unit."""

import re
from difflib import get_close_matches

from eigenband.base.errors import InputError
from eigenband.base.units import METRES, PASCALS, tidy_unit
from eigenband.io.header import Column, name_and_unit
from eigenband.io.table import FULL_WIDTH

LENGTHS = ("width", "hole", "ply_thickness", "element_size")
STRESSES = ("measured", "reference")
REQUIRED = ("layup", "load", "width")
UNITS = dict.fromkeys(LENGTHS, METRES) | dict.fromkeys(STRESSES, PASCALS)
SPELLINGS = {
    "name": "name, id, label, coupon, coupon name, coupon id, specimen, specimen name, specimen id",
    "layup": "layup, stacking sequence, stacking, layup sequence, laminate layup",
    "load": "load, loading, load type, loading type, load case, test type",
    "width": "width, w, coupon width, specimen width",
    "hole": "hole, hole diameter, diameter, hole dia, hole diam, hole size, dia, d",
    "ply_thickness": "ply thickness, ply, cured ply thickness, cpt, t ply, layer thickness",
    "measured": "measured, strength, test, test gross, measured strength, test strength, "
    "gross strength, measured gross, mean strength, strength mean, experiment",
    "reference": "reference, ref, reference strength, predicted, prediction",
    "element_size": "element size, element, mesh size",
    "fit": "fit, fit toughness",
}
FIELDS = {
    word: field for field, words in SPELLINGS.items() for word in words.replace(" ", "").split(",")
}
FORCES = ("n", "kn", "lb", "lbf", "lbs", "kip", "kips", "kgf")
MAX_LABEL = 100


def heading(number: int, label: str) -> Column:
    """The column under a label, with the units of "width_in" and "StrengthMPa" taken off too."""
    name, unit = name_and_unit(" ".join(label[:MAX_LABEL].translate(FULL_WIDTH).split()))
    letters = _letters(name)
    if not unit and letters not in FIELDS:
        for ending in (*METRES, *PASCALS):
            if letters.endswith(ending) and FIELDS.get(letters.removesuffix(ending)) in UNITS:
                return Column(number, name[: -len(ending)].rstrip(" _-"), name[-len(ending) :])
    return Column(number, name, unit)


def field_of(column: Column) -> str:
    """What a column holds, or "". "Load (kN)" is a force; "smith_model_MPa" is a reference."""
    letters = _letters(column.name)
    unit = tidy_unit(column.unit)
    if letters.endswith("model") and unit in PASCALS:
        return "reference"
    field = FIELDS.get(letters, "")
    return "" if field == "load" and unit in FORCES else field


def choose_columns(columns: list[Column]) -> dict[str, Column]:
    """The known columns by field. An unknown one must not look like one that is missing."""
    chosen: dict[str, Column] = {}
    for column in sorted(columns, key=lambda column: _letters(column.name) != "name"):
        field = field_of(column)
        if field in chosen and field != "name":
            raise InputError(
                f"{chosen[field]} and {column} both give '{field}'. Rename or remove one."
            )
        if field:
            chosen.setdefault(field, column)
    for column in columns:
        if not field_of(column) and (meant := _resembles(column, chosen)):
            raise InputError(
                f"{column} is not known, but looks like '{meant}'. Head it '{meant}', or give it "
                "a quite different name to have it ignored."
            )
    if missing := [field for field in REQUIRED if field not in chosen]:
        raise InputError(
            f"the header has no column for {' or '.join(missing)}. A coupon table needs the "
            "columns layup, load and width."
        )
    return chosen


def unit_size(unit: str, sizes: dict[str, float], subject: str) -> float:
    """The unit in metres or pascals."""
    key = tidy_unit(unit).rstrip(".").replace("inches", "in")
    if key not in sizes:
        choices = "mm, cm, m, um or in" if sizes is METRES else "MPa, GPa, Pa, psi or ksi"
        raise InputError(f"{subject} has the unit '{unit}'; give one such as {choices}.")
    return sizes[key]


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower()


def _resembles(column: Column, chosen: dict[str, Column]) -> str:
    """The missing field of which this may be a misspelling, or ""."""
    letters = _letters(column.name)
    # A hole that is overlooked would make every coupon unnotched.
    if "hole" not in chosen and re.search("(?<!w)hole|notch|diam", letters):
        return "hole"
    if letters in FIELDS:
        return ""
    near = [w for w, f in FIELDS.items() if f not in chosen and abs(len(w) - len(letters)) < 3]
    swapped = [word for word in near if sorted(word) == sorted(letters)]
    close = swapped or get_close_matches(letters, [word for word in near if len(word) > 3], 1, 0.8)
    return FIELDS[close[0]] if close else ""
