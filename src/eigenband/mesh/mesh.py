"""A plane mesh of triangles and quadrilaterals."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from eigenband.base.notation import Floats, Ints


@dataclass(frozen=True, eq=False)
class Mesh:
    """Nodes, elements and the phase of each element.

    An element lists its corners anticlockwise, then its mid-side nodes if it is quadratic. Rows
    are padded with -1, so 3, 4, 6 or 8 nodes tell the kind of element. 2 are a point of an
    interface.
    """

    nodes: Floats
    elements: Ints
    phase: Ints

    @property
    def node_counts(self) -> Ints:
        """The number of nodes of each element."""
        return np.asarray((self.elements >= 0).sum(axis=1))

    @property
    def corners(self) -> Ints:
        """Four corner nodes for each element; a triangle repeats its last."""
        is_triangle = self.node_counts % 3 == 0
        fourth = np.where(is_triangle, self.elements[:, 2], self.elements[:, 3])
        corners = np.column_stack([self.elements[:, :3], fourth])
        return np.where(corners < 0, corners[:, :1], corners)

    @property
    def centres(self) -> Floats:
        """The mean of each element's corners."""
        return np.asarray(self.nodes[self.corners].mean(axis=1))

    @property
    def areas(self) -> Floats:
        """The area between each element's corners; negative if they run clockwise."""
        a, b, c, d = self.nodes[self.corners].swapaxes(0, 1)
        return np.asarray(((c - a) * (d - b)[:, ::-1]) @ [0.5, -0.5])


def merge_nodes(mesh: Mesh, tolerance: float) -> Mesh:
    """Join nodes that lie within `tolerance` of each other, and drop unused ones."""
    same = coincident(mesh.nodes, tolerance)
    elements = np.where(mesh.elements < 0, -1, same[mesh.elements])
    return drop_unused(Mesh(mesh.nodes, elements, mesh.phase))


def coincident(points: Floats, tolerance: float) -> Ints:
    """For each point, the first point at the same place."""
    pairs = KDTree(points).query_pairs(tolerance, output_type="ndarray")
    first = np.arange(len(points))
    np.minimum.at(first, pairs[:, 1], pairs[:, 0])
    return first


def drop_unused(mesh: Mesh) -> Mesh:
    """Remove the nodes that no element uses."""
    used = np.unique(mesh.elements[mesh.elements >= 0])
    elements = np.where(mesh.elements < 0, -1, np.searchsorted(used, mesh.elements))
    return Mesh(mesh.nodes[used], elements, mesh.phase)


def grid_elements(rows: int, columns: int) -> Ints:
    """The quadrilaterals of a grid with this many rows and columns of nodes."""
    index = np.arange(rows * columns).reshape(rows, columns)
    corners = [index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]]
    return np.stack(corners, axis=-1).reshape(-1, 4)


def mesh_dataset(mesh: Mesh) -> xr.Dataset:
    """The mesh, labelled for storage."""
    return xr.Dataset(
        {
            "nodes": (("node", "axis"), mesh.nodes, {"units": "length"}),
            "elements": (("element", "element_node"), mesh.elements, {"comment": "-1 pads a row"}),
            "phase": ("element", mesh.phase),
        }
    )


def dataset_mesh(data: xr.Dataset) -> Mesh:
    """The mesh in a dataset that `mesh_dataset` began."""
    return Mesh(data["nodes"].values, data["elements"].values, data["phase"].values)
