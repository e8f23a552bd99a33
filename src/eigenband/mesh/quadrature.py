"""Integration points, with the shape-function gradients that give their strain."""

from dataclasses import dataclass

import numpy as np
import skfem
from skfem.quadrature import get_quadrature

from eigenband.base.errors import InputError
from eigenband.base.notation import Flags, Floats, Ints
from eigenband.mesh.mesh import Mesh
from eigenband.mesh.widths import QUADRATIC_BAND, width_tensors

# Element and order of quadrature, by number of nodes. 2 x 2 points keep the quadratic
# quadrilateral from locking; the linear one takes its dilatation from the element's mean.
ELEMENTS = {
    3: (skfem.ElementTriP1, 2),
    4: (skfem.ElementQuad1, 3),
    6: (skfem.ElementTriP2, 2),
    8: (skfem.ElementQuadS2, 3),
}


@dataclass(frozen=True, eq=False)
class Quadrature:
    """The points of element e are first[e] to first[e + 1]."""

    first: Ints
    weight: Floats
    position: Floats
    gradient: Floats  # (point, node, direction)
    widths: Floats  # the width tensor of each element

    @property
    def element(self) -> Ints:
        """The element of each point."""
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    def element_mean(self, values: Floats) -> Floats:
        """The volume mean over each element of values given at the points."""
        weight = self.weight.reshape(-1, *[1] * (values.ndim - 1))
        starts = self.first[:-1]
        return np.add.reduceat(weight * values, starts) / np.add.reduceat(weight, starts)


def _reference(count: int) -> tuple[Floats, Floats, Floats]:
    """Weights, shape functions and their slopes at the points of a reference element."""
    kind, order = ELEMENTS[count]
    reference, weight = get_quadrature(kind.refdom, order)
    shapes = [kind().lbasis(reference, node) for node in range(count)]
    value, slope = (np.array(part) for part in zip(*shapes, strict=True))
    return weight, value, slope


def folded_elements(mesh: Mesh) -> Ints:
    """The elements that are inverted or flat at one of their integration points."""
    counts = mesh.node_counts
    folded = np.zeros(len(counts), bool)
    for count in np.unique(counts):
        coordinates = mesh.nodes[mesh.elements[counts == count, :count]]
        arms = coordinates - coordinates[:, :1]
        jacobian = np.einsum("eax,arq->eqrx", arms, _reference(count)[2], optimize=True)
        flat = 1e-12 * np.abs(arms).max(axis=(1, 2)) ** 2
        folded[counts == count] = np.linalg.det(jacobian).min(axis=1) <= flat
    return np.flatnonzero(folded)


def quadrature(mesh: Mesh) -> Quadrature:
    """Map scikit-fem's reference elements onto the mesh."""
    counts = mesh.node_counts
    first = np.concatenate([[0], np.cumsum(np.where(counts % 3 == 0, 3, 4))])
    weight, position = np.empty(first[-1]), np.empty((first[-1], 2))
    gradient = np.zeros((first[-1], mesh.elements.shape[1], 2))
    moments = np.empty((len(counts), 2, 2))
    for count in np.unique(counts):
        reference_weight, value, slope = _reference(count)
        chosen = np.flatnonzero(counts == count)
        coordinates = mesh.nodes[mesh.elements[chosen, :count]]
        jacobian = np.einsum("eax,arq->eqrx", coordinates, slope, optimize=True)
        determinant = np.linalg.det(jacobian)
        if determinant.min() <= 0:
            element = chosen[determinant.min(axis=1).argmin()]
            raise InputError(f"Element {element} is inverted or flat; use another mesh size.")
        points = first[chosen, None] + np.arange(len(reference_weight))
        weight[points] = determinant * reference_weight
        position[points] = value.T @ coordinates
        gradient[points, :count] = (np.linalg.inv(jacobian) @ slope.T).swapaxes(-1, -2)
        share = weight[points, None] / weight[points, None].sum(axis=1, keepdims=True)
        arm = position[points] - np.sum(share * position[points], axis=1, keepdims=True)
        moments[chosen] = (share * arm).swapaxes(1, 2) @ arm
    return Quadrature(first, weight, position, gradient, width_tensors(counts, moments))


def part_quadrature(mesh: Mesh, averaged: Flags | bool = False) -> Quadrature:
    """The same with a part's bands, and with one point in a linear triangle.

    The elements that are `averaged` have one too, at their mean strain.
    """
    full, single = quadrature(mesh), (mesh.node_counts == 3) | averaged
    starts = full.first[:-1]
    weight, position, gradient = full.weight.copy(), full.position.copy(), full.gradient.copy()
    weight[starts[single]] = mesh.areas[single]
    position[starts[single]] = full.element_mean(full.position)[single]
    gradient[starts[single]] = full.element_mean(full.gradient)[single]
    kept = ~single[full.element]
    kept[starts] = True
    first = np.concatenate([[0], np.cumsum(np.where(single, 1, np.diff(full.first)))])
    widths = full.widths * np.where(mesh.node_counts > 4, QUADRATIC_BAND**2, 1)[:, None, None]
    return Quadrature(first, weight[kept], position[kept], gradient[kept], widths)
