"""The planes of cracks, and the cracks that start on them."""

import numpy as np

from eigenband.base.notation import Array, Floats
from eigenband.cracks.cohesion import CRACK
from eigenband.materials.invariants import ROOT_HALF

# That of the usual fracture plane in transverse compression, at 53 degrees: -1 / tan(2 x 53).
FRICTION = 0.29
# The strips of ductile and brittle cells soften alike. The first line of a bilinear fit has this
# share of the energy under it, and the tail starts at this share of the strength.
STEEP_SHARE, KNEE = 0.8, 0.25
SNAP_BACK_MARGIN = 1.02  # a crack takes this multiple of what its element stores, at the least


def plane_frames(angle: Floats) -> Floats:
    """N of planes that contain axis 3: opening, sliding across that axis, and sliding along it."""
    normal = np.column_stack([np.cos(angle), np.sin(angle)])
    return jump_frames(normal, normal)


def jump_frames(normal: Floats, slope: Floats) -> Floats:
    """The same for a jump across planes with these unit normals, whose strain is sym(slope x w)."""
    (c, s), (x, y) = normal.T, slope.T
    frames = np.zeros((len(normal), 3, 6))
    frames[:, 0, [0, 1, 3]] = np.column_stack([x * c, y * s, ROOT_HALF * (x * s + y * c)])
    frames[:, 1, [0, 1, 3]] = np.column_stack([-x * s, y * c, ROOT_HALF * (x * c - y * s)])
    frames[:, 2, [4, 5]] = ROOT_HALF * slope
    return frames


def fibre_frames(sign: Floats) -> Floats:
    """N of the plane across axis 3, in tension or in compression."""
    frames = np.zeros((len(sign), 3, 6))
    frames[:, 0, 2] = sign
    frames[:, 1, 4] = frames[:, 2, 5] = ROOT_HALF
    return frames


def widths_across(tensors: Floats, angle: Floats) -> Floats:
    """The elements' widths along normals at these angles."""
    normal = np.column_stack([np.cos(angle), np.sin(angle)])
    return np.asarray(np.sqrt(np.einsum("pi,pij,pj->p", normal, tensors, normal)))


def started_cracks(frames: Floats, stress: Floats, beta: Floats | float, friction: float) -> Array:
    """Cracks whose strength is the traction of this stress. They lack their softening still."""
    cracks = np.zeros(len(frames), CRACK)
    traction = np.einsum("pki,pi->pk", frames[..., : stress.shape[1]], stress)
    pressure = np.maximum(-traction[:, 0], 0)
    shear = np.hypot(traction[:, 1], traction[:, 2])
    # However hard the faces are pressed, half of the shear is left to their cohesion.
    friction_here = np.minimum(friction, shear / np.maximum(2 * pressure, 1e-300))
    cracks["friction"] = np.where(pressure > 0, friction_here, friction)
    cohesion = shear - cracks["friction"] * pressure
    cracks["cohesive"][:, 0] = traction[:, 0] + pressure
    cracks["cohesive"][:, 1:] = traction[:, 1:] * (cohesion / np.maximum(shear, 1e-300))[:, None]
    cracks["strength"] = cracks["kappa"] = np.hypot(cracks["cohesive"][:, 0], cohesion / beta)
    cracks["frame"] = frames
    cracks["z"] = traction
    cracks["beta"] = beta
    return cracks


def sliding_share(cracks: Array) -> Floats:
    """The share of sliding in the work of cracks that have just started."""
    return np.asarray(1 - (cracks["cohesive"][:, 0] / cracks["strength"]) ** 2).clip(0, 1)


def cohesive_share(cracks: Array) -> Floats:
    """The share of that work that is not done against friction."""
    weight = cracks["beta"][:, None] ** np.array([0, -2, -2])
    return np.asarray(cracks["strength"] ** 2 / (weight * cracks["cohesive"] * cracks["z"]).sum(1))


def set_softening(cracks: Array, energy: Floats, stored: Floats, stiffness: Floats) -> None:
    """Have the cracks dissipate `energy` per volume, or what is `stored` if that is more.

    With less, the point's stress would have to fall at a falling strain.
    """
    frames = cracks["frame"][..., : len(stiffness)]
    own = np.einsum("pki,ij,pkj->pk", frames, stiffness, frames)
    own[:, 1:] /= (cracks["beta"] ** 2 * (1 + cracks["contrast"]))[:, None]
    cracks["slope"] = cracks["strength"] ** 2 / (2 * np.maximum(energy, SNAP_BACK_MARGIN * stored))
    cracks["augmentation"] = 2 * np.maximum(own.max(axis=1), cracks["slope"])


def add_tail(cracks: Array, stored: Floats) -> None:
    """Make a linear softening bilinear with the same energy, as far as `stored` lets it steepen."""
    energy = cracks["strength"] ** 2 / (2 * cracks["slope"])
    first = np.maximum(STEEP_SHARE * energy, SNAP_BACK_MARGIN * stored)  # under the first line
    has_tail = first < 0.99 * energy
    knee = 2 * first * (1 - KNEE) / cracks["strength"]
    end = knee + (2 * energy - knee * (1 + KNEE) * cracks["strength"]) / (KNEE * cracks["strength"])
    cracks["slope"] *= np.where(has_tail, energy / first, 1)
    cracks["tail_slope"] = has_tail * KNEE * cracks["strength"] / (end - knee)
    cracks["tail_strength"] = cracks["tail_slope"] * end
    cracks["augmentation"] = np.maximum(cracks["augmentation"], 2 * cracks["slope"])
