"""Curves of yield stress against equivalent plastic strain."""

from collections.abc import Sequence
from numbers import Real

import numpy as np

from eigenband.base.checks import number
from eigenband.base.errors import InputError
from eigenband.base.notation import Floats

MAX_HARDENING_ROWS = 10_000

# A hardening modulus, or rows of (plastic strain, yield stress).
Hardening = float | Sequence[Sequence[float]] | None


def checked_hardening(
    prefix: str, yield_stress: float | None, hardening: Hardening
) -> tuple[float | None, Hardening]:
    """The two in their plain form. `prefix` starts both of their names in a message."""
    name, first = f"{prefix}hardening", f"{prefix}yield_stress"
    if hardening is None:
        return yield_stress, None
    if not isinstance(hardening, Real | str):
        table = _table(name, first, hardening, yield_stress)
        return float(table[0, 1]), tuple(map(tuple, table.tolist()))
    modulus = number(name, hardening)
    if modulus < 0:
        raise InputError(f"{name} is {modulus:g}; give a modulus of 0 or more.")
    if yield_stress is None:
        raise InputError(f"{name} needs a {first}; add one, or remove {name}.")
    return yield_stress, modulus


def _table(name: str, first: str, rows: object, yield_stress: float | None) -> Floats:
    try:
        table = np.array(rows, dtype=float)
    except (TypeError, ValueError):
        table = np.empty(0)
    if table.ndim != 2 or table.shape[1] != 2 or not table.size or not np.isfinite(table).all():
        raise InputError(f"{name} must be a modulus, or rows of (plastic strain, yield stress).")
    if len(table) > MAX_HARDENING_ROWS:
        raise InputError(f"{name} has {len(table)} rows; thin it to {MAX_HARDENING_ROWS}.")
    if table[0, 0] > 0 and yield_stress is not None:
        table = np.vstack([[0, yield_stress], table])
    if table[0, 0] != 0 or table[0, 1] <= 0:
        raise InputError(
            f"{name} must start at plastic strain 0 with a stress above 0; "
            f"add that row, or a {first}."
        )
    if yield_stress is not None and not np.isclose(table[0, 1], yield_stress, rtol=1e-9, atol=0):
        raise InputError(
            f"{name} starts at a stress of {table[0, 1]:g} but {first} is "
            f"{yield_stress:g}; make them agree, or remove {first}."
        )
    steps = np.diff(table, axis=0)
    wrong = np.flatnonzero((steps[:, 0] <= 0) | (steps[:, 1] < 0))
    if wrong.size:
        strain, stress = table[wrong[0] + 1]
        raise InputError(
            f"{name} row ({strain:g}, {stress:g}) goes backwards; plastic strain must rise and "
            "stress must not fall. Softening belongs to the damage law."
        )
    return table


def segments(yield_stress: float | None, hardening: Hardening) -> Floats:
    """Rows of (plastic strain, yield stress, slope), each valid up to the next."""
    if yield_stress is None:
        return np.array([[0, np.inf, 0]])
    if not isinstance(hardening, Sequence):
        return np.array([[0, yield_stress, hardening or 0]], dtype=float)
    table = np.array(hardening)
    slopes = np.diff(table[:, 1]) / np.diff(table[:, 0])
    return np.column_stack([table, np.append(slopes, 0)])


def segments_at(rows: Floats, plastic_strain: Floats) -> Floats:
    """The same curve as segments that start at these plastic strains."""
    start, stress, slope = rows[np.searchsorted(rows[:, 0], plastic_strain, "right") - 1].T
    return np.column_stack([plastic_strain, stress + slope * (plastic_strain - start), slope])


def uniaxial_stress(rows: Floats, modulus: float, strain: float) -> float:
    """The stress at which strain = stress / modulus + plastic strain."""
    begun = np.flatnonzero(rows[:, 0] + rows[:, 1] / modulus < strain)
    if not len(begun):
        return modulus * strain
    start, stress, slope = rows[begun[-1]]
    return float((stress + slope * (strain - start)) / (1 + slope / modulus))
