"""Quick tests of a model in uniaxial stress, and the same model with other inelastic constants."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from eigenband.base.notation import FULL, PLANE, Floats
from eigenband.homogenization.peaks import FAILURE_DROP, first_peak
from eigenband.materials.cohesive import CohesiveLayer
from eigenband.materials.interface import Interface, completed
from eigenband.materials.law import EXPONENT
from eigenband.materials.material import Material, crack_strain, onset_strain
from eigenband.materials.softening import scaled_bands
from eigenband.ply.model import ReducedModel, materials_text, model_data, model_phases
from eigenband.ply.points import ReducedPoints

MANDEL = {"11": 0, "33": 2, "13": 4}
CHUNK = 4  # steps between looks at the load; those past a failure are the slow ones
REFINEMENT = 6  # steps in place of each of the two beside a peak


def uniaxial_curve(model: ReducedModel, component: str, strain: Floats) -> Floats:
    """The stress at these engineering strains, as far as the ply has not failed."""
    k = MANDEL[component]
    layout, scale = (FULL, np.sqrt(2)) if k > 3 else (PLANE, 1.0)
    n = len(layout) + 1
    point = ReducedPoints(model, 1, layout, free=tuple(j for j in range(n) if j != k))
    rows = np.outer(strain / scale, np.eye(n)[k])
    stress = np.empty_like(rows)
    done = 0
    while done < len(rows):
        part = slice(done, done + CHUNK)
        steps = point.follow(rows[part], stress[part], np.empty(CHUNK))
        done += steps
        if steps < CHUNK or first_peak(np.abs(stress[:done, k]), FAILURE_DROP) is not None:
            break
    return np.asarray(stress[:done, k] / scale)


def uniaxial_peak(model: ReducedModel, component: str, strain: Floats) -> float:
    """The size of the largest of those stresses, with finer steps around it."""
    coarse = np.abs(uniaxial_curve(model, component, strain))
    at = int(coarse.argmax()) if len(coarse) else 0
    if not 0 < at < len(strain) - 1:
        return float(coarse.max(initial=0))
    fine = np.linspace(strain[at - 1], strain[at + 1], 2 * REFINEMENT + 1)
    return float(np.abs(uniaxial_curve(model, component, np.append(strain[: at - 1], fine))).max())


def with_strengths(model: ReducedModel, materials: Mapping[str, Material]) -> ReducedModel:
    """The model of a fibre and a resin that are elastically the same. It does not kink yet.

    Each partition keeps the width of its band, and the ratio of its onset to its material's.
    """
    before = model_phases(model)
    phases = before | dict(materials)
    for name, layer in before.items():
        if isinstance(layer, CohesiveLayer):
            resin = next(m for m in phases.values() if m.interface and type(m) is Material)
            assert isinstance(resin.interface, Interface)
            bond = completed(resin.interface, resin.fracture_energy)
            phases[name] = replace(layer, interface=bond, damage_strain=crack_strain(resin))
    data = model_data(model).drop_vars("kink_strain", errors="ignore")
    onsets = data["damage_strain"].values.copy()
    exponents = data["softening_exponent"].values.copy()
    for name, material in phases.items():
        own = data["phase"].values == name
        if onset_strain(material) < np.inf:
            onsets[own] *= onset_strain(material) / onset_strain(before[name])
        if material.fracture_energy and material != before[name]:
            exponents[own] = scaled_bands(material, data["band_width"].values[own])[:, EXPONENT]
    data = data.assign(
        damage_strain=data["damage_strain"].copy(data=onsets),
        softening_exponent=data["softening_exponent"].copy(data=exponents),
    )
    return ReducedModel(data.assign_attrs(materials=materials_text(phases)), phases)
