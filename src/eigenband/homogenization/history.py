"""Strain histories: checking them, and cutting their rows into steps."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from eigenband.base.errors import InputError
from eigenband.base.notation import (
    COMPONENTS,
    FULL,
    PLANE,
    STRAIN_TO_MANDEL,
    STRESS_TO_MANDEL,
    Flags,
    Floats,
    Ints,
    Layout,
)
from eigenband.materials.expansion import has_expansion, phase_expansions
from eigenband.materials.material import Material, onset_strain, yield_strain

MAX_ROWS = 5_000_000
MAX_STRAIN = 1e3
MAX_HEATING = 3000.0  # kelvin
# Where damage can occur, a step is at most this share of the damage strain, or of the strain.
STEP_OF_ONSET = 1 / 50
STEP_OF_STRAIN = 1 / 25
# Where damage comes later than this many yield strains, or never, plastic flow sets the steps. One
# is then at most STEP_OF_STRAIN of the yield strain, or of the way since the path last turned. On
# two legs at a right angle that keeps the stress within 0.5 % of the one for many small steps.
LATE_DAMAGE = 5
TURN = 0.95  # the cosine between two rows below which the path turns


@dataclass(frozen=True, eq=False)
class History:
    """Mandel targets for each step: stress where `held` is set, and strain elsewhere."""

    targets: Floats
    held: Flags
    rows: Ints  # the step that ends each row of the user's history
    layout: Layout
    temperature: Floats | None = None  # above the room's, at each step

    def describe(self, step: int) -> str:
        """Where a step lies, for a message."""
        return f"row {np.searchsorted(self.rows, step)} of strain (counted from 0)"


def read_history(
    strain: ArrayLike,
    stress: Mapping[str, ArrayLike] | None,
    materials: Sequence[Material],
    step_scale: float = 1,
    temperature_change: ArrayLike | None = None,
) -> History:
    """Check a user's history and convert it."""
    try:
        given = np.array(strain, dtype=float)
    except (TypeError, ValueError):
        raise InputError("strain must be numbers, in an array of shape (steps, 6).") from None
    if given.ndim != 2 or given.shape[1] != 6 or not len(given):
        raise InputError(
            f"strain has shape {given.shape}; give (steps, 6): {', '.join(COMPONENTS)}."
        )
    if len(given) > MAX_ROWS:
        raise InputError(f"strain has {len(given):,} rows; the limit is {MAX_ROWS:,}.")
    stresses, held = _read_stress(stress, len(given))
    given[:, held] = 0
    wrong = np.argwhere(~(np.abs(given) <= MAX_STRAIN))
    if len(wrong):
        row, column = wrong[0]
        raise InputError(
            f"strain row {row}, component {COMPONENTS[column]}, is {given[row, column]:g}; "
            f"give finite strains of at most {MAX_STRAIN:g}, as fractions."
        )

    layout = FULL if given[:, 3:5].any() or stresses[:, 3:5].any() else PLANE
    n = len(layout) + 1
    # A prescribed stress counts as the strain that it would give the softest phase.
    path = given + stresses / min(material.E for material in materials)
    if temperature_change is not None:
        heating = _read_temperature(temperature_change, len(given), materials)
        path = np.column_stack([path, np.abs(phase_expansions(materials)).max() * heating])
    rows, fractions = _cut_rows(path, materials, step_scale)
    targets = np.vstack([np.zeros(6), given @ STRAIN_TO_MANDEL.T + stresses @ STRESS_TO_MANDEL.T])
    steps = (1 - fractions[:, None]) * targets[rows] + fractions[:, None] * targets[rows + 1]
    ends = np.flatnonzero(fractions == 1)
    history = History(steps[:, :n].copy(), (STRESS_TO_MANDEL @ held > 0)[:n], ends, layout)
    if temperature_change is None:
        return history
    heating = np.interp(rows + fractions, np.arange(len(given) + 1), np.append(0, heating))
    return replace(history, temperature=heating)


def _read_temperature(change: ArrayLike, rows: int, materials: Sequence[Material]) -> Floats:
    try:
        heating = np.broadcast_to(np.asarray_chkfinite(change, dtype=float), rows)
    except (TypeError, ValueError):
        raise InputError(
            f"temperature_change must be one finite number, or one for each of the {rows} rows."
        ) from None
    if np.abs(heating).max() > MAX_HEATING:
        raise InputError(f"temperature_change passes {MAX_HEATING:g}; give it in kelvin.")
    if not has_expansion(materials):
        raise InputError(
            "temperature_change needs the expansion of every phase; add what is missing."
        )
    return heating


def _read_stress(stress: Mapping[str, ArrayLike] | None, rows: int) -> tuple[Floats, Flags]:
    values, held = np.zeros((rows, 6)), np.zeros(6, bool)
    if stress is not None and not isinstance(stress, Mapping):
        raise InputError("stress must map components to values, such as {'22': 0, '33': 0}.")
    for name, value in (stress or {}).items():
        if str(name) not in COMPONENTS:
            raise InputError(f"stress has the key {name!r}; use {', '.join(COMPONENTS)}.")
        column = COMPONENTS.index(str(name))
        try:
            values[:, column], held[column] = np.asarray_chkfinite(value, dtype=float), True
        except (TypeError, ValueError):
            raise InputError(
                f"stress[{name!r}] must be one finite number, or one for each of the {rows} rows."
            ) from None
    return values, held


def _cut_rows(
    strain: Floats, materials: Sequence[Material], step_scale: float
) -> tuple[Ints, Floats]:
    """For each step, its row and the share of that row done when it ends."""
    starts = np.vstack([np.zeros_like(strain[0]), strain[:-1]])
    lengths = np.abs(strain - starts).max(axis=1)
    onset = min(map(onset_strain, materials))
    yielding = min(map(yield_strain, materials))
    least = STEP_OF_ONSET * onset
    if onset > LATE_DAMAGE * yielding:
        least = STEP_OF_STRAIN * yielding
        origins = starts[_last_turns(strain - starts)]
        starts, strain = starts - origins, strain - origins

    def allowed(at: Floats) -> Floats:
        size = np.abs(at).max(axis=-1)
        return np.asarray(step_scale * np.maximum(least, STEP_OF_STRAIN * size))

    cuts = {
        row: _cut_row(starts[row], strain[row], lengths[row], allowed)
        for row in np.flatnonzero(lengths > 1.001 * allowed(starts))
    }
    counts = np.ones(len(strain), np.int64)
    counts[list(cuts)] = [len(cut) for cut in cuts.values()]
    ends, fractions = np.cumsum(counts), np.ones(counts.sum())
    for row, cut in cuts.items():
        fractions[ends[row] - len(cut) : ends[row]] = cut
    return np.repeat(np.arange(len(strain)), counts), fractions


def _last_turns(moves: Floats) -> Ints:
    """For each row, the last at whose start the path turned."""
    unit = moves / np.maximum(np.linalg.norm(moves, axis=1, keepdims=True), 1e-300)
    turns = np.append(True, np.sum(unit[1:] * unit[:-1], axis=1) < TURN)
    return np.maximum.accumulate(np.where(turns, np.arange(len(moves)), 0))


def _cut_row(
    start: Floats, end: Floats, length: float, allowed: Callable[[Floats], Floats]
) -> Floats:
    done = [0.0]
    while done[-1] < 0.999:
        done.append(done[-1] + float(allowed(start + done[-1] * (end - start))) / length)
    return np.asarray(np.array(done[1:]) / done[-1])
