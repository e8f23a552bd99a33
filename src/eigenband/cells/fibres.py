"""The fibres of a meshed cell."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from eigenband.cells.cell import Cell, periodic_places
from eigenband.materials.material import flows_or_cracks


def fibre_count(cell: Cell) -> int:
    """The separate pieces of the phases that stay elastic, joined across the cell's edges."""
    elastic = ~np.array([flows_or_cracks(material) for material in cell.materials])
    corners = periodic_places(cell, cell.mesh.nodes)[cell.mesh.corners[elastic[cell.mesh.phase]]]
    if not len(corners):
        return 0
    links = np.repeat(corners[:, 0], 4), corners.ravel()
    graph = sparse.coo_array((np.ones(corners.size), links), (corners.max() + 1,) * 2)
    return len(np.unique(connected_components(graph)[1][corners]))
