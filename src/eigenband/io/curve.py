"""A measured curve of stress against strain, read from a table."""

import logging
import re
from dataclasses import dataclass, replace

import numpy as np

from eigenband.base.errors import InputError
from eigenband.base.notation import Floats
from eigenband.base.notices import notify
from eigenband.base.storage import PathLike
from eigenband.base.units import PASCALS, tidy_unit
from eigenband.io.curve_columns import TESTS, Test, find_columns, quantities_in, strain_unit_of
from eigenband.io.header import QUALIFIER, STRAIN, STRESS, Column, units_in
from eigenband.io.table import Columns, Table, naming, read_table

logger = logging.getLogger(__name__)

STRAIN_UNITS = {"percent": 0.01, "fraction": 1.0, "mm/m": 1e-3, "microstrain": 1e-6}
STRAIN_CHOICES = '"percent" or "fraction" (or "mm/m" or "microstrain")'
NO_UNIT = (
    rf"{QUALIFIER.pattern}|{STRESS}|es|tensile|average|xx|yy|zz|values?|data|exp"
    r"|compressi(ve|on)|shear|tau|xy|lt"
)
FACTOR = r"[x*/\xd7] ?10+\b|\b10\^|\b1e[+-]?\d"
# The strain at the largest stress. Only in shear can a resin pass 100 %.
MAX_STRAIN = {"tension": 1.0, "compression": 1.0, "shear": 3.0}


@dataclass(frozen=True, eq=False)
class Curve:
    """The points of a test, in the order of the file.

    Attributes:
        strain: As a fraction.
        stress: In the unit that was asked for.
        source: The file, for messages.
        taken: Which columns, units and lines of the file were taken, a phrase each.
        unit: That of `stress`, if it is known.
        given_units: The `strain_unit` and `file_stress_unit` with which the file was read.
    """

    strain: Floats
    stress: Floats
    source: str = "the curve"
    taken: tuple[str, ...] = ()
    unit: str | None = None
    given_units: tuple[str | None, str | None] = (None, None)


def read_curve(
    path: PathLike,
    strain_unit: str | None = None,
    stress_unit: str | None = None,
    *,
    columns: Columns | None = None,
    file_stress_unit: str | None = None,
    test: Test = "tension",
    beside: Curve | None = None,
) -> Curve:
    """Read the strain and stress columns of a table, and say what was taken.

    Args:
        path: A text table.
        strain_unit: The file's: "percent", "fraction", "mm/m" or "microstrain". Needed where
            neither header nor values tell.
        stress_unit: The unit to return stress in. A file that names none is taken to be in it.
        columns: The header, or the number from 1, of "strain", of "stress" or of both.
        file_stress_unit: The file's, where its header does not tell.
        test: "tension", "compression" or "shear". The last two may have either sign, and come
            back positive.
        beside: A curve whose `given_units` stand in where neither header nor argument gives one.
    """
    if strain_unit not in (None, *STRAIN_UNITS):
        raise InputError(f"{path}: strain_unit is {strain_unit!r}; give {STRAIN_CHOICES}.")
    if test not in TESTS:
        raise InputError(f"{path}: test is {test!r}; give one of {', '.join(TESTS)}.")
    table = read_table(path, lambda name: bool(quantities_in(name, test)), columns)
    with naming(path):
        first, second = find_columns(table, columns, test)
        if beside and not first.unit.strip("-"):
            strain_unit = strain_unit or beside.given_units[0]
        if beside and not second.unit.strip("-"):
            file_stress_unit = file_stress_unit or beside.given_units[1]
        strain, stress = table.values([first, second]).T
        strain, stress = _positive_points(strain, stress, test)
        strain_scale, strain_note = _strain_scale(table, first, strain, stress, strain_unit, test)
        stress_scale, stress_note = _stress_scale(table, second, file_stress_unit, stress_unit)
    taken = (
        f"strain from {first}, {strain_note}",
        f"stress from {second}, {stress_note}",
        table.extent(),
    )
    notify(logger, f"{path}: {'; '.join(taken)}")
    unit = stress_unit or file_stress_unit or second.unit.strip("-") or None
    given = strain_unit, file_stress_unit
    return Curve(strain_scale * strain, stress_scale * stress, str(path), taken, unit, given)


def read_shear_curve(
    path: PathLike,
    stress_unit: str | None = None,
    *,
    strain_unit: str | None = None,
    columns: Columns | None = None,
    file_stress_unit: str | None = None,
) -> tuple[Floats, Floats]:
    """Engineering shear strain as a fraction, and shear stress in `stress_unit`, both positive.

    All rows come back, in the order of the file. The arguments are those of `read_curve`.
    """
    curve = read_curve(
        path,
        strain_unit,
        stress_unit,
        columns=columns,
        file_stress_unit=file_stress_unit,
        test="shear",
    )
    return curve.strain, curve.stress


def curve_beside(tension: Curve, given: PathLike | Curve, test: Test) -> Curve:
    """Another test of the same resin, positive and in the unit of its tension curve."""
    if not isinstance(given, Curve):
        try:
            return read_curve(given, stress_unit=tension.unit, test=test, beside=tension)
        except InputError as error:
            if not re.search(r"in columns|strain_unit|file_stress_unit", str(error)):
                raise
            raise InputError(
                f'{error} To give this file options of its own, pass read_curve(path, test="{test}"'
                f", ...) as {test}; in a config, put them beside its path under {test}_curve."
            ) from None
    curve = positive_curve(given, test)
    factor = _stress_factor(curve.unit, tension.unit) if curve.unit and tension.unit else 1.0
    if factor is None:
        raise InputError(
            f"{curve.source}: its stress is in '{curve.unit}', which cannot be converted to the "
            f"tension curve's '{tension.unit}'. Use one unit for both."
        )
    return replace(curve, stress=factor * curve.stress, unit=tension.unit or curve.unit)


def positive_curve(curve: Curve, test: Test) -> Curve:
    """The same test with the signs of tension."""
    with naming(curve.source):
        points = np.asarray(curve.strain, float), np.asarray(curve.stress, float)
        strain, stress = _positive_points(*points, test)
    return replace(curve, strain=strain, stress=stress)


def _positive_points(strain: Floats, stress: Floats, test: Test) -> tuple[Floats, Floats]:
    """The points of a test, with the signs of tension."""
    if test == "tension":
        check_tension(strain, stress)
        return strain, stress
    _check_finite(strain, stress)
    peak = np.abs(stress).argmax()
    # Adding zero turns -0 into 0.
    strain = np.sign(strain[peak]) * strain + 0.0
    stress = np.sign(stress[peak]) * stress + 0.0
    if strain[peak] <= max(0, strain.min()) or stress[peak] == 0:
        raise InputError(
            f"the stress does not grow with the strain. Give a {test} test from its start."
        )
    return strain, stress


def _check_finite(strain: Floats, stress: Floats) -> None:
    if strain.shape != stress.shape or not strain.size or not np.isfinite([strain, stress]).all():
        raise InputError("give one finite stress for each finite strain.")


def check_tension(strain: Floats, stress: Floats) -> None:
    """Refuse points that do not rise to a tensile peak."""
    _check_finite(strain, stress)
    if stress.max() <= max(0, -stress.min()) or strain[stress.argmax()] <= max(0, strain.min()):
        raise InputError(
            "the stress does not rise to a positive peak at a positive strain. Give a tension "
            "test from its start, with tension positive."
        )


def _loose_units(table: Table, column: Column, form: str) -> list[tuple[str, str]]:
    """The units that the file mentions without giving them to a column, each after its place."""
    texts = [(f"line {table.header_line}", column.name)]
    texts += [(f"line {row.line}", row.text) for row in table.unread]
    # "50 %" is as likely a humidity, but "Modulus 450 ksi" tells of the file's unit of stress.
    return [
        (place, unit)
        for place, text in texts
        for unit in units_in(text, form, after_numbers=form == STRESS)
    ]


def _check_factor(column: Column, argument: str) -> None:
    if re.search(FACTOR, column.name, re.IGNORECASE):
        raise InputError(
            f"{column} has a factor in its name. Multiply it out, or head the column without it "
            f"and give {argument}."
        )


def _strain_scale(
    table: Table, column: Column, strain: Floats, stress: Floats, given: str | None, test: Test
) -> tuple[float, str]:
    """What turns the strain column into fractions, and how that is known."""
    _check_factor(column, "strain_unit")
    peak = strain[stress.argmax()]
    stated = strain_unit_of(column.unit, test)
    # A dash often stands for "no unit given".
    if given and stated not in (None, given) and column.unit.strip("-"):
        raise InputError(
            f"strain_unit is \"{given}\" but the file gives strain in '{column.unit}'. "
            "Remove the one that is wrong."
        )
    if column.unit and not (given or stated):
        raise InputError(
            f"'{column.unit}' in {column} is not a known unit of strain. Give strain_unit as "
            f"{STRAIN_CHOICES}."
        )
    unit = given or stated or _evident_strain_unit(strain, stress, test)
    if not (given or column.unit.strip("-")):
        for place, loose in _loose_units(table, column, STRAIN):
            if strain_unit_of(loose, test) != unit:
                raise InputError(
                    f"{place}: the unit '{loose}' belongs to no column, and {column} has none. "
                    f"Put it in the header, or give strain_unit as {STRAIN_CHOICES}."
                )
    if unit is None:
        raise InputError(
            f"the stress peaks at a strain of {peak:g}, which does not tell percent from a "
            f"fraction. Give strain_unit as {STRAIN_CHOICES}, or a unit in the header."
        )
    scale = STRAIN_UNITS[unit]
    if not 0.001 <= scale * peak < MAX_STRAIN[test]:
        raise InputError(
            f"the stress peaks at a strain of {100 * scale * peak:g} %, outside 0.1 to "
            f"{100 * MAX_STRAIN[test]:g} %. Correct the unit in the header, or strain_unit: "
            f"{STRAIN_CHOICES}."
        )
    reason = " as given" if given else "" if stated else " to judge by its values"
    return scale, ("as a fraction" if unit == "fraction" else f"in {unit}") + reason


def _evident_strain_unit(strain: Floats, stress: Floats, test: Test) -> str | None:
    """No resin peaks below 0.2 % or above 100 %, and each needs over 0.15 % for half its peak."""
    peak = strain[stress.argmax()]
    if 0.001 <= peak <= 0.2:
        return "fraction"
    if test != "tension":
        # These may flow on to any strain, but reach a quarter of their peak at 0.1 to 5 %.
        quarter = strain[stress >= stress.max() / 4].min()
        if quarter < 0.05 and 0.2 < peak < MAX_STRAIN[test]:
            return "fraction"
        return "percent" if quarter > 0.1 and 1 < peak < 100 * MAX_STRAIN[test] else None
    half = strain[stress >= stress.max() / 2].min()
    return "percent" if 1 < peak <= 50 and half > 0.15 else None


def _stress_factor(unit: str, wanted: str) -> float | None:
    unit = tidy_unit(unit)
    wanted = tidy_unit(wanted)
    if unit in PASCALS and wanted in PASCALS:
        return PASCALS[unit] / PASCALS[wanted]
    return 1.0 if unit == wanted else None


def _stress_scale(
    table: Table, column: Column, given: str | None, wanted: str | None
) -> tuple[float, str]:
    """What turns the stress column into the `wanted` unit, and how that is known."""
    _check_factor(column, "file_stress_unit")
    stated = column.unit.strip("-")
    if given and re.fullmatch(STRESS, tidy_unit(stated)) and _stress_factor(stated, given) != 1:
        raise InputError(
            f"file_stress_unit is '{given}' but the file gives stress in '{stated}'. Remove the "
            "one that is wrong; stress_unit is the unit of the result."
        )
    unit = given or stated
    if not unit:
        for place, loose in _loose_units(table, column, STRESS):
            if wanted and _stress_factor(loose, wanted) != 1:
                raise InputError(
                    f"{place}: the unit '{loose}' belongs to no column, and {column} has none. "
                    "Put the stress's unit in the header, or give it as file_stress_unit."
                )
        words = re.findall(r"[^\W\d_]{2,}", column.name.lower().partition("stress")[2])
        if wanted and (unknown := [word for word in words if not re.fullmatch(NO_UNIT, word)]):
            raise InputError(
                f"'{' '.join(unknown)}' in {column} may be a unit, and is not a known one. Put "
                "the unit in brackets, or give it as file_stress_unit."
            )
        return 1.0, f"with no unit, taken as {wanted or 'written'}"
    factor = _stress_factor(unit, wanted or unit)
    if factor is None:
        raise InputError(
            f"the stress of {column} is in '{unit}', which cannot be converted to '{wanted}'. Use "
            "one unit for both, or any of Pa, kPa, MPa, GPa, N/mm2, psi and ksi; if that is no "
            "unit, give file_stress_unit."
        )
    note = f"in {unit} as given" if given else f"in {unit}"
    return factor, note if factor == 1 else f"{note}, converted to {wanted}"
