"""Which columns of a table hold the strain and the stress of a test."""

import re
from typing import Literal, get_args

from eigenband.base.errors import InputError
from eigenband.base.units import PASCALS, tidy_unit
from eigenband.io.header import Column
from eigenband.io.table import Columns, Table

Test = Literal["tension", "compression", "shear"]
TESTS: tuple[Test, ...] = get_args(Test)

STRAIN_SPELLINGS = {
    r"%|percent|pct|prozent": "percent",
    r"-+|1|fraction|strain|(unit|dimension)less|(mm|cm|m|in)/\2": "fraction",
    r"\u2030|mm/m": "mm/m",
    r"micro-?strain|[u\xb5\u03bc](strain|e|\u03b5|m/m)": "microstrain",
}
NAMES = {
    "strain": r"strain|dehnung|d[e\xe9]forma|allongement|elongation|\beps|\u03b5",
    "stress": r"stress|spannung|contrainte|esfuerzo|sforzo|\bsig(ma|\b|\d)|\u03c3",
}
OWN_NAMES: dict[Test, dict[str, str]] = {
    "tension": {},
    "compression": {"strain": r"stauchung"},
    "shear": {"strain": r"gamma|\u03b3|gleitung|scherung|glissement", "stress": r"\btau|\u03c4"},
}
SHEAR = "|".join([r"shear|schub|scher|cisaill", *OWN_NAMES["shear"].values()])
DERIVED = r"transvers|lateral|quer|plastic|rate\b|std|\bsd\b|deviation"
NOT_AXIAL = rf"{DERIVED}|shear"
NOT_SHEAR = rf"{DERIVED}|axial|longitudinal|tensile|compressi|torque|moment|twist|angle"
OTHER_NAMES = r"force|\bload|kraft|displacement|extension\b|\bweg|\btime|zeit"
OTHER_UNITS = r"k?n|lbf?|kgf|[cmu\xb5\u03bc]?m|in|s|sec|min"


def strain_unit_of(spelling: str, test: Test) -> str | None:
    """The name of a unit of strain, if it is one."""
    if test == "shear" and tidy_unit(spelling) == "rad":
        return "fraction"
    forms = STRAIN_SPELLINGS.items()
    return next((unit for form, unit in forms if re.fullmatch(form, tidy_unit(spelling))), None)


def quantities_in(text: str, test: Test) -> list[str]:
    """The quantities that a text names, in its order."""
    text = text.lower().replace("_", " ")
    own = OWN_NAMES[test]
    found = {q: re.search(f"{form}|{own.get(q, form)}", text) for q, form in NAMES.items()}
    return [quantity for _, quantity in sorted((m.start(), q) for q, m in found.items() if m)]


def _quantity(column: Column, test: Test) -> tuple[str, bool]:
    """What a column holds ("strain", "stress", "other" or ""), and whether its name says so."""
    label = f"{column.name} {column.unit}".lower().replace("_", " ")
    unit = tidy_unit(column.unit)
    foreign = NOT_SHEAR if test == "shear" else NOT_AXIAL
    if re.search(foreign, label) or re.fullmatch(OTHER_UNITS, unit):
        return "other", False
    if len(named := quantities_in(label, test)) == 1:
        return named[0], True
    if unit in PASCALS:
        return "stress", False
    if strain_unit_of(unit, test) and unit.strip("-1"):
        return "strain", False
    return "other" if re.search(OTHER_NAMES, label) else "", False


def find_columns(table: Table, given: Columns | None, test: Test) -> tuple[Column, Column]:
    """Strain and stress: as given, else by name, else by unit, else by order if there are two."""
    chosen = table.named(given, list(NAMES))
    kinds = {
        column: _quantity(column, test) for column in table.columns if column not in chosen.values()
    }
    free = [column for column, (kind, _) in kinds.items() if not kind and len(table.columns) == 2]
    if len(free) == 2:
        _check_order(table, test)
    for quantity in [quantity for quantity in NAMES if quantity not in chosen]:
        found = [column for column, kind in kinds.items() if kind == (quantity, True)]
        found = found or [column for column, kind in kinds.items() if kind[0] == quantity]
        if test == "shear":
            found = [c for c in found if re.search(SHEAR, c.name.lower())] or found
        if len(found) > 1:
            raise InputError(
                f"several columns hold {quantity}: {', '.join(map(str, found[:40]))}. Name one, "
                f'as in columns={{"{quantity}": {found[0].number}}}.'
            )
        if not found and not free and test == "shear":
            raise InputError(
                f"none of {table.listing()} is the shear {quantity}. Give a shear test with two "
                "columns headed 'shear strain' and 'shear stress', or name them in columns."
            )
        if not found and not free:
            raise InputError(
                f"none of {table.listing()} is the axial {quantity}. Head two columns 'strain' and "
                "'stress', or name them in columns; divide extension by gauge length and force by "
                "area."
            )
        chosen[quantity] = found[0] if found else free.pop(0)
    for quantity, column in chosen.items():
        if re.fullmatch(OTHER_UNITS, tidy_unit(column.unit)):
            raise InputError(
                f"{column} is not in a unit of {quantity}. Divide extension by gauge length and "
                "force by area."
            )
    if test == "shear" and "tensor" in str(chosen["strain"]).lower():
        raise InputError(
            f"{chosen['strain']} is a tensor shear strain. Double it, and head it 'gamma'."
        )
    return chosen["strain"], chosen["stress"]


def _check_order(table: Table, test: Test) -> None:
    """Refuse to take strain first beneath a line that puts stress first."""
    for row in table.unread:
        title = re.search(r"stress\W{1,3}(vs\W+|versus )?strain", row.text, re.IGNORECASE)
        if quantities_in(row.text, test) == ["stress", "strain"] and not title:
            raise InputError(
                f"line {row.line}: '{row.text[:60]}' names stress before strain, but does not "
                "line up with the columns. Give each column one header, or name them in columns."
            )
