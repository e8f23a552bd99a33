"""Kernels that update and commit many macro points, each thread taking its share."""

from typing import NamedTuple

from eigenband.base.dense import copy
from eigenband.base.jit import inline_kernel, kernel
from eigenband.base.native import local_like
from eigenband.base.notation import Flags, Floats, Ints, Layout
from eigenband.materials.invariants import dot, multiply
from eigenband.materials.law import ELASTIC, FAILED
from eigenband.materials.phases import find_energies
from eigenband.ply.scaling import band_ratio, is_localising, localise, scale_model
from eigenband.ply.system import (
    CRACKING,
    FACTORS,
    OFFSET,
    RATIO,
    USED,
    ModelArrays,
    Work,
    add_prestrain,
    elastic_stress,
    is_virgin,
    stays_elastic,
    strain_start,
)
from eigenband.ply.update import update

BLOCK = 32  # threads take points in turns of this many


class Batch(NamedTuple):
    """Arrays but `cell` have a row for each point. With none in `element`, nothing is scaled."""

    state: Floats
    trial: Floats
    predictor: Floats
    virgin: Flags
    frozen: Flags
    outcome: Ints
    stress: Floats
    tangent: Floats
    changed: Flags
    softening: Flags
    secant: Floats  # the unloading stiffness of a softening point, as a share of Lbar
    dissipated: Floats
    locked: Floats  # the stored energy of the cell, less its stress : strain / 2
    fracture_energy: float
    cell: Floats
    element: Floats
    strength: Floats  # the factor on all strains and stresses; below 1 in an element too wide


class Scratch(NamedTuple):
    """One thread's memory."""

    work: Work
    influence: Floats  # of a localised point
    relaxation: Floats
    vector: Floats


@kernel
def update_batch(
    thread: int,
    threads: int,
    model: ModelArrays,
    points: Batch,
    strain: Floats,
    scratch: Scratch,
    layout: Layout,
) -> int:
    """Take a trial step at every point; return the first that fails, or -1."""
    n = len(layout) + 1
    work, influence, relaxation, shifted = scratch
    for block in range(thread * BLOCK, len(strain), threads * BLOCK):
        for q in range(block, min(block + BLOCK, len(strain))):
            if points.frozen[q]:
                continue
            stress, tangent = points.stress[q], points.tangent[q]
            for i in range(n):
                shifted[i] = strain[q, i] / points.strength[q]
            old, new = points.state[q], points.trial[q]
            if points.virgin[q] and stays_elastic(model, shifted, old, new, work, layout):
                elastic_stress(model, strain[q], stress, layout)
                if points.outcome[q] != ELASTIC:
                    for i in range(n):
                        copy(tangent[i], model.stiffness[i])
                    points.outcome[q] = ELASTIC
                    points.changed[q] = True
                    points.softening[q] = False
                    points.trial[q, -1, USED] = 0
                continue
            own = model
            if old[-1, RATIO]:
                factors = work.small[FACTORS]
                own = scale_model(model, old[-1, RATIO], influence, relaxation, factors, layout)
                for i in range(n):
                    shifted[i] -= old[-1, OFFSET + i]
            found = local_like(work.points[0].tangent)
            outcome = update(
                own, shifted, old, new, stress, found, points.predictor[q], work, layout
            )
            points.outcome[q] = outcome
            if outcome == FAILED:
                return q
            points.softening[q] = outcome == CRACKING
            if outcome == CRACKING:
                points.secant[q] = _secant(model, shifted, stress)
            for i in range(n):
                stress[i] *= points.strength[q]
                for j in range(n):
                    # A crack that closes changes its tangent and keeps its state.
                    points.changed[q] |= tangent[i, j] != found[i, j]
                    tangent[i, j] = found[i, j]
    return -1


@inline_kernel
def _secant(model: ModelArrays, strain: Floats, stress: Floats) -> float:
    """The work of the stress as a share of the intact one's."""
    actual = intact = 0.0
    for i in range(len(strain)):
        actual += stress[i] * strain[i]
        for j in range(len(strain)):
            intact += strain[i] * model.stiffness[i, j] * strain[j]
    return max(actual / intact, 1e-8) if intact > 0 else 1.0


@kernel
def account_cell(
    model: ModelArrays, old: Floats, new: Floats, work: Work, layout: Layout
) -> tuple[float, float]:
    """The energy that a step dissipates, and the locked one; `work` gets the eigenstrains."""
    at = strain_start(old, layout)
    point = work.points[0]
    stress = local_like(point.strain)
    dissipated = locked = 0.0
    for a in range(len(model.phase)):
        if is_virgin(new[a]):
            work.eigenstrain[a] = 0
            continue
        phase = model.phase[a]
        copy(point.strain, new[a, at:])
        # A virgin point keeps no strain; its first inelastic step is counted from rest.
        copy(point.previous_strain, old[a, at:])
        add_prestrain(model, a, point.strain)
        add_prestrain(model, a, point.previous_strain)
        find_energies(model.laws, phase, model.bands[a], old[a, :at], new[a, :at], point, layout)
        multiply(model.laws.stiffness[phase], point.elastic_strain, stress)
        dissipated += model.fraction[a] * point.dissipated
        locked += model.fraction[a] * (point.stored - 0.5 * dot(stress, point.strain))
        for i in range(len(stress)):
            work.eigenstrain[a, i] = point.strain[i] - point.elastic_strain[i]
        multiply(model.laws.stiffness[phase], model.prestrain[a], stress)
        locked -= 0.5 * model.fraction[a] * dot(stress, work.eigenstrain[a])
    return dissipated, locked


@kernel
def commit_batch(
    thread: int, threads: int, model: ModelArrays, points: Batch, scratch: Scratch, layout: Layout
) -> None:
    """Accept the trial states, add what they dissipated, and note which points have localised."""
    for block in range(thread * BLOCK, len(points.state), threads * BLOCK):
        for q in range(block, min(block + BLOCK, len(points.state))):
            if points.outcome[q] == ELASTIC or points.frozen[q]:
                continue
            old, new = points.state[q], points.trial[q]
            strength = points.strength[q]
            dissipated, locked = account_cell(model, old, new, scratch.work, layout)
            share = strength**2 * (old[-1, RATIO] if old[-1, RATIO] else 1.0)
            points.dissipated[q] += share * dissipated
            points.locked[q] = locked
            may_localise = len(points.element) and points.softening[q] and not old[-1, RATIO]
            if may_localise and is_localising(model, old, new, points.tangent[q], layout):
                stress = scratch.vector
                for i in range(len(layout) + 1):
                    stress[i] = points.stress[q, i] / strength
                spent = points.dissipated[q] / (strength**2 * points.fracture_energy)
                ratio = band_ratio(new, points.cell, points.element[q], spent, layout)
                localise(model, new, scratch.work.eigenstrain, stress, locked, ratio, layout)
            for a in range(len(old)):
                copy(old[a], new[a])
            points.virgin[q] = False


@kernel
def follow_strain(
    model: ModelArrays,
    point: Batch,
    strain: Floats,
    stress: Floats,
    dissipated: Floats,
    scratch: Scratch,
    layout: Layout,
) -> int:
    """Commit a single point to each strain in turn; return the number of steps done."""
    thread = len(point.stress) - 1  # not a literal, which numba would compile apart
    threads = thread + 1
    for step in range(len(strain)):
        row = strain[step : step + 1]
        if update_batch(thread, threads, model, point, row, scratch, layout) >= 0:
            return step
        commit_batch(thread, threads, model, point, scratch, layout)
        copy(stress[step], point.stress[0])
        dissipated[step] = point.dissipated[0]
    return len(strain)
