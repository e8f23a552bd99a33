"""Kinking in compression along the fibre.

Fibres that are misaligned by the angle phi shear the ply by gamma under the stress

    sigma = tau(gamma) / (gamma + phi)

where tau is the ply's own shear curve (Budiansky and Fleck 1993). The largest such stress is X_c.
The fibres fail at the shortening at which the ply carries it, as they do in tension at their
strength.
"""

from collections.abc import Sequence

import numpy as np

from eigenband.base.notation import COMPONENTS, Floats
from eigenband.cells.bonding import bonded
from eigenband.cells.cell import Cell
from eigenband.homogenization.elastic import ElasticCell
from eigenband.homogenization.tensors import mandel_expansion, mandel_tensors
from eigenband.materials.expansion import cure_change
from eigenband.materials.material import Material
from eigenband.ply.model import ReducedModel, model_data, model_phases
from eigenband.ply.proportional import stress_test, subject_materials

LARGEST_SHEAR = 0.05  # that of a datasheet's shear test
SHEAR = COMPONENTS.index("13")
AXIAL = COMPONENTS.index("33")


def kinking_stress(shear_strain: Floats, shear_stress: Floats, misalignment: float) -> float:
    """X_c, for a misalignment in degrees."""
    return float(np.max(shear_stress / (shear_strain + np.radians(misalignment))))


def misalignment_for(shear_strain: Floats, shear_stress: Floats, strength: float) -> float:
    """The angle in degrees with which X_c is `strength`; 0 if even straight fibres kink sooner."""
    return float(np.degrees(np.max(shear_stress / strength - shear_strain, initial=0)))


def shear_curve(subject: Cell | ReducedModel) -> tuple[Floats, Floats]:
    """Engineering strain and stress in shear along the fibre."""
    strain, stress, _ = stress_test(subject, {"13": 1}, LARGEST_SHEAR / np.sqrt(2))
    return strain[:, SHEAR], stress[:, SHEAR]


def _misaligned(materials: Sequence[Material]) -> Material | None:
    fibres = [material for material in materials if material.misalignment and material.strength_L]
    return max(fibres, key=lambda fibre: fibre.misalignment or 0, default=None)


def cure_strain(subject: Cell | ReducedModel, fibre: Material) -> float:
    """The strain along a fibre that the ply's cure leaves in it."""
    if not (cooling := cure_change(subject_materials(subject))):
        return 0.0
    if isinstance(subject, Cell):
        expansion = ElasticCell(bonded(subject)).heated.expansion
    else:
        expansion = mandel_expansion(model_data(subject))[0]
    return float(cooling * (expansion[2] - (fibre.expansion or 0)))


def kink_strain(subject: Cell | ReducedModel) -> float:
    """The fibres' shortening at X_c, for a cell or for a model that does not kink yet."""
    fibre = _misaligned(subject_materials(subject))
    if fibre is None or fibre.misalignment is None:
        return np.inf
    strength = kinking_stress(*shear_curve(subject), fibre.misalignment)
    if isinstance(subject, Cell):
        moduli = ElasticCell(subject).macro_stiffness
    else:
        moduli = mandel_tensors(model_data(subject)).Lbar
    elastic = strength * np.linalg.inv(moduli)[2, 2]
    strain, stress, _ = stress_test(subject, {"33": -1}, 1.25 * elastic)
    shortening = np.interp(strength, np.maximum.accumulate(-stress[:, AXIAL]), -strain[:, AXIAL])
    return float(shortening - cure_strain(subject, fibre))


def with_kinking(model: ReducedModel) -> ReducedModel:
    """The model with the kink strain of its own shear curve, if its fibres are misaligned."""
    data = model_data(model).drop_vars("kink_strain", errors="ignore")
    straight = ReducedModel(data, model_phases(model))
    if (strain := kink_strain(straight)) < np.inf:
        data["kink_strain"] = (
            (),
            strain,
            {"long_name": "shortening of the fibres at X_c", "units": "1"},
        )
    return straight
