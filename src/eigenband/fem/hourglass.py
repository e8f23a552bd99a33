"""The hourglass modes of quadrilaterals that have one material point, at their mean strain.

In a linear quadrilateral, the gradient of node a's shape function is its mean plus gamma_a d(x).
So the strain differs from its mean only by the two amplitudes q = sum(gamma_a u_a), whose elastic
energy is that of full integration. Each element gets a twin with one point, whose strains 11 and 12
are those amplitudes, and the solver takes it for one more element.
"""

from typing import NamedTuple

import numpy as np

from eigenband.base.notation import PLANE, Flags, Floats, Ints
from eigenband.fem.elements import Elements
from eigenband.fem.points import MaterialPoints
from eigenband.materials.invariants import ROOT_HALF
from eigenband.mesh.mesh import Mesh
from eigenband.mesh.quadrature import Quadrature

ALTERNATING = np.array([1.0, -1, 1, -1])
RELEASED = 1e-6  # of its stiffness: enough to hold a corner that a crack has cut off


class Hourglass(NamedTuple):
    """For each of these elements: its area, and its twin's gradients and stiffness."""

    elements: Ints
    weight: Floats
    gradient: Floats
    stiffness: Floats


def hourglass_modes(mesh: Mesh, full: Quadrature, elements: Ints, stiffness: Floats) -> Hourglass:
    """From the full quadrature and the Mandel stiffness, with the dilatation kept at its mean."""
    points = full.first[elements, None] + np.arange(4)
    weight, gradient = full.weight[points], full.gradient[points, :4]
    share = weight / weight.sum(axis=1, keepdims=True)
    mean = np.einsum("eq,eqax->eax", share, gradient)
    gamma = ALTERNATING - np.einsum(
        "eax,ex->ea", mean, ALTERNATING @ mesh.nodes[mesh.elements[elements, :4]]
    )
    gamma /= np.linalg.norm(gamma, axis=1, keepdims=True)
    slope = np.einsum("ea,eqax->eqx", gamma, gradient - mean[:, None])
    size = np.sqrt(np.einsum("eq,eqx,eqx->e", share, slope, slope))
    x, y = np.moveaxis(slope / size[:, None, None], -1, 0)
    strain = np.zeros((*points.shape, 4, 4))  # at each point, per strain of the twin
    strain[..., 0, 0], strain[..., 1, 0], strain[..., 3, 0] = x / 2, -x / 2, ROOT_HALF * y
    strain[..., 0, 3], strain[..., 1, 3], strain[..., 3, 3] = -ROOT_HALF * y, ROOT_HALF * y, x
    twin = np.zeros((len(elements), *full.gradient.shape[1:]))
    twin[:, :4, 0] = size[:, None] * gamma
    moduli = (share[..., None, None] * strain.swapaxes(-1, -2) @ stiffness @ strain).sum(axis=1)
    return Hourglass(elements, weight.sum(axis=1), twin, moduli)


def with_twins(mesh: Elements, modes: Hourglass) -> Elements:
    """The twins follow the elements, and their points the others."""
    return mesh._replace(
        unknowns=np.vstack([mesh.unknowns, mesh.unknowns[modes.elements]]),
        node_count=np.append(mesh.node_count, mesh.node_count[modes.elements]),
        first=np.append(mesh.first, mesh.first[-1] + 1 + np.arange(len(modes.elements))),
        weight=np.append(mesh.weight, modes.weight),
        gradient=np.concatenate([mesh.gradient, modes.gradient]),
    )


class HourglassPoints(MaterialPoints):
    """Elastic, but slack in the elements that a crack's path cuts, whose halves must move freely.

    `cut` belongs to whoever lays those paths, and `places` are these elements' places in it.
    """

    def __init__(self, modes: Hourglass, cut: Flags, places: Ints) -> None:
        super().__init__(len(places), PLANE)
        self.tangent[:] = self._stiffness = modes.stiffness
        self._compliance = np.zeros_like(modes.stiffness)
        self._compliance[:, ::3, ::3] = np.linalg.inv(modes.stiffness[:, ::3, ::3])
        self._cut, self._places = cut, places
        self._is_slack = np.zeros(len(places), bool)
        self._strain, self._stress = np.zeros((2, *self.stress.shape))
        self._work = np.zeros(len(places))
        self.history = {"strain": self._strain, "stress": self._stress, "work": self._work}

    def update(self, strain: Floats) -> bool:
        is_slack = self._cut[self._places]
        switched = np.flatnonzero(is_slack != self._is_slack)
        share = np.where(is_slack[switched], RELEASED, 1)
        self.tangent[switched] = share[:, None, None] * self._stiffness[switched]
        self.changed[switched] = True
        self._is_slack = is_slack
        kept = ~is_slack[:, None]
        moved = np.einsum("pij,pj->pi", self.tangent, strain - kept * self._strain)
        self.stress[:] = kept * self._stress + moved
        return True

    def commit(self, strain: Floats) -> Floats:
        self._work += 0.5 * np.sum((self._stress + self.stress) * (strain - self._strain), axis=1)
        self._strain[:], self._stress[:] = strain, self.stress
        return np.asarray(self._work - self.stored_energy(strain))

    def unloading(self, strain: Floats, points: Ints) -> Floats:
        return self.tangent[points]

    def stored_energy(self, strain: Floats) -> Floats:
        energy = 0.5 * np.einsum("pi,pij,pj->p", self.stress, self._compliance, self.stress)
        return np.asarray(energy / np.where(self._is_slack, RELEASED, 1))

    def fields(self) -> dict[str, Floats]:
        return dict.fromkeys(("damage", "plastic_strain"), np.zeros(len(self.stress)))
