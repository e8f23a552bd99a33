"""The equations of one macro point, their Jacobian, and the stress that follows.

The partition strains x obey

    x_b = E_b macro_strain + sum_a S_ba eigenstrain_a(x_a + prestrain_a)

Only components that vary over the cell are unknowns, phases that stay elastic have none, and a
partition whose eigenstrain does not change in this step adds no column to the Jacobian. Strain 33
is uniform. It is given, or is one more unknown if the point is free of stress 33.
"""

from typing import NamedTuple

import numpy as np

from eigenband.base.dense import Switch, add_multiple, add_product, aligned, copy, gauss_jordan
from eigenband.base.jit import inline_kernel, kernel
from eigenband.base.notation import Array, Floats, Ints, Layout
from eigenband.base.records import TENSOR, Field, offset, record_size
from eigenband.materials.law import (
    DAMAGE,
    ELASTIC,
    EQUIVALENT_PLASTIC_STRAIN,
    EVOLVING,
    FAILED,
    ONSET,
    UNLOADING,
)
from eigenband.materials.phases import Laws, has_elastic_range, new_points, respond, stays_virgin

# A macro point's step does what a law's does, or this: damage grows in one of its partitions.
CRACKING = EVOLVING + 1

# A point's state has one row for each partition: the law's state, and at its end the partition's
# strain. One more row holds these, and the macro strain at its end.
MACRO_STATE = (
    Field("used", "1 once the point has left its elastic range"),
    Field("ratio", "cell width over band width; 0 before localisation"),
    Field("kept", "energy kept by the elastic rest of the element"),
    Field("offset", "shift of the macro strain at localisation", TENSOR),
)
USED, RATIO, KEPT, OFFSET = (offset(MACRO_STATE, field.name) for field in MACRO_STATE)


class ModelArrays(NamedTuple):
    """A reduced model as the kernels see it: Mandel columns, and inelastic partitions only."""

    stiffness: Floats  # Lbar (n, n)
    concentration: Floats  # E (n, unknown)
    influence: Floats  # S (source, n, unknown)
    relaxation: Floats  # Mbar (source, n, n)
    inelastic: Floats  # the macro strain that an eigenstrain causes at fixed stress (source, n, n)
    laws: Laws
    phase: Ints
    bands: Floats
    fraction: Floats
    prestrain: Floats  # the elastic strain of cure and temperature in a free ply (source, n)
    axial: int  # the unknown that is strain 33, or -1
    stable: bool  # whether to seek the stable solution, in which rival cracks close
    blends: bool  # whether a last resort may take any solution, as a non-associated flow needs


class Work(NamedTuple):
    """One thread's scratch memory."""

    vectors: Floats  # rows named below, one number for each unknown
    system: Floats
    rows: Ints
    small: Floats  # rows named below, one number for each component
    eigenstrain: Floats
    points: Array  # what the law last gave in each partition
    outcome: Ints


GUESS, RESIDUAL, STEP, SAVED = range(4)
LOCAL, FACTORS, MACRO = range(3)


def workspace(model: ModelArrays, layout: Layout) -> Work:
    """Scratch memory for `update`."""
    count = len(model.phase)
    n, unknowns = model.concentration.shape
    return Work(
        vectors=aligned(4, unknowns),
        system=aligned(unknowns + n, unknowns),
        rows=np.zeros(unknowns, np.int64),
        small=aligned(3, n),
        eigenstrain=aligned(count, n),
        # The spare rows keep two threads off one cache line.
        points=new_points(count + 1, layout),
        outcome=np.zeros(count + 8, np.int64),
    )


def virgin_states(model: ModelArrays, points: int) -> Floats:
    """The state of this many points without history."""
    n = len(model.stiffness)
    size = max(model.laws.state_size, record_size(MACRO_STATE, n))
    return np.zeros((points, len(model.phase) + 1, size + n))


@inline_kernel
def strain_start(state: Floats, layout: Layout) -> int:
    """Where the strain starts in each row of a point's state."""
    return int(state.shape[1] - len(layout) - 1)


@inline_kernel
def axial_strain(model: ModelArrays, unknowns: Floats, given: float) -> float:
    """Strain 33, from the unknowns if it is one of them."""
    return given if model.axial < 0 else float(unknowns[model.axial])


@inline_kernel
def gather(unknowns: Floats, a: int, axial: float, local: Floats, layout: Layout) -> None:
    """The whole strain of partition a, from the unknowns and the uniform strain 33."""
    for k in range(len(layout)):
        local[k + (k > 1)] = unknowns[np.uint64(a * len(layout) + k)]
    local[2] = axial


@inline_kernel
def add_prestrain(model: ModelArrays, a: int, local: Floats) -> None:
    """Turn the strain of partition a into the one that its law sees."""
    for i in range(len(local)):
        local[i] += model.prestrain[a, i]


@inline_kernel
def is_virgin(state: Floats) -> bool:
    """Whether a partition has neither yielded nor cracked."""
    return bool(state[EQUIVALENT_PLASTIC_STRAIN] == state[DAMAGE] == 0)


@kernel
def _law_is_elastic(
    model: ModelArrays, a: int, old: Floats, new: Floats, work: Work, layout: Layout
) -> bool:
    at = strain_start(old, layout)
    band = model.bands[a]
    point = work.points[0]
    return (
        respond(model.laws, model.phase[a], band, old[a, :at], new[a, :at], point, layout)
        == ELASTIC
    )


@inline_kernel
def stays_elastic(
    model: ModelArrays, strain: Floats, old: Floats, new: Floats, work: Work, layout: Layout
) -> bool:
    """Whether a virgin point is still virgin at this strain."""
    guess = work.vectors[GUESS]
    point = work.points[0]
    guess[:] = 0
    add_product(guess, model.concentration, strain, layout)
    axial = axial_strain(model, guess, strain[2])
    for a in range(len(model.phase)):
        gather(guess, a, axial, point.strain, layout)
        add_prestrain(model, a, point.strain)
        if not stays_virgin(model.laws, model.phase[a], point.strain, model.bands[a, ONSET]):
            if has_elastic_range(model.laws, model.phase[a]):
                return False
            if not _law_is_elastic(model, a, old, new, work, layout):
                return False
    return True


@inline_kernel
def elastic_stress(model: ModelArrays, strain: Floats, stress: Floats, layout: Layout) -> None:
    """Lbar times the strain."""
    for i in range(len(layout) + 1):
        total = 0.0
        for j in range(len(layout) + 1):
            total += model.stiffness[i, j] * strain[j]
        stress[i] = total


@kernel
def evaluate(
    model: ModelArrays, strain: Floats, old: Floats, new: Floats, work: Work, layout: Layout
) -> float:
    """Run the law in every partition at the guess; return the residual's relative norm."""
    guess, residual = work.vectors[GUESS], work.vectors[RESIDUAL]
    at = strain_start(old, layout)
    axial = axial_strain(model, guess, strain[2])
    residual[:] = 0
    add_multiple(residual, guess, -1.0)
    add_product(residual, model.concentration, strain, layout)
    scale = 1e-300
    for a in range(len(model.phase)):
        point = work.points[a]
        phase = model.phase[a]
        band = model.bands[a]
        eigenstrain = work.eigenstrain[a]
        gather(guess, a, axial, point.strain, layout)
        add_prestrain(model, a, point.strain)
        for j in range(len(layout) + 1):
            scale += point.strain[j] ** 2
        if is_virgin(old[a]) and stays_virgin(model.laws, phase, point.strain, band[ONSET]):
            work.outcome[a] = ELASTIC
            for j in range(len(layout) + 1):
                eigenstrain[j] = 0
            continue
        work.outcome[a] = respond(model.laws, phase, band, old[a, :at], new[a, :at], point, layout)
        if work.outcome[a] == FAILED:
            return np.inf
        for j in range(len(layout) + 1):
            eigenstrain[j] = point.strain[j] - point.elastic_strain[j]
            scale += point.elastic_strain[j] ** 2
        add_product(residual, model.influence[a], eigenstrain, layout)
    total = 0.0
    for value in residual:
        total += value * value
    return float(np.sqrt(total / scale))


@inline_kernel
def is_active(work: Work, a: int) -> bool:
    """Whether the eigenstrain of partition a changes with its strain."""
    return bool(work.outcome[a] != ELASTIC)


@inline_kernel
def is_cracking(old: Floats, new: Floats, work: Work, a: int) -> bool:
    """Whether the damage of partition a grows in the last evaluation."""
    return bool(work.outcome[a] == EVOLVING and new[a, DAMAGE] > old[a, DAMAGE])


@inline_kernel
def _add_response(
    column: Floats, model: ModelArrays, work: Work, a: int, j: int, sign: float, layout: Layout
) -> None:
    """Add the strains that follow when strain j of partition a changes its eigenstrain."""
    factors = work.small[FACTORS]
    for i in range(len(layout) + 1):
        factors[i] = sign * ((i == j) - work.points[a].tangent[i, j])
    add_product(column, model.influence[a], factors, layout)


@inline_kernel
def _add_axial_response(
    column: Floats, model: ModelArrays, work: Work, sign: float, layout: Layout
) -> None:
    for a in range(len(model.phase)):
        if is_active(work, a):
            _add_response(column, model, work, a, 2, sign, layout)


@kernel
def _fill_jacobian(model: ModelArrays, work: Work, layout: Layout) -> int:
    """Put the Jacobian's columns that differ from the identity's in `work`; return their number."""
    size = 0
    for a in range(len(model.phase)):
        if is_active(work, a):
            for k in range(len(layout)):
                column, row = work.system[size], a * len(layout) + k
                column[:] = 0
                _add_response(column, model, work, a, k + (k > 1), -1.0, layout)
                column[row] += 1
                work.rows[size] = row
                size += 1
    if model.axial >= 0:
        column = work.system[size]
        column[:] = 0
        _add_axial_response(column, model, work, -1.0, layout)
        column[model.axial] += 1
        work.rows[size] = model.axial
        size += 1
    return size


@kernel
def solve(
    model: ModelArrays, work: Work, for_tangent: Switch, definite: Switch, layout: Layout
) -> int:
    """Solve for the Newton step, or for the strains' derivatives by the macro strain.

    Returns the first column of `work.system` that holds the answer, or -1 if there is none.
    """
    size, system = _fill_jacobian(model, work, layout), work.system
    if for_tangent:
        for j in range(len(layout) + 1):
            copy(system[size + j], model.concentration[j])
        if model.axial < 0:
            _add_axial_response(system[size + 2], model, work, 1.0, layout)
    else:
        copy(system[size], work.vectors[RESIDUAL])
    columns = size + (len(layout) + 1 if for_tangent else 1)
    return size if gauss_jordan(system, work.rows, size, columns, bool(definite)) else -1


@kernel
def conclude(
    model: ModelArrays,
    strain: Floats,
    old: Floats,
    new: Floats,
    stress: Floats,
    work: Work,
    layout: Layout,
) -> int:
    """Complete the new state and the stress from the last evaluation; say what the point does."""
    n = len(layout) + 1
    at = strain_start(old, layout)
    outcome = UNLOADING
    elastic_stress(model, strain, stress, layout)
    for a in range(len(model.phase)):
        if work.outcome[a] == EVOLVING:
            outcome = max(outcome, CRACKING if is_cracking(old, new, work, a) else EVOLVING)
        else:
            copy(new[a, :at], old[a])
        for i in range(n):
            new[a, at + i] = work.points[a].strain[i] - model.prestrain[a, i]
            total = 0.0
            for k in range(n):
                total += model.relaxation[a, i, k] * work.eigenstrain[a, k]
            stress[i] += total
    copy(new[-1, :at], old[-1])
    copy(new[-1, at:], strain)
    new[-1, USED] = 1
    return outcome
