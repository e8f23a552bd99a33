"""The reduced update of one macro point: Newton's method, step cutting and the tangent."""

import numpy as np

from eigenband.base.dense import Switch, add_multiple, copy
from eigenband.base.jit import inline_kernel, kernel
from eigenband.base.notation import Floats, Layout
from eigenband.materials.law import DAMAGE, FAILED
from eigenband.ply.system import (
    GUESS,
    LOCAL,
    MACRO,
    SAVED,
    STEP,
    USED,
    ModelArrays,
    Work,
    axial_strain,
    conclude,
    evaluate,
    gather,
    is_active,
    is_cracking,
    solve,
    strain_start,
)

TOLERANCE = 1e-11
NEWTON_ITERATIONS, STABLE_ITERATIONS, LEAST_DAMPING = 15, 50, 0.02
MAX_CUTS, SECANT_ROUNDS, SECANT_SWEEPS = 4, 200, 8
# The last resort halves the unloading stiffness's share of the tangent this many times, over and
# over. It solved all of 17 steps of debonding cells on which the rest had failed, and no fixed
# share did.
BLENDS = 7


@inline_kernel
def _damp(old: Floats, new: Floats, work: Work, amount: float, layout: Layout) -> bool:
    """Add this share of the unloading stiffness wherever damage grows; say if it does anywhere."""
    cracking = False
    for a in range(len(old) - 1):
        if is_cracking(old, new, work, a):
            cracking = True
            point = work.points[a]
            for i in range(len(layout) + 1):
                for j in range(len(layout) + 1):
                    point.tangent[i, j] += amount * point.unloading[i, j]
    return cracking


@kernel
def _newton(
    model: ModelArrays,
    strain: Floats,
    old: Floats,
    new: Floats,
    work: Work,
    stable: Switch,
    layout: Layout,
) -> bool:
    """Iterate from the guess, halving any undamped step that raises the residual.

    With `stable` the Jacobian is damped until it shows no unstable mode, so that unstable
    solutions repel the iteration.
    """
    guess, step = work.vectors[GUESS], work.vectors[STEP]
    best, length, damping = np.inf, 0.0, 0.0
    for _ in range(STABLE_ITERATIONS if stable else NEWTON_ITERATIONS):
        norm = evaluate(model, strain, old, new, work, layout)
        if norm <= TOLERANCE:
            return True
        if not norm < best and length > 0.2:
            length /= 2
            add_multiple(guess, step, -length)
            continue
        if norm == np.inf:
            return False
        damping = damping / 3 if damping > LEAST_DAMPING else 0.0
        if damping:
            _damp(old, new, work, damping, layout)
        answer = solve(model, work, np.bool_(False), stable, layout)
        while answer < 0:
            more = max(2 * damping, LEAST_DAMPING)
            damping += more
            cracking = _damp(old, new, work, more, layout)
            if not stable or not cracking or damping > 1e3:
                return False
            answer = solve(model, work, np.bool_(False), stable, layout)
        best, length = 3 * norm if damping else norm, 1.0
        copy(step, work.system[answer])
        add_multiple(guess, step, 1.0)
    return False


@inline_kernel
def _restart(model: ModelArrays, old: Floats, work: Work, layout: Layout) -> None:
    """Make the committed strains the guess, and the committed macro strain the one reached."""
    at, guess = strain_start(old, layout), work.vectors[GUESS]
    guess[:] = 0
    for a in range(len(old) - 1):
        for k in range(len(layout)):
            guess[a * len(layout) + k] = old[a, at + k + (k > 1)]
    if model.axial >= 0:
        guess[model.axial] = old[0, at + 2]
    copy(work.small[MACRO], old[-1, at:])


@inline_kernel
def _advance(
    model: ModelArrays, strain: Floats, share: float, old: Floats, work: Work, layout: Layout
) -> None:
    """Go this share of the way that is left to `strain`.

    The guess moves elastically, but not in a damaged point, where it would crack sound partitions.
    """
    macro, intact = work.small[MACRO], True
    for a in range(len(model.phase)):
        intact &= old[a, DAMAGE] == 0
    for j in range(len(layout) + 1):
        change = share * (strain[j] - macro[j])
        if intact:
            add_multiple(work.vectors[GUESS], model.concentration[j], change)
        macro[j] = strain[j] if share == 1 else macro[j] + change


@kernel
def _converge(
    model: ModelArrays, strain: Floats, old: Floats, new: Floats, work: Work, layout: Layout
) -> bool:
    """Try the whole step, then ever smaller cuts of it, then the jump across a snap-back.

    Each cut starts from the committed state and only lends its solution to the next as a guess, so
    the result is one backward-Euler step and the tangent stays consistent.
    """
    for cuts in range(MAX_CUTS):
        _restart(model, old, work, layout)
        left = 3**cuts
        while left:
            _advance(model, strain, 1 / left, old, work, layout)
            if not _newton(model, work.small[MACRO], old, new, work, model.stable, layout):
                break
            left -= 1
        if not left:
            return True

    if _relax(model, strain, old, new, work, np.bool_(False), layout):
        return True
    return model.blends and _relax(model, strain, old, new, work, np.bool_(True), layout)


@kernel
def _relax(
    model: ModelArrays,
    strain: Floats,
    old: Floats,
    new: Floats,
    work: Work,
    blended: Switch,
    layout: Layout,
) -> bool:
    """Sweep with the unloading stiffness, and try Newton's method from time to time.

    A non-associated flow can look unstable at its only solution, and is slow to reach it in this
    way. So `blended` sweeps take in the tangent too, and any solution is accepted.
    """
    guess, saved = work.vectors[GUESS], work.vectors[SAVED]
    _restart(model, old, work, layout)
    _advance(model, strain, 1.0, old, work, layout)
    for turn in range(SECANT_ROUNDS):
        share = 0.5 ** (turn % BLENDS) if blended else 1.0
        for _ in range(SECANT_SWEEPS):
            if evaluate(model, strain, old, new, work, layout) == np.inf:
                return False
            for a in range(len(model.phase)):
                point = work.points[a]
                for i in range(len(layout) + 1):
                    for j in range(len(layout) + 1):
                        point.tangent[i, j] = (
                            share * point.unloading[i, j] + (1 - share) * point.tangent[i, j]
                        )
            answer = solve(model, work, np.bool_(False), np.bool_(False), layout)
            if answer < 0:
                return False
            add_multiple(guess, work.system[answer], 1.0)
        copy(saved, guess)
        if _newton(model, strain, old, new, work, np.bool_(model.stable and not blended), layout):
            return True
        copy(guess, saved)
    return False


@kernel
def update(
    model: ModelArrays,
    strain: Floats,
    old: Floats,
    new: Floats,
    stress: Floats,
    tangent: Floats,
    predictor: Floats,
    work: Work,
    layout: Layout,
) -> int:
    """Take a point that is not elastic from the state `old` to `strain`; say what it does.

    `predictor` carries the last solution, as a linear function of the macro strain, from one call
    to the next, where it is the first guess. Pass one without rows to start from `old` alone.
    """
    n, at = len(layout) + 1, strain_start(old, layout)
    guess, local = work.vectors[GUESS], work.small[LOCAL]
    converged = False
    if len(predictor) and new[-1, USED]:
        copy(guess, predictor[n])
        for j in range(n):
            add_multiple(guess, predictor[j], strain[j] - new[-1, at + j])
        converged = _newton(model, strain, old, new, work, model.stable, layout)
    new[-1, USED] = 0
    if not converged and not _converge(model, strain, old, new, work, layout):
        return FAILED
    answer = solve(model, work, np.bool_(True), np.bool_(False), layout)
    if answer < 0:
        return FAILED

    outcome = conclude(model, strain, old, new, stress, work, layout)
    for i in range(n):
        copy(tangent[i], model.stiffness[i])
    for a in range(len(model.phase)):
        if is_active(work, a):
            for j in range(n):
                rates = work.system[answer + j]
                gather(rates, a, axial_strain(model, rates, 1.0 if j == 2 else 0.0), local, layout)
                _add_tangent(tangent, j, model.relaxation[a], work.points[a].tangent, local, layout)
    if len(predictor):
        for j in range(n):
            copy(predictor[j], work.system[answer + j])
        copy(predictor[n], guess)
    return outcome


@inline_kernel
def _add_tangent(
    tangent: Floats, j: int, relaxation: Floats, relative: Floats, rate: Floats, layout: Layout
) -> None:
    """Add Mbar (I - relative) rate to column j, where `relative` is the law's tangent."""
    for k in range(len(layout) + 1):
        eigenstrain = rate[k]
        for i in range(len(layout) + 1):
            eigenstrain -= relative[k, i] * rate[i]
        for i in range(len(layout) + 1):
            tangent[i, j] += relaxation[i, k] * eigenstrain
