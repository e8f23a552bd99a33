"""The DNS of one crack along a row of cells.

In a periodic cell a crack has a twin in every row, and a cell that is held in strain often opens a
second one. A strip is two rows, periodic along the crack and across it, of which one may crack and
the other unloads. The rows of a cell are named by a winding (p, q): their normal is along
(p / width, q / height), and the inverse length of that vector is their spacing.
"""

from typing import NamedTuple

import numpy as np

from eigenband.base.errors import ConvergenceError
from eigenband.base.notation import FULL, PLANE, Floats
from eigenband.cells.cell import Cell, periodic_places
from eigenband.fem.arc_length import first_stepper
from eigenband.fem.elements import number_elements
from eigenband.fem.newton import Body
from eigenband.fem.resolved import ResolvedPoints
from eigenband.homogenization.dns import onset_scale
from eigenband.materials.material import elastic_limit
from eigenband.mesh.mesh import Mesh
from eigenband.mesh.quadrature import quadrature

ROWS = 2
SOUND = 1e3  # a factor on the damage strain, with which the other row never cracks
TOLERANCE, STEP_SCALE = 1e-4, 4.0
# A run ends at this share of its peak. Beyond it a sliding crack's faces interlock, which a plate
# escapes by lifting them, and the solver is slow.
END = 0.2
LEAST_FALL = 0.5  # of the peak: a run that gets this far gives an energy
MOST_ITERATIONS = 400  # a run in which no faces touch takes under 200


class Row(NamedTuple):
    """A winding, and the level of the row's middle, in spacings from the cell's corner."""

    winding: tuple[int, int]
    middle: float


class Separation(NamedTuple):
    """The Mandel stress at the peak, and the energy per area of crack before and after it.

    `after` is that of a linear softening which has dissipated as much at the same share of its
    peak. It is NaN if the strip did not break.
    """

    stress: Floats
    before: float
    after: float


def strip_body(cell: Cell, row: Row, antiplane: bool) -> Body:
    """Copies of the cell, whose edges are joined with the shift that makes them rows."""
    mesh, layout = cell.mesh, FULL if antiplane else PLANE
    low, copies = mesh.nodes.min(axis=0), np.arange(ROWS)[:, None]
    place = periodic_places(cell, mesh.nodes)
    shift = ((mesh.nodes - low) / cell.size > 1 - 1e-9) @ np.array(row.winding)
    number = (place + (copies + shift) % ROWS * (place.max() + 1)).reshape(-1, 1) - 1
    directions = 3 if antiplane else 2
    unknowns = np.where(number < 0, -1, directions * number + np.arange(directions))

    side = np.eye(2)[0 if row.winding[0] else 1] * cell.size
    elements = np.where(mesh.elements < 0, -1, mesh.elements + copies[:, None] * len(mesh.nodes))
    strip = Mesh(
        np.vstack(mesh.nodes + copies[:, None] * side),
        elements.reshape(-1, elements.shape[-1]),
        np.tile(mesh.phase, ROWS),
    )
    points = quadrature(strip)
    level = (strip.centres - low) / cell.size @ row.winding - row.middle + 0.5
    scale = np.where(level % ROWS < 1, 1, SOUND)[points.element] * np.tile(onset_scale(cell), ROWS)
    state = ResolvedPoints(cell.materials, strip.phase[points.element], points, scale, layout)
    n = len(layout) + 1
    numbered = number_elements(strip, points, unknowns, unknowns.max() + 1 + np.arange(n))
    body = Body(numbered, strip.centres, state, n, TOLERANCE)
    body.volume = ROWS * float(cell.size.prod())
    return body


def separate(cell: Cell, row: Row, strain: Floats) -> Separation:
    """Break a strip with a Mandel strain of this direction, through any snap-back."""
    body = strip_body(cell, row, antiplane=bool(strain[4:].any()))
    body.pattern = strain[: len(body.pattern)]
    area = float(cell.size.prod() * np.linalg.norm(row.winding / cell.size))
    stepper = first_stepper(body, 0.5 * elastic_limit(cell.materials), STEP_SCALE)
    loads, energies, stresses = [0.0], [0.0], [0 * body.pattern]
    try:
        while loads[-1] >= END * max(loads) and body.iterations < MOST_ITERATIONS:
            stepper.advance(body, np.inf, attempts=6)
            loads.append(body.load)
            energies.append(body.dissipated / area)
            stresses.append(body.force[body.loaded] / body.volume)
    except ConvergenceError:
        pass  # what came before stands, and is judged by LEAST_FALL
    peak = int(np.argmax(loads))
    least = peak + int(np.argmin(loads[peak:]))
    fall = 1 - loads[least] / loads[peak] if peak else 0.0
    after = (energies[least] - energies[peak]) / fall if fall > LEAST_FALL else np.nan
    return Separation(stresses[peak], energies[peak], after)
