"""A periodic cell, resolved or reduced, driven through a history."""

from collections.abc import Iterator, Sequence

import numpy as np
from threadpoolctl import threadpool_limits

from eigenband.base.errors import ConvergenceError
from eigenband.base.notation import Floats, Layout
from eigenband.cells.bonding import bonded
from eigenband.cells.cell import Cell, periodic_unknowns
from eigenband.fem.elements import Elements, number_elements
from eigenband.fem.newton import Body, Control
from eigenband.fem.points import MaterialPoints
from eigenband.fem.resolved import ResolvedPoints
from eigenband.homogenization.history import History
from eigenband.homogenization.paths import has_real_resin
from eigenband.materials.expansion import cure_change, thermal_stress
from eigenband.materials.material import Material

TOLERANCE = 1e-8
TILT, SEAM, SEAM_WIDTH = 0.005, 0.03, 0.02
MAX_CUTS = 8
NO_CURE = (
    "The cell found no equilibrium as it cooled from its stress_free_temperature. Lower that, or "
    "check the expansions."
)


def onset_scale(cell: Cell) -> Floats:
    """An imperfection of the damage strain.

    A slight tilt over the cell makes mirror-image cracks differ. A weaker seam along two edges
    keeps a sliding crack in one row of elements; where it changes rows, a compressed link never
    fails.
    """
    relative = (cell.mesh.centres - cell.mesh.nodes.min(axis=0)) / cell.size - 0.5
    unequal = np.array([1, 0.618])
    seam = np.max(np.exp((relative - 0.5) / SEAM_WIDTH) * unequal, axis=1)
    return np.asarray(1 - TILT * relative @ unequal - SEAM * seam)[cell.points.element]


def cell_body(cell: Cell, layout: Layout, kink_strain: float = np.inf) -> Body:
    """The cell with periodic fluctuations as free unknowns and the macro strain as loaded ones.

    It has its interfaces, and has cooled from its cure.
    """
    cell = bonded(cell)
    n = len(layout) + 1
    unknowns = periodic_unknowns(cell, 2 if len(layout) == 3 else 3)
    mesh = number_elements(cell.mesh, cell.points, unknowns, unknowns.max() + 1 + np.arange(n))
    points = ResolvedPoints(
        cell.materials, cell.point_phase, cell.points, onset_scale(cell), layout, kink_strain
    )
    body = Body(mesh, cell.mesh.centres, points, n, TOLERANCE)
    body.volume = float(cell.size.prod())  # the macro stress is a mean over the voids too
    body.cautious = has_real_resin(cell.materials)
    if cooling := cure_change(cell.materials):
        history = History(
            np.zeros((1, n)), np.ones(n, bool), np.zeros(1, int), layout, np.array([cooling])
        )
        allow_for_heating(body, cell.materials, history)
        try:
            list(follow_history(body, history))
        except ConvergenceError:
            raise ConvergenceError(NO_CURE) from None
        points.start_here(cell.in_bulk[:, None] * body.solution[body.loaded])
        body.solution[body.loaded] = 0
        body.dissipated = 0.0
        body.iterations = 0
    return body


def allow_for_heating(body: Body, materials: Sequence[Material], history: History) -> None:
    """Give the test of a held stress a scale, where a free expansion causes no macro stress."""
    if history.temperature is not None:
        stress = thermal_stress(materials, np.abs(history.temperature).max())
        body.load_scale = max(body.load_scale, stress * body.volume)


def point_body(point: MaterialPoints) -> Body:
    """One material point of unit volume, whose only unknowns are its strains."""
    n = len(point.layout) + 1
    mesh = Elements(
        np.arange(n)[None], np.zeros(1, int), np.arange(2), np.ones(1), np.zeros((1, 0, 2))
    )
    return Body(mesh, np.zeros((1, 2)), point, n, TOLERANCE)


def follow_history(
    body: Body, history: History, held: Floats | None = None, max_cuts: int = MAX_CUTS
) -> Iterator[int]:
    """Commit the history step by step, and yield the number of each step once it is done.

    `held` may project onto the stresses that are prescribed, in place of the history's components.
    """
    held = np.diag(history.held).astype(float) if held is None else held
    on_force, on_value = held / body.volume, np.eye(len(held)) - held
    reached = last_change = np.zeros(len(history.held))
    last_move = np.zeros_like(body.solution)
    heating = 0.0
    with threadpool_limits(1, "blas"):
        for step, target in enumerate(history.targets):
            pending = [
                (target, 0.0 if history.temperature is None else history.temperature[step], 0)
            ]
            while pending:
                goal, temperature, cuts = pending[-1]
                if history.temperature is not None:
                    body.points.set_temperature(temperature)
                change, start = goal - reached, body.solution
                guess = start + _continuation(change, last_change) * last_move
                iteration_limit = 25 if cuts < 2 else 200
                if body.equilibrate(guess, Control(on_value, on_force, goal), iteration_limit):
                    body.commit()
                    reached, last_change, last_move = goal, change, body.solution - start
                    heating = temperature
                    pending.pop()
                elif cuts < max_cuts:
                    halfway = reached + change / 2, (heating + temperature) / 2, cuts + 1
                    pending[-1:] = [(goal, temperature, cuts + 1), halfway]
                else:
                    raise ConvergenceError(no_equilibrium(history, step))
            yield step


def no_equilibrium(history: History, step: int) -> str:
    """The message for a step that failed however it was cut."""
    hint = " A prescribed stress may be more than it can carry." if history.held.any() else ""
    return f"The cell found no equilibrium on the way to {history.describe(step)}.{hint}"


def _continuation(change: Floats, last: Floats) -> float:
    """The multiple of the last step that this one is, or 0 if the path turns."""
    if not last.any():
        return 0.0
    ratio = float(change @ last / (last @ last))
    is_straight = np.allclose(change, ratio * last, rtol=0, atol=1e-2 * np.abs(change).max())
    return ratio if is_straight and 0 < ratio < 10 else 0.0
