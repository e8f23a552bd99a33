"""A quarter of the open-hole plate, with every fibre or with homogenized elements."""

from dataclasses import dataclass

import numpy as np

from eigenband.base.errors import InputError
from eigenband.base.notation import Floats, Ints
from eigenband.io.limits import BYTES_PER_ELEMENT
from eigenband.mesh.clip import cut_hole, make_quadratic
from eigenband.mesh.mesh import Mesh, grid_elements, merge_nodes

MAX_RESOLVED, MAX_HOMOGENIZED = 2_000_000, 250_000  # elements


@dataclass(frozen=True)
class Plate:
    """The whole plate's sizes. The quarter has the hole at the origin, and is pulled along 2."""

    width: float
    height: float
    hole_radius: float
    cell_size: float

    def __post_init__(self) -> None:
        for name, length in (("width", self.width), ("height", self.height)):
            cells = length / 2 / self.cell_size
            if abs(cells - round(cells)) > 1e-6 or cells < 1.5:
                raise InputError(
                    f"{name} {length:g} is not an even number of cells of size {self.cell_size:g}, "
                    f"at least 4; use {2 * self.cell_size * max(round(cells), 2):g}, for instance."
                )
        largest = min(self.width, self.height) / 2 - self.cell_size
        if not self.cell_size <= self.hole_radius <= largest:
            raise InputError(
                f"hole_radius {self.hole_radius:g} must span a cell and leave one beside it; "
                f"give {self.cell_size:g} to {largest:g}."
            )
        if self.columns * self.rows > MAX_HOMOGENIZED:
            raise InputError(
                f"The quarter plate has {self.columns * self.rows:,} cells and the limit is "
                f"{MAX_HOMOGENIZED:,}; use a smaller plate."
            )

    @property
    def columns(self) -> int:
        """Cells across the quarter."""
        return round(self.width / 2 / self.cell_size)

    @property
    def rows(self) -> int:
        """Cells along the quarter."""
        return round(self.height / 2 / self.cell_size)


def check_resolved_size(plate: Plate, cell: Mesh) -> None:
    """Refuse a DNS that no workstation would hold."""
    count = plate.columns * plate.rows * len(cell.elements)
    if count > MAX_RESOLVED:
        raise InputError(
            f"The resolved plate would have {count:,} elements and need about "
            f"{count * BYTES_PER_ELEMENT / 1e9:.0f} GB; the limit is {MAX_RESOLVED:,} elements. "
            "Use a smaller plate or a larger mesh_size."
        )


def resolved_mesh(plate: Plate, cell: Mesh) -> Mesh:
    """Copies of the cell's mesh side by side, less the hole."""
    check_resolved_size(plate, cell)
    origins = plate.cell_size * np.argwhere(np.ones((plate.columns, plate.rows)))
    nodes = origins[:, None] + cell.nodes - cell.nodes.min(axis=0)
    offsets = len(cell.nodes) * np.arange(len(origins))[:, None, None]
    elements = np.where(cell.elements < 0, -1, cell.elements + offsets).reshape(-1, 4)
    tiles = Mesh(nodes.reshape(-1, 2), elements, np.tile(cell.phase, len(origins)))
    return cut_hole(merge_nodes(tiles, 1e-9 * plate.cell_size), plate.hole_radius)


def _grid(plate: Plate, cells: float) -> tuple[Floats, Ints, Floats]:
    """The nodes of squares about so many cells wide, their numbers of rows, and a square's size."""
    counts = np.maximum(np.round(np.array([plate.columns, plate.rows]) / cells).astype(int), 2)
    pitch = np.array([plate.width, plate.height]) / (2 * counts)
    return np.argwhere(np.ones(counts + 1)) * pitch, counts, pitch


def straight_mesh(plate: Plate, cells: float = 1) -> Mesh:
    """Linear squares along the axes, about so many cells wide; any with five corners is split."""
    nodes, counts, _ = _grid(plate, cells)
    elements = grid_elements(*(counts + 1))
    return cut_hole(Mesh(nodes, elements, np.zeros(len(elements), int)), plate.hole_radius)


def homogenized_mesh(plate: Plate) -> Mesh:
    """A quadratic element for each cell, as in the paper."""
    return make_quadratic(straight_mesh(plate), plate.hole_radius)


def diagonal_mesh(plate: Plate, cells: float = 1) -> Mesh:
    """Linear squares turned by 45 degrees, about so many cells from corner to corner.

    The squares on the plate's edges are halved.
    """
    nodes, counts, pitch = _grid(plate, cells)
    corner = np.arange(len(nodes)).reshape(counts + 1)
    middle = np.pad(len(nodes) + np.arange(counts.prod()).reshape(counts), 1, constant_values=-1)
    rings = [
        [corner[:-1], middle[1:-1, :-1], corner[1:], middle[1:-1, 1:]],
        [corner[:, :-1], middle[1:, 1:-1], corner[:, 1:], middle[:-1, 1:-1]],
    ]
    elements = np.vstack([np.stack(ring, axis=-1).reshape(-1, 4) for ring in rings])
    elements = np.take_along_axis(elements, np.argsort(elements < 0, kind="stable"), axis=1)
    nodes = np.vstack([nodes, (np.argwhere(np.ones(counts)) + 0.5) * pitch])
    return cut_hole(Mesh(nodes, elements, np.zeros(len(elements), int)), plate.hole_radius)


def squared_mesh(plate: Plate, cells: float = 1) -> Mesh:
    """The squares of `diagonal_mesh`, turned back to lie along the axes."""
    return straight_mesh(plate, cells / np.sqrt(2))


MESHES = {"turned": diagonal_mesh, "straight": squared_mesh}  # the first is the default
