"""The six tests in uniaxial stress that give a ply's strengths."""

import numpy as np

from eigenband.base.notation import COMPONENTS, Floats
from eigenband.homogenization.paths import has_real_resin
from eigenband.materials.material import onset_strain
from eigenband.ply.kinking import LARGEST_SHEAR, cure_strain
from eigenband.ply.model import ReducedModel, model_kink_strain, partition_materials, remembered
from eigenband.ply.proportional import last_strain, stress_test

# By strength: the component, its sign, and the test.
TESTS = {
    "X_t": ("33", 1, "tension along the fibre"),
    "Y_t": ("11", 1, "transverse tension"),
    "Y_c": ("11", -1, "transverse compression"),
    "S_LT": ("13", 1, "shear along the fibre"),
    "S_TZ": ("12", 1, "shear across the fibre"),
    "X_c": ("33", -1, "compression along the fibre"),
}
FINE_STEPS = 0.25  # steps of 1 % of the strain, since a bond that snaps leaves a sharp peak


def shear_strength(strain: Floats, stress: Floats) -> float:
    """The largest stress up to 5 % of shear strain (ASTM D3518)."""
    last = np.interp(LARGEST_SHEAR, strain, stress)
    return float(np.max(stress[strain <= LARGEST_SHEAR], initial=last))


def fibre_limit(model: ReducedModel, sign: int) -> float:
    """The size of the ply's strain at which its last fibres break, or kink; infinite if none do."""
    kink = model_kink_strain(model)
    limits = [
        (onset_strain(fibre) if sign > 0 else kink) - sign * cure_strain(model, fibre)
        for fibre in partition_materials(model)
        if fibre.strength_L
    ]
    return max(limits, default=np.inf)


@remembered
def strength_test(model: ReducedModel, name: str) -> tuple[Floats, Floats, float]:
    """Strain and stress, both positive, and the strength; that is NaN if the ply does not fail."""
    component, sign, _ = TESTS[name]
    materials = partition_materials(model)
    end = last_strain(model)
    breaks = True
    if component == "33":
        # The fibres fail in a step of their own. Without them, a fall is the matrix cracking.
        limit = fibre_limit(model, sign)
        breaks = limit < np.inf
        onsets = [onset for material in materials if (onset := onset_strain(material)) < np.inf]
        end = 2 * (limit if breaks else max(onsets, default=end / 2))
    step_scale = FINE_STEPS if has_real_resin(materials) and component != "33" else 1
    strains, stresses, has_peak = stress_test(model, {component: sign}, end, step_scale)
    strain, stress = (
        sign * values[:, COMPONENTS.index(component)] for values in (strains, stresses)
    )
    if name == "S_LT" and strain[-1] >= LARGEST_SHEAR:
        return strain, stress, shear_strength(strain, stress)
    return strain, stress, float(stress.max()) if has_peak and breaks else np.nan
