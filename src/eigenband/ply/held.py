"""One point of a model whose macro stress is zero in some directions.

The conditions are condensed into the influence tensors, so no iteration runs around the update. One
would find no root where a bond snaps, and would take minutes to say so.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from eigenband.base.errors import ConvergenceError
from eigenband.base.notation import Floats
from eigenband.fem.newton import Body
from eigenband.homogenization.dns import MAX_CUTS, follow_history, no_equilibrium
from eigenband.homogenization.history import History
from eigenband.homogenization.tensors import Tensors, label_tensors, mandel_tensors
from eigenband.ply.model import ReducedModel, model_data, model_phases
from eigenband.ply.points import ReducedPoints


class Step(NamedTuple):
    """Mandel strain and stress, and the energy dissipated per volume."""

    strain: Floats
    stress: Floats
    dissipated: float


def follow_free(model: ReducedModel, history: History) -> Iterator[Step]:
    """The steps of a history whose held stresses are all zero."""
    n = len(history.held)
    point = ReducedPoints(
        model, 1, history.layout, free=tuple(np.flatnonzero(history.held).tolist())
    )
    cured = point.whole_strain(0, np.zeros(n))
    stress, dissipated = np.empty((1, n)), np.empty(1)

    def reach(start: Floats, end: Floats, cuts: int) -> bool:
        if point.follow(end[None], stress, dissipated):
            return True
        middle = (start + end) / 2
        return cuts > 0 and reach(start, middle, cuts - 1) and reach(middle, end, cuts - 1)

    for step, target in enumerate(history.targets):
        if not reach(history.targets[step - 1] if step else 0 * target, target, MAX_CUTS):
            raise ConvergenceError(no_equilibrium(history, step))
        strain = np.where(history.held, (point.whole_strain(0, stress[0]) - cured)[:n], target)
        yield Step(strain, np.where(history.held, 0, stress[0]), float(dissipated[0]))


def follow_direction(model: ReducedModel, history: History, along: Floats) -> Iterator[Step]:
    """The same for a stress along a unit direction, which is 33 or has none of it."""
    n = len(along)
    k = int(np.abs(along).argmax())
    # A reflection of the macro components takes component k to that direction.
    normal = np.eye(6)[k] + np.copysign(1, along[k]) * np.pad(along, (0, 6 - n))
    turn = np.eye(6) if k == 2 else np.eye(6) - 2 * np.outer(normal, normal) / (normal @ normal)
    own = mandel_tensors(model_data(model))
    turned = Tensors(own.E @ turn, own.S, turn @ own.Lbar @ turn, turn @ own.Mbar)
    data = model_data(model).assign(
        {name: value.variable for name, value in label_tensors(turned).items()}
    )
    turn = turn[:n, :n]
    held = np.arange(n) != k
    along_k = History(history.targets @ turn * ~held, held, history.rows, history.layout)
    for step in follow_free(ReducedModel(data, model_phases(model)), along_k):
        yield Step(turn @ step.strain, turn @ step.stress, step.dissipated)


def follow_body(body: Body, history: History, held: Floats | None = None) -> Iterator[Step]:
    """The steps of a cell or a point under any conditions; see `follow_history`."""
    for _ in follow_history(body, history, held):
        stress = body.force[body.loaded] / body.volume
        yield Step(body.solution[body.loaded], stress, body.dissipated / body.volume)
