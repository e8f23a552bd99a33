"""The strengths of a ply on each plane, from the tests of its cell.

The cell itself decides on a point's first matrix crack. These serve where it cannot: once it is
frozen, across the fibres, and in an element that `reduce_strength` has weakened.
"""

from dataclasses import dataclass

import numpy as np

from eigenband.base.notation import Floats
from eigenband.cracks.planes import FRICTION, SNAP_BACK_MARGIN, plane_frames
from eigenband.cracks.toughness import separation, toughness
from eigenband.homogenization.paths import has_real_resin
from eigenband.ply.model import ReducedModel, partition_materials, remembered
from eigenband.ply.strengths import fibre_limit, strength_test

ANGLES = np.radians(np.arange(0, 180, 3))
FRAMES = plane_frames(ANGLES)
ALONG_PLANE = plane_frames(ANGLES + np.pi / 2)[:, 0]
OPENING, ACROSS, ALONG, TENSION, COMPRESSION = range(5)  # the columns of a point's weakening
ENERGY_OF = ("G_Ic", "G_IIc", "G_IIc", "G_Xt", "G_Xc")


@dataclass(frozen=True, eq=False)
class Strengths:
    """Infinite where the ply does not fail."""

    opening: float  # Y_t
    confined: float  # the same in uniaxial strain
    confinement: float  # the lateral stress over the normal one in that test
    across: float  # the cohesion in sliding across the fibres
    along: float  # S_LT
    friction: float  # what pressure adds to both
    fibre_strain: tuple[float, float]  # at which they break, and kink
    stored: Floats  # per volume at the peak, for each mode

    @property
    def beta(self) -> float:
        """The strength in sliding over that in opening."""
        known = np.isfinite([self.along, self.opening]).all()
        return self.along / self.opening if known else 1.0

    def effort(self, stress: Floats, weakening: Floats) -> Floats:
        """Traction over strength, as (point, plane of ANGLES)."""
        n = stress.shape[1]
        normal, across, along = (stress @ FRAMES[:, k, :n].T for k in range(3))
        tension = np.maximum(normal, 1e-300)
        grip = self.friction * np.maximum(-normal, 0)
        held = np.clip(stress @ ALONG_PLANE[:, :n].T, 0, self.confinement * tension)
        gain = self.confined / self.opening - 1 if self.confined < np.inf else 0.0
        opening = self.opening * (1 + gain * held / (self.confinement * tension))
        sheared = np.maximum(np.abs(across) - grip, 0) / (self.across * weakening[:, [ACROSS]])
        slid = np.maximum(np.abs(along) - grip, 0) / (self.along * weakening[:, [ALONG]])
        return np.asarray(
            np.hypot(np.maximum(tension / (opening * weakening[:, [OPENING]]), sheared), slid)
        )


@remembered
def ply_strengths(model: ReducedModel) -> Strengths:
    """Run the tests."""
    y_t, y_c, s_lt = (_strength(model, name) for name in ("Y_t", "Y_c", "S_LT"))
    friction = FRICTION if has_real_resin(partition_materials(model)) else 0.0
    across = y_c * (np.hypot(1, friction) - friction) / 2  # Mohr and Coulomb
    if across == np.inf:
        across = _strength(model, "S_TZ")
    across = max(across, y_t / 2) if y_t < np.inf else across  # or tension would slide first
    stiffness = model.stiffness.values
    compliance = np.linalg.inv(stiffness).diagonal()
    strains = fibre_limit(model, 1), fibre_limit(model, -1)
    confined = separation(model, "G_Ic", False)
    stored = 0.5 * np.array(
        [
            y_t**2 * compliance[0],
            (2 * across) ** 2 * compliance[0] * np.hypot(1, friction),
            s_lt**2 * compliance[4],
            *np.square(strains) / compliance[2],
        ]
    )
    if confined:
        stored[OPENING] = max(confined.stored, stored[OPENING] if y_t < np.inf else 0)
        y_t = confined.stress if y_t == np.inf else y_t
    return Strengths(
        opening=y_t,
        confined=confined.stress if confined else np.inf,
        confinement=max(stiffness[0, 1] / stiffness[0, 0], 1e-3),
        across=across,
        along=s_lt,
        friction=friction,
        fibre_strain=strains,
        stored=stored,
    )


def _strength(model: ReducedModel, name: str) -> float:
    return float(np.nan_to_num(strength_test(model, name)[2], nan=np.inf))


def widest_element(model: ReducedModel, mode: int) -> float:
    """The width at which an element stores, at the peak of this mode, all that its crack takes."""
    stored = ply_strengths(model).stored[mode]
    if stored == np.inf:
        return np.inf
    return float(toughness(model, ENERGY_OF[mode]) / (SNAP_BACK_MARGIN * stored))


def weakening(model: ReducedModel, across: Floats, along: Floats) -> Floats:
    """The share of each mode's strength at which elements of these widths become admissible.

    Sliding is weakened no more than opening, or a ply in tension would fail by it.
    """
    widest = np.array([widest_element(model, mode) for mode in range(5)])
    widths = np.column_stack([across, across, across, along, along])
    widest[:TENSION] = np.maximum(widest[:TENSION], widest[OPENING])
    return np.asarray(np.sqrt(np.minimum(widest / widths, 1)))


def tensile_share(model: ReducedModel, across: Floats) -> Floats:
    """The share of Y_t that weakening leaves to elements of these widths."""
    strengths = ply_strengths(model)
    shares = weakening(model, across, across)
    if strengths.opening == np.inf:
        return shares[:, OPENING]
    stress = np.outer(np.full(len(across), strengths.opening), np.eye(4)[0])
    return np.asarray(np.minimum(1 / strengths.effort(stress, shares).max(axis=1), 1))
