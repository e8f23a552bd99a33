"""The strength of a ply between others, which hold its cracks shut.

A slit through a block of thickness t runs along the fibres once the ply's energy per volume is

    k G / (pi t)

with k = 2 in opening and 4 in shear for an embedded block, and less at the surface. A thick block
has the strength of its own flaws, raised by the constraint on them (Camanho, Davila, Pinho,
Iannucci and Robinson 2006, Composites Part A 37, 165-176). The larger of the two holds.
"""

import numpy as np

from eigenband.base.notation import Floats
from eigenband.cracks.toughness import toughness
from eigenband.laminate.lamina import Lamina, lamina_of
from eigenband.ply.model import ReducedModel

# By the number of a block's free faces: k in opening and in shear, and then the energy at which a
# thick block cracks in each, over that of the ply alone.
FACTORS = {0: (2.0, 4.0, 2 * 1.12**2, 2.0), 1: (1.79**2 / 4, 2.0, 1.0, 1.0)}


def in_situ_strengths(ply: ReducedModel, thickness: float, free_faces: int) -> Floats:
    """Y_t, Y_c and S_LT of a block of like plies. Y_c stays as it is."""
    lamina = lamina_of(ply)
    y_t, y_c, s_lt = lamina.strengths
    if free_faces not in FACTORS:
        return lamina.strengths
    opening, shear, thick_opening, thick_shear = FACTORS[free_faces]
    if y_t < np.inf:
        energy = opening * toughness(ply, "G_Ic") / (np.pi * thickness)
        y_t = max(np.sqrt(2 * lamina.stiffness[1, 1] * energy), np.sqrt(thick_opening) * y_t)
    if s_lt < np.inf:
        stress = np.linspace(0, 20 * s_lt, 2001)
        work = _shear_work(lamina, stress)
        energy = shear * toughness(ply, "G_IIc") / (np.pi * thickness)
        s_lt = np.interp(max(energy, thick_shear * np.interp(s_lt, stress, work)), work, stress)
    return np.array([y_t, y_c, s_lt])


def _shear_work(lamina: Lamina, stress: Floats) -> Floats:
    """The work that brings the ply to each shear stress."""
    plastic, flow = lamina.flow
    strain = stress / lamina.stiffness[2, 2] + np.interp(stress, flow, plastic)
    if flow[-1] > flow[-2]:
        strain += np.maximum(stress - flow[-1], 0) * np.diff(plastic)[-1] / np.diff(flow)[-1]
    return np.append(0, np.cumsum(np.diff(strain) * (stress[1:] + stress[:-1]) / 2))
