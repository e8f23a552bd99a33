"""What a material's law gives in the tests of a neat resin, and how far that is from a curve."""

import numpy as np

from eigenband.analysis.branch import Branch
from eigenband.base.notation import Floats
from eigenband.io.curve_columns import Test
from eigenband.materials.material import Material, feels_pressure, onset_strain
from eigenband.materials.shear import shear_stress
from eigenband.materials.tension import tension_stress

# Where a cavitation stress is looked for: steps of 0.1 % of the strain, up to a strain of 1.
SEARCHED_STRAINS = np.geomspace(1e-4, 1, 9001)


def law_stress(material: Material, strain: Floats, test: Test) -> Floats:
    """The stress at growing strains, both positive, without damage."""
    if test == "shear":
        return shear_stress(material, strain)
    sign = -1 if test == "compression" else 1
    return sign * tension_stress(material, sign * strain)


def tensile_onset(material: Material) -> float:
    """The strain at which brittle damage starts in uniaxial tension; infinite if it never does."""
    if not feels_pressure(material):
        return onset_strain(material)
    if material.cavitation_stress is None:
        return material.damage_strain or np.inf
    mean_stress = tension_stress(material, SEARCHED_STRAINS) / 3
    return float(SEARCHED_STRAINS[mean_stress >= material.cavitation_stress].min(initial=np.inf))


def branch_error(branch: Branch, material: Material, test: Test = "tension") -> float:
    """The largest miss in stress, as a share of the branch's peak."""
    end = tensile_onset(material) if test == "tension" else np.inf
    fitted = law_stress(material, np.minimum(branch.strain, end), test)
    return float(np.abs(fitted - branch.stress).max() / branch.stress.max())
