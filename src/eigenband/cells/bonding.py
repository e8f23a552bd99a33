"""Cohesive interfaces, cut into any cell between a resin that has one and the fibres.

The fibre gets its own copy of each node on the interface, and the pair is an element of one point.
Its area and normal are those of the integral of the node's shape function times the normal, so a
uniform stress passes exactly, and a staircase of pixels has about the length of the curve it draws.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eigenband.base.notation import Array, Flags, Floats, Ints
from eigenband.cells.cell import Cell, periodic_places
from eigenband.materials.cohesive import cohesive_layer
from eigenband.materials.material import flows_or_cracks
from eigenband.mesh.edges import sides
from eigenband.mesh.mesh import Mesh
from eigenband.mesh.quadrature import Quadrature

# The integral of N_i dN_j along a side, for its start, middle and end.
SIDE_INTEGRALS = np.array([[-3, 4, -1], [-4, 0, 4], [1, -4, 3]]) / 6
STRAIGHT_INTEGRALS = np.array([[-1, 0, 1], [0, 0, 0], [-1, 0, 1]]) / 2


@dataclass(frozen=True, eq=False, repr=False)
class BondedCell(Cell):
    """A cell whose elements, points and phases are followed by those of its interfaces."""

    plain: Cell
    normal: Array  # of each pair, as a complex number: from the fibre, and as long as its area
    thickness: float
    numbers: Ints

    @property
    def independent(self) -> Ints:
        return self.numbers

    @property
    def areas(self) -> Floats:
        return np.append(self.plain.areas, self.thickness * np.abs(self.normal))

    @cached_property
    def points(self) -> Quadrature:
        bulk, count = self.plain.points, len(self.normal)
        unit = self.normal / np.abs(self.normal)
        gradient = np.zeros((count, *bulk.gradient.shape[1:]))
        gradient[:, 0] = np.column_stack([unit.real, unit.imag]) / self.thickness
        gradient[:, 1] = -gradient[:, 0]
        return Quadrature(
            first=np.append(bulk.first, bulk.first[-1] + 1 + np.arange(count)),
            weight=np.append(bulk.weight, self.areas[-count:]),
            position=np.vstack([bulk.position, self.mesh.centres[-count:]]),
            gradient=np.vstack([bulk.gradient, gradient]),
            widths=np.vstack([bulk.widths, np.tile(self.thickness**2 * np.eye(2), (count, 1, 1))]),
        )


def bonded(cell: Cell) -> Cell:
    """The cell with its interfaces; the same cell if it has none, or has them already."""
    has_bond = np.array([material.interface is not None for material in cell.materials])
    if isinstance(cell, BondedCell) or not has_bond.any():
        return cell
    is_fibre = ~has_bond & ~np.array([flows_or_cracks(material) for material in cell.materials])
    mesh, numbers = cell.mesh, cell.independent + 1
    resin, node, normal = _node_normals(cell, has_bond, is_fibre)
    # A node stays whole where a third phase touches it, or where its sides cancel.
    tied = mesh.elements[~(has_bond | is_fibre)[mesh.phase]]
    kept = ~np.isin(numbers[node], numbers[tied[tied >= 0]])
    kept &= np.abs(normal) > 1e-6 * np.abs(normal).max(initial=0)
    resin, node, normal = resin[kept], node[kept], normal[kept]
    if not len(node):
        return cell

    cut = np.unique(numbers[node])
    copied = np.flatnonzero(np.isin(numbers, cut))
    twin = np.append(np.arange(len(numbers)), -1)
    twin[copied] = len(numbers) + np.arange(len(copied))
    pairs = np.full((len(node), mesh.elements.shape[1]), -1)
    pairs[:, 0], pairs[:, 1] = node, twin[node]
    elements = np.where(is_fibre[mesh.phase, None], twin[mesh.elements], mesh.elements)

    # As thick as its elements are long, an interface has strains like those of a crack band.
    thickness = float(np.abs(normal).mean())
    radius = 2 * mesh.areas[is_fibre[mesh.phase]].sum() / np.abs(normal).sum()
    resins, layer = np.unique(resin, return_inverse=True)
    phases = dict(cell.phases)
    for k in resins:
        name = f"{list(cell.phases)[k]} interface"
        name += "'" * sum(other.startswith(name) for other in phases)
        phases[name] = cohesive_layer(cell.materials[k], radius, thickness)
    split = Mesh(
        np.vstack([mesh.nodes, mesh.nodes[copied]]),
        np.vstack([elements, pairs]),
        np.append(mesh.phase, len(cell.phases) + layer),
    )
    added = numbers.max() + 1 + np.searchsorted(cut, numbers[copied])
    return BondedCell(split, phases, cell, normal, thickness, np.append(numbers, added) - 1)


def unbonded(cell: Cell) -> Cell:
    """The cell as it was before its interfaces were cut."""
    return cell.plain if isinstance(cell, BondedCell) else cell


def _node_normals(cell: Cell, has_bond: Flags, is_fibre: Flags) -> tuple[Ints, Ints, Array]:
    """For each resin and each periodic node on its interface: the phase, a node and the normal."""
    mesh = cell.mesh
    element, start, end = sides(mesh)
    place = periodic_places(cell, (mesh.nodes[start] + mesh.nodes[end]) / 2)
    phase = mesh.phase[element]
    chosen = has_bond[phase] & np.isin(place, place[is_fibre[phase]])

    counts = mesh.node_counts[element]
    is_curved = counts > 4
    corner = np.arange(len(element)) - np.searchsorted(element, element)
    middle = mesh.elements[element, np.where(is_curved, counts // 2 + corner, corner)]
    nodes = np.column_stack([start, middle, end])[chosen]
    integrals = np.where(is_curved[chosen, None, None], SIDE_INTEGRALS, STRAIGHT_INTEGRALS)
    # The resin lies to the left of its own sides.
    shares = 1j * np.einsum("sij,sj->si", integrals, mesh.nodes[nodes] @ [1, 1j])

    resin = np.repeat(phase[chosen], 3)
    keys = resin * len(mesh.nodes) + cell.independent[nodes.ravel()] + 1
    _, first, pair = np.unique(keys, return_index=True, return_inverse=True)
    normal = np.zeros(len(first), complex)
    np.add.at(normal, pair, shares.ravel())
    return resin[first], nodes.ravel()[first], normal
