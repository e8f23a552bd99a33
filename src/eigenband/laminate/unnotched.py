"""A laminate under a uniform stress, up to its first crack and to its failure."""

from typing import NamedTuple

import numpy as np

from eigenband.base.errors import ConvergenceError
from eigenband.base.notation import Floats
from eigenband.laminate.plies import PlyGroups
from eigenband.laminate.stack import StackPoints, envelope_effort

FIRST_STRAIN = 1e-5
GROWTH = 1.02  # of the strain in a step, within which an event is interpolated
LAST_STRAIN = 0.3  # by which the stress of a laminate that no fibre carries has levelled off
LEVEL = 1.25  # if it has grown less since half of that strain; else unbreakable fibres carry it
ITERATIONS = 200
TOLERANCE = 1e-10


class Failure(NamedTuple):
    """The laminate's mean stress, the mode, and the angle and the place of the ply, from 1."""

    stress: float
    mode: str
    angle: float
    ply: int


def unnotched_failures(groups: PlyGroups, direction: Floats) -> tuple[Failure, Failure]:
    """The first and the last failure under a multiple of this Mandel stress."""
    stack = groups.stack
    point = StackPoints(stack, 1)
    strain = np.zeros(4)
    move = np.linalg.pinv(point.stiffness, hermitian=True) @ direction
    move *= FIRST_STRAIN / np.linalg.norm(move)
    loads, efforts, signs = [0.0], [], []
    while True:
        along = stack.turn[:, 0] @ strain + stack.cure_strain[:, 0]
        fibres = np.abs(along) / np.where(along > 0, *groups.fibre_strain.T)
        effective = point.plies.effective[0]
        matrix = [
            envelope_effort(strengths, stack.envelope[k], *effective[k, 1:])[0]
            for k, strengths in zip(groups.group, groups.in_situ, strict=True)
        ]
        efforts.append([fibres[groups.group], matrix])
        signs.append(np.column_stack([along, effective[:, 1:]])[groups.group])
        breaks = fibres.max() >= 1 or (groups.is_unidirectional and max(matrix) >= 1)
        if breaks or np.linalg.norm(strain) > LAST_STRAIN:
            break
        reached = _equilibrate(point, strain + move, direction)
        move = (
            (reached - strain)
            * (GROWTH - 1)
            * (reached @ direction)
            / ((reached - strain) @ direction)
        )
        strain = reached
        loads.append(float(point.stress[0] @ direction / (direction @ direction)))

    def first(kinds: list[int]) -> Failure | None:
        history = np.array(efforts)[:, kinds]
        if history.max() < 1:
            return None
        step = int(np.argmax(history.max(axis=(1, 2)) >= 1))
        before = history[max(step - 1, 0)]
        share = (1 - before) / np.maximum(history[step] - before, 1e-300)
        kind, ply = np.unravel_index(share.argmin(), share.shape)
        # The step beyond a crack has less slope than the one before it.
        earlier = history[max(step - 2, 0), kind, ply]
        rate = (
            (loads[step - 1] - loads[step - 2]) / (before[kind, ply] - earlier) if step > 1 else 0
        )
        stress = loads[max(step - 1, 0)] + rate * (1 - before[kind, ply])
        mode = _mode(kinds[kind], signs[step][ply], groups.in_situ[ply])
        angle = float(np.degrees(groups.angles[groups.group[ply]]).round(9))
        return Failure(float(stress), mode, angle, int(ply) + 1)

    never = Failure(np.inf, "none", np.nan, 0)
    start = first([0, 1]) or never
    if groups.is_unidirectional:
        return start, start
    earlier = loads[-int(np.log(2) / np.log(GROWTH)) :][0]  # at half of the last strain
    has_levelled = start is not never and loads[-1] < LEVEL * earlier
    levelled = start._replace(stress=max(loads)) if has_levelled else never
    return start, first([0]) or levelled


def _mode(kind: int, state: Floats, strengths: Floats) -> str:
    along, across, shear = state
    if kind == 0:
        return "fibre tension" if along > 0 else "fibre compression"
    if abs(shear) / strengths[2] > abs(across) / strengths[int(across < 0)]:
        return "matrix shear"
    return "matrix tension" if across > 0 else "matrix compression"


def _equilibrate(point: StackPoints, strain: Floats, direction: Floats) -> Floats:
    """Commit the strain that does the same work on the stress, and keeps its direction."""
    used = [0, 1, 3]
    across = np.linalg.svd(direction[None, used])[2][1:]
    basis = np.zeros((2, 4))
    basis[:, used] = across
    for iteration in range(ITERATIONS):
        point.update(strain[None])
        residual = basis @ point.stress[0]
        if np.linalg.norm(residual) <= TOLERANCE * np.linalg.norm(point.stress[0]):
            point.commit(strain[None])
            return strain
        # A little of the intact stiffness carries the iteration over a plateau and its corners.
        tangent = point.tangent[0] + (1e-6 if iteration < 10 else 0.01) * point.stiffness
        strain = strain - np.linalg.solve(basis @ tangent @ basis.T, residual) @ basis
    raise ConvergenceError(
        f"The laminate found no equilibrium at a strain of {np.linalg.norm(strain):.3g}."
    )
