"""The planes on which a crack may cross the cell's plane, with their strengths and energies.

They come from the strips that trained the model. A cell of a few fibres repeats as a lattice, which
cracks along its rows alone. Any other is taken to be the same on every plane.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eigenband.base.notation import Floats, Ints
from eigenband.cracks.criterion import ANGLES, ply_strengths
from eigenband.cracks.planes import plane_frames
from eigenband.cracks.toughness import given_toughness
from eigenband.ply.model import ReducedModel, model_data, remembered


@dataclass(frozen=True, eq=False)
class WeakPlanes:
    """The strengths give the shape of the envelope; a cell's own peak gives its size."""

    angle: Floats  # of the normal
    opening: Floats
    sliding: Floats
    friction: float
    energy: Floats | None  # after the peak, as (plane, opening and sliding); None without strips

    @property
    def is_lattice(self) -> bool:
        """Whether there are only a few planes, and none between them."""
        return len(self.angle) < len(ANGLES)

    @cached_property
    def frames(self) -> Floats:
        """What takes a plane Mandel stress to each plane's normal and shear traction."""
        return plane_frames(self.angle)[:, :2, :4]

    def tractions(self, stress: Floats) -> Floats:
        """As (stress, plane, normal and shear)."""
        return (stress @ self.frames.reshape(-1, 4).T).reshape(
            *stress.shape[:-1], len(self.angle), 2
        )

    @cached_property
    def normals(self) -> Floats:
        """The unit normals."""
        return np.column_stack([np.cos(self.angle), np.sin(self.angle)])

    def effort(self, traction: Floats, plane: Ints | slice = slice(None)) -> Floats:
        """Of tractions whose last axis is normal and shear."""
        normal, shear = traction[..., 0], np.abs(traction[..., 1])
        shear = np.maximum(shear - self.friction * np.maximum(-normal, 0), 0)
        return np.asarray(
            np.hypot(np.maximum(normal, 0) / self.opening[plane], shear / self.sliding[plane])
        )

    def preference(self, stress: Floats) -> Floats:
        """How much a crack would choose each plane under each stress.

        It needs both the stress and the energy (Leguillon, 2002). So this is the geometric mean of
        the effort and the root of traction^2 / energy, which goes with the release rate.
        """
        traction = self.tractions(stress)
        effort = self.effort(traction)
        if self.energy is None:
            return effort
        traction[..., 0] = np.maximum(traction[..., 0], 0)
        return np.asarray(np.sqrt(effort * np.sqrt(np.sum(traction**2 / self.energy, axis=-1))))


@remembered
def _strip_planes(model: ReducedModel) -> WeakPlanes:
    data = model_data(model)
    normal, shear = np.moveaxis(np.abs(data["strip_traction"].values), -1, 0)
    opening = normal[:, 0]
    # The ellipse goes through the run that opens, and the one that slides most.
    sliding = shear[:, -1] / np.sqrt(1 - np.minimum(normal[:, -1] / opening, 0.9) ** 2)
    energy = _mode_energies(data["strip_energy"].values, data["jump"].values, sliding / opening)
    angle = data["strip_angle"].values
    rows = np.arange(len(angle))
    if len(angle) == 1:
        angle, rows = ANGLES, np.zeros(len(ANGLES), int)
    return WeakPlanes(angle, opening[rows], sliding[rows], 0.0, energy[rows])


def _mode_energies(strips: Floats, jumps: Floats, beta: Floats) -> Floats:
    """Those in opening and sliding with which the cohesive law has the least relative errors.

    Its energy is linear in the share of sliding in its effective opening, which depends on them.
    """
    energy = strips[:, [0, -1]]
    for _ in range(10):
        slid = np.outer(beta * energy[:, 0] / energy[:, 1], np.tan(np.radians(jumps))) ** 2
        mixes = np.stack([np.ones_like(slid), slid], axis=-1) / ((1 + slid) * strips)[..., None]
        energy = np.linalg.pinv(mixes).sum(axis=-1).clip(0.5 * strips.min(axis=1, keepdims=True))
    return np.asarray(energy)


def weak_planes(model: ReducedModel) -> WeakPlanes:
    """From the model's strips, or from its own strengths if it has none or a measured toughness."""
    if "strip_energy" in model_data(model) and given_toughness(model, "G_Ic") is None:
        return _strip_planes(model)
    own, ones = ply_strengths(model), np.ones(len(ANGLES))
    opening = min(own.opening, 2 * own.across)
    opening = opening if opening < np.inf else 1.0  # only the ratio counts
    sliding = own.across if own.across < np.inf else opening
    return WeakPlanes(ANGLES, opening * ones, sliding * ones, own.friction, None)
