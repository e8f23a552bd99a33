"""One point that stands for an element, under any history."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from eigenband.base.errors import ConvergenceError
from eigenband.base.notation import Floats
from eigenband.cracks.cell_onset import CellOnset, Sizes
from eigenband.cracks.points import CrackedPoints
from eigenband.homogenization.dns import MAX_CUTS, allow_for_heating, no_equilibrium, point_body
from eigenband.homogenization.history import History
from eigenband.ply.held import Step, follow_body
from eigenband.ply.model import ReducedModel, partition_materials
from eigenband.ply.points import ReducedPoints


def follow_element(
    model: ReducedModel, history: History, size: float, reduce_strength: bool
) -> Iterator[Step]:
    """Stresses that stay zero are condensed into the cell; only others need an iteration."""
    n = len(history.held)
    free = history.held & ~history.targets.any(axis=0)
    cell = ReducedPoints(model, 1, history.layout, free=tuple(np.flatnonzero(free).tolist()))
    sizes = Sizes(size**2 * np.eye(2)[None], np.array([size]))
    point = CrackedPoints(CellOnset(model, cell, sizes, reduce_strength))
    cured = cell.whole_strain(0, np.zeros(n))
    rest = replace(history, held=history.held & ~free)
    if rest.held.any():
        body = point_body(point)
        allow_for_heating(body, partition_materials(model), history)
        steps = follow_body(body, rest)
    else:
        steps = _follow_strain(point, rest)
    for strain, stress, dissipated in steps:
        whole = (
            (cell.whole_strain(0, stress) - cured + point.crack_strain(0))[:n] if free.any() else 0
        )
        whole = whole + point.onset.thermal_strain
        yield Step(np.where(free, whole, strain), np.where(free, 0, stress), dissipated)


def _follow_strain(point: CrackedPoints, history: History) -> Iterator[Step]:
    is_heated = history.temperature is not None
    heating = np.zeros(len(history.targets)) if history.temperature is None else history.temperature
    path = np.vstack([np.zeros(len(history.held) + 1), np.column_stack([history.targets, heating])])

    def reach(start: Floats, end: Floats, cuts: int) -> float | None:
        point.restart()
        if is_heated:
            point.set_temperature(end[-1])
        if point.update(end[None, :-1]):
            return float(point.commit(end[None, :-1])[0])
        middle = (start + end) / 2
        if not cuts or reach(start, middle, cuts - 1) is None:
            return None
        return reach(middle, end, cuts - 1)

    for step, target in enumerate(history.targets):
        if (dissipated := reach(path[step], path[step + 1], MAX_CUTS)) is None:
            raise ConvergenceError(no_equilibrium(history, step))
        yield Step(target, point.stress[0].copy(), dissipated)
