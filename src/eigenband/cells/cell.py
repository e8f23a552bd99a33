"""A periodic cell: a mesh and the materials of its phases."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from eigenband.base.errors import InputError
from eigenband.base.notation import Flags, Floats, Ints
from eigenband.materials.material import Material
from eigenband.mesh.mesh import Mesh, coincident
from eigenband.mesh.quadrature import Quadrature, quadrature


@dataclass(frozen=True, eq=False, repr=False)
class Cell:
    """A rectangular cell in the 1-2 plane. `mesh.phase` indexes `phases` in order."""

    mesh: Mesh
    phases: Mapping[str, Material]

    def __repr__(self) -> str:
        width, height = self.size
        names = ", ".join(self.phases)
        return f"<Cell {width:g} x {height:g}, {len(self.mesh.elements)} elements of {names}>"

    @property
    def materials(self) -> list[Material]:
        """The material of each phase."""
        return list(self.phases.values())

    @property
    def size(self) -> Floats:
        """The cell's width and height."""
        return np.asarray(np.ptp(self.mesh.nodes, axis=0))

    @cached_property
    def points(self) -> Quadrature:
        """The integration points."""
        return quadrature(self.mesh)

    @property
    def areas(self) -> Floats:
        """The volume that each element stands for."""
        return self.mesh.areas

    @property
    def in_bulk(self) -> Flags:
        """Which integration points the macro strain reaches: all but those of an interface."""
        return np.asarray((self.mesh.node_counts > 2)[self.points.element])

    @property
    def independent(self) -> Ints:
        """The number of each node's unknowns: opposite edges share them, and one node has -1."""
        return periodic_nodes(self)

    @property
    def point_phase(self) -> Ints:
        """The phase of each integration point."""
        return self.mesh.phase[self.points.element]

    @property
    def point_fraction(self) -> Floats:
        """Each integration point's share of the cell. With holes the sum is less than 1."""
        return np.asarray(self.points.weight / self.size.prod())

    @property
    def fractions(self) -> dict[str, float]:
        """The volume fraction of each phase as meshed. What is missing from 1 is void."""
        shares = np.bincount(self.point_phase, self.point_fraction, len(self.phases))
        return dict(zip(self.phases, shares.tolist(), strict=True))


def checked_phases(phases: Mapping[str, object]) -> dict[str, Material]:
    """The phases of a cell, once each is known to be a material."""
    checked = {}
    for name, material in phases.items():
        if not isinstance(material, Material):
            raise InputError(f"{name} is {material!r}; give an eigenband.Material.")
        checked[name] = material
    return checked


def with_materials(cell: Cell, change: Callable[[Material], Material]) -> Cell:
    """The same cell with `change` applied to every material."""
    return replace(cell, phases={name: change(phase) for name, phase in cell.phases.items()})


def centred(cell: Cell) -> Cell:
    """The same cell with its centre on the origin."""
    nodes = cell.mesh.nodes
    middle = (nodes.min(axis=0) + nodes.max(axis=0)) / 2
    return replace(cell, mesh=replace(cell.mesh, nodes=nodes - middle)) if middle.any() else cell


def periodic_nodes(cell: Cell) -> Ints:
    """Number the independent nodes: opposite edges share numbers, and the one held node has -1."""
    return periodic_places(cell, cell.mesh.nodes) - 1


def periodic_places(cell: Cell, positions: Floats) -> Ints:
    """Consecutive numbers, equal for positions that coincide or lie on opposite edges."""
    relative = (positions - cell.mesh.nodes.min(axis=0)) / cell.size
    tolerance = 1e-9
    wrapped = np.where(relative > 1 - tolerance, relative - 1, relative)
    return np.asarray(np.unique(coincident(wrapped, tolerance), return_inverse=True)[1])


def periodic_unknowns(cell: Cell, directions: int) -> Ints:
    """The unknown of each node's fluctuation in each direction, or -1 where it is held."""
    independent = cell.independent[:, None]
    return np.where(independent < 0, -1, directions * independent + np.arange(directions))
