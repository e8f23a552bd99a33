"""The cheapest cuts through a cell, which stand in for its cracks where the DNS stops at the peak.

A periodic cut is a level set of a field u that gains 1 from cell to cell. By the coarea formula the
cheapest minimises the integral of cost |grad u|, which reweighted least squares finds.
"""

import numpy as np
from scipy import sparse

from eigenband.base.notation import Flags, Floats
from eigenband.homogenization.elastic import ElasticCell, factorise
from eigenband.materials.cohesive import CohesiveLayer
from eigenband.materials.material import Material, crack_strain
from eigenband.reduction.trained.cracks import Crack, describe_crack, free_modes

# What u gains along each side: the rows and the diagonals of a square or a hexagonal array.
WINDINGS = ((1, 0), (0, 1), (1, 1), (1, -1))
# Per length, beside 1 for the resin. A crack that opens runs round the fibres, as any small cost
# makes it. One that slides under pressure would lock there, and keeps to the resin.
INTERFACE_COSTS = (0.2, 3.0)
UNBREAKABLE = 1e3
ROUNDS = 25  # the level sets of a hexagonal cell stop moving after about 15
LEVELS = (np.arange(40) + 0.5) / 40


def cheapest_cracks(elastic: ElasticCell) -> list[Crack]:
    """Those of each winding and cost that can pass between the phases which do not crack."""
    cell = elastic.cell
    costs = INTERFACE_COSTS[: 1 if cell.in_bulk.all() else None]
    slopes = np.array(WINDINGS) / cell.size
    cuts = [cheapest_cut(elastic, slope, cost) for cost in costs for slope in slopes]
    cracks = [describe_crack(elastic, free_modes(elastic, cut)) for cut in cuts if cut is not None]
    return [crack for crack in cracks if crack]


def _cost(material: Material, interface_cost: float) -> float:
    if isinstance(material, CohesiveLayer):
        return interface_cost
    return 1.0 if crack_strain(material) else UNBREAKABLE


def cheapest_cut(elastic: ElasticCell, slope: Floats, interface_cost: float = 1) -> Flags | None:
    """The elements that the cut passes, for this mean gradient of u."""
    cell = elastic.cell
    cost = np.array([_cost(material, interface_cost) for material in cell.materials])
    rows = np.arange(elastic.operator.shape[0]).reshape(-1, 6)[:, 4:].ravel()
    gradient = np.sqrt(2) * elastic.operator[rows][:, 2::3]  # that of the antiplane displacement
    mean = np.outer(cell.in_bulk, slope).ravel()
    size = np.ones(len(cell.point_phase))
    for _ in range(ROUNDS):
        weight = np.repeat(cell.point_fraction * cost[cell.point_phase] / size, 2)
        loading = gradient.T @ sparse.diags_array(weight)
        fluctuation = -factorise(loading @ gradient).solve(loading @ mean)
        size = np.linalg.norm((mean + gradient @ fluctuation).reshape(-1, 2), axis=1)
        size += 1e-3 * np.linalg.norm(slope)

    nodal = np.append(fluctuation, 0)[cell.independent] + cell.mesh.nodes @ slope
    elements = cell.mesh.elements
    values = nodal[np.where(elements < 0, elements[:, :1], elements)]
    low, high = (
        np.floor(end - LEVELS[:, None]) for end in (values.min(axis=1), values.max(axis=1))
    )
    own = cost[cell.mesh.phase]
    cuts = low != high
    cut: Flags = cuts[np.argmin(cuts @ (own * np.sqrt(cell.areas)))]
    return None if (own[cut] == UNBREAKABLE).any() else cut
