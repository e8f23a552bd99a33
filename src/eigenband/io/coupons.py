"""A table of coupons: lay-up, load, size and measured strength, one to a row."""

import logging
import math
import re
from dataclasses import dataclass

from eigenband.base.errors import InputError
from eigenband.base.notices import notify
from eigenband.base.storage import PathLike
from eigenband.base.units import METRES, PASCALS, tidy_unit
from eigenband.io.coupon_columns import LENGTHS, STRESSES, UNITS, unit_size
from eigenband.io.coupon_rows import BREAK, Sheet, lay_out_coupons
from eigenband.io.header import LENGTH, STRESS, Column, units_in
from eigenband.io.layup import read_layup
from eigenband.io.rows import NUMBER, Row, cell_at
from eigenband.io.table import FULL_WIDTH, column_numbers, naming
from eigenband.io.text import read_text

logger = logging.getLogger(__name__)

MAX_BYTES = 2_000_000
LOADS = dict.fromkeys(("tension", "tensile", "t", "oht", "unt"), "tension")
LOADS |= dict.fromkeys(("compression", "compressive", "c", "ohc", "unc"), "compression")
# What other code pages make of the signs for plus-minus and degrees.
GARBLED = re.compile("[\xa1\ufffd]|\xc2[\xb0\xb1]")
BLANK = {"", "-", "--", "\u2013", "\u2014", "none", "na", "n/a"}
YES = {"yes", "y", "true", "x", "1", "1.0"}
NO = {"no", "n", "false", "0", "0.0"} | BLANK


@dataclass(frozen=True)
class CouponRow:
    """One coupon, in the units that were asked for.

    Attributes:
        name: Unique in its table; "coupon 3" for the third if it has none. Not fit for a path.
        row: Its line in the file.
        layup: As written; `read_layup` accepts it.
        load: "tension" or "compression".
        width: The gross width.
        hole: The diameter, or None if unnotched.
        ply_thickness: None if not given, as for the next three.
        measured: The gross strength, positive.
        reference: Another model's gross strength, positive.
        element_size: That of this coupon's mesh.
        fit: Whether the fibre fracture energy of its load is fitted to its measured strength.
    """

    name: str
    row: int
    layup: str
    load: str
    width: float
    hole: float | None = None
    ply_thickness: float | None = None
    measured: float | None = None
    reference: float | None = None
    element_size: float | None = None
    fit: bool = False


def read_coupon_table(
    path: PathLike, *, stress_unit: str = "MPa", length_unit: str = "mm"
) -> list[CouponRow]:
    """Read the coupons in a text table with the columns layup, load and width, and say which.

    The other columns are named like the attributes of `CouponRow`. One whose header has a unit
    is converted to `stress_unit` or `length_unit`; one without is taken to be in it.
    """
    length = unit_size(str(length_unit), METRES, "length_unit")
    stress = unit_size(str(stress_unit), PASCALS, "stress_unit")
    text = read_text(path, MAX_BYTES)
    with naming(path):
        sheet = lay_out_coupons(text)
        numbers = _numbers(sheet)
        scales = _scales(sheet, [f for f in LENGTHS if numbers.get(f)], length, LENGTH)
        scales |= _scales(sheet, [f for f in STRESSES if numbers.get(f)], stress, STRESS)
        coupons = []
        for row, name in zip(sheet.body, _names(sheet), strict=True):
            given = {f: numbers[f][row.line] for f in scales if row.line in numbers[f]}
            try:
                coupons.append(_coupon(sheet, row, name, given, scales))
            except InputError as error:
                raise InputError(f"line {row.line}: {error}") from None
        _check_fits(coupons)
    taken = [f"{field} from {column}" for field, column in sheet.columns.items()]
    ignored = f"; ignored: {', '.join(sheet.ignored[:20])}" if sheet.ignored else ""
    notify(
        logger,
        f"{path}: coupons in lines {coupons[0].row} to {coupons[-1].row}, taken in {length_unit} "
        f"and {stress_unit}; {', '.join(taken)}{ignored}",
    )
    return coupons


def _cell(sheet: Sheet, row: Row, field: str) -> str:
    cell = cell_at(row, sheet.columns[field].number - 1) if field in sheet.columns else ""
    return cell.replace(BREAK, " ").strip()


def _holds(column: Column, cell: str) -> str:
    return f"{column} holds '{cell[:40]}'" if cell else f"{column} is empty"


def _numbers(sheet: Sheet) -> dict[str, dict[int, float]]:
    """By field and line, the numbers as written; a hole of 0 is left out."""
    places = {field: c.number - 1 for field, c in sheet.columns.items() if field in UNITS}
    rows = []
    for row in sheet.body:
        cells = [cell.translate(FULL_WIDTH).replace("\u2013", "-") for cell in row.cells]
        numeric = []
        for field, k in places.items():
            cell = cells[k].lower() if k < len(cells) else ""
            if len(cell) < 40 and NUMBER.fullmatch(cell) and "%" not in cell:
                numeric.append(k)
            elif cell not in {"hole": NO | {"unnotched"}, "width": ()}.get(field, BLANK):
                remedy = "Give a number, with its unit in the header"
                if field == "hole":
                    remedy = "Give the hole's diameter as a number, or 'no' if there is none"
                raise InputError(
                    f"line {row.line}: {_holds(sheet.columns[field], cell_at(row, k))}. {remedy}."
                )
        rows.append(Row(row.line, row.text, cells, tuple(numeric)))
    numbers = {}
    for field, k in places.items():
        filled = [row for row in rows if k in row.numeric]
        values = zip(filled, column_numbers(filled, k).tolist() if filled else [], strict=True)
        numbers[field] = {row.line: value for row, value in values if value or field != "hole"}
    return numbers


def _scales(sheet: Sheet, fields: list[str], wanted: float, form: str) -> dict[str, float]:
    """What turns the lengths, or the stresses, into the `wanted` unit."""
    scales = {}
    columns = sheet.columns
    for field in [field for field in fields if columns[field].unit.strip("-")]:
        subject = f"line {sheet.header_line}: {columns[field]}"
        scales[field] = unit_size(columns[field].unit, UNITS[field], subject) / wanted
    for field in [field for field in fields if field not in scales]:
        others = [f"{columns[f]} has one" for f, scale in scales.items() if scale != 1]
        others += [
            f"line {row.line} speaks of '{unit}'"
            for row in sheet.remarks
            for unit in units_in(row.text[:500], form)
            if len(unit) > 1
            and UNITS[field].get(tidy_unit(unit).replace("inches", "in"), wanted) != wanted
        ]
        if others:
            raise InputError(
                f"line {sheet.header_line}: {columns[field]} has no unit, but {others[0]}. Put "
                "each column's unit in its header, as in 'hole [mm]' or 'strength [MPa]'."
            )
        scales[field] = 1.0
    return scales


def _names(sheet: Sheet) -> list[str]:
    given = [_cell(sheet, row, "name") for row in sheet.body]
    lines: dict[str, int] = {}
    for count, (row, name) in enumerate(zip(sheet.body, given, strict=True), 1):
        if name in lines:
            raise InputError(
                f"line {row.line}: the name '{name[:40]}' is also that of line {lines[name]}. "
                "Give each coupon its own."
            )
        if not name:
            name = f"coupon {count}"
            while name in given:
                name += "'"
        lines[name] = row.line
    return list(lines)


def _coupon(
    sheet: Sheet, row: Row, name: str, given: dict[str, float], scales: dict[str, float]
) -> CouponRow:
    layup, test, mark = (_cell(sheet, row, field) for field in ("layup", "load", "fit"))
    if GARBLED.search(layup):
        raise InputError(
            f"the lay-up '{layup[:40]}' is garbled by the file's encoding. Save the file as "
            "UTF-8, or write the lay-up as in [0/+-45]s."
        )
    read_layup(layup)
    load = LOADS.get(test.lower())
    if load is None:
        raise InputError(f"{_holds(sheet.columns['load'], test)}. Write tension or compression.")
    values = {}
    for field, value in given.items():
        signed = field in STRESSES and load == "compression"
        values[field] = scales[field] * (abs(value) if signed else value)
        if not 0 < values[field] < math.inf:
            remedy = "Give a number above 0" + ("" if field == "width" else ", or leave it empty")
            raise InputError(f"{_holds(sheet.columns[field], _cell(sheet, row, field))}. {remedy}.")
    # The margin is for a hole and a width that are equal but in different units.
    if values.get("hole", 0) >= values["width"] * (1 - 1e-12):
        raise InputError(
            f"the hole, {values['hole']:g}, is not smaller than the width, {values['width']:g}. "
            "Correct one, or check their units."
        )
    if test.lower() in ("oht", "ohc") and "hole" not in values:
        raise InputError(f"{test} is an open-hole test. Give the diameter in a column 'hole'.")
    if test.lower() in ("unt", "unc") and "hole" in values:
        raise InputError(f"{test} is an unnotched test, but has a hole. Correct one of the two.")
    if mark.lower() not in YES | NO:
        raise InputError(f"{_holds(sheet.columns['fit'], mark)}. Write yes or no.")
    fit = mark.lower() in YES
    if fit and not {"hole", "measured"} <= set(values):
        raise InputError(
            "a coupon to fit needs a hole and a measured strength. Give both, or fit another."
        )
    return CouponRow(name, row.line, layup, load, fit=fit, **values)


def _check_fits(coupons: list[CouponRow]) -> None:
    lines: dict[str, int] = {}
    for coupon in coupons:
        if coupon.fit and lines.setdefault(coupon.load, coupon.row) != coupon.row:
            raise InputError(
                f"line {coupon.row}: line {lines[coupon.load]} is already the fit in "
                f"{coupon.load}. Mark at most one coupon for each load."
            )
