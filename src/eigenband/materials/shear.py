"""One point of an isotropic material, sheared by calls to its law.

No law here dilates without a mean stress, so pure shear strain gives pure shear stress.
"""

import math

import numpy as np

from eigenband.base.dense import copy
from eigenband.base.errors import ConvergenceError
from eigenband.base.jit import kernel
from eigenband.base.notation import PLANE, Array, Floats, Layout
from eigenband.materials.invariants import dot
from eigenband.materials.law import EVOLVING, FAILED
from eigenband.materials.material import Material
from eigenband.materials.opening import NO_DAMAGE
from eigenband.materials.phases import Laws, new_points, phase_laws, respond

SHEAR = 3  # the Mandel component 12


def shear_stress(material: Material, strain: Floats) -> Floats:
    """The shear stress at each of these growing engineering shear strains, without damage."""
    laws = phase_laws([material], PLANE)
    stress = np.empty(len(strain))
    states = np.zeros((2, laws.state_size))
    mandel = np.array(strain, float) / math.sqrt(2)
    if not _shear(laws, NO_DAMAGE, mandel, stress, states, new_points(1, PLANE), PLANE):
        raise ConvergenceError(f"The law of {material} found no solution in pure shear.")
    return stress / math.sqrt(2)


@kernel
def _shear(
    laws: Laws,
    band: Floats,
    strain: Floats,
    stress: Floats,
    states: Floats,
    points: Array,
    layout: Layout,
) -> bool:
    old, new, point = states[0], states[1], points[0]
    phase = len(laws.address) - 1  # not a literal, which numba would compile apart
    for step in range(len(strain)):
        point.strain[SHEAR] = strain[step]
        outcome = respond(laws, phase, band, old, new, point, layout)
        if outcome == FAILED:
            return False
        stress[step] = dot(laws.stiffness[phase, SHEAR], point.elastic_strain)
        if outcome == EVOLVING:
            copy(old, new)
    return True
