"""An elastic fibre that breaks or kinks: its damage follows strain 33, and has no crack band."""

import numpy as np

from eigenband.base.native import local_like
from eigenband.base.records import Field, Record
from eigenband.materials.energy import Internal, account
from eigenband.materials.law import (
    ELASTIC,
    EVOLVING,
    SURFACE,
    UNLOADING,
    Behaviour,
    ElasticRange,
    integrity_law,
    law,
)
from eigenband.materials.material import Material, onset_strain

PARAMETERS = (
    Field("kinking", "the onset over the shortening at which it kinks; 0 if it never does"),
)


def behaviour(material: Material, kink_strain: float = np.inf) -> Behaviour:
    """The law of a fibre, in a ply that kinks at this shortening if the fibre is misaligned."""
    if material.misalignment is None or kink_strain == np.inf:
        return Behaviour(rupture, {}, ElasticRange(deviator=np.inf, axial=1))
    return Behaviour(rupture, {"kinking": onset_strain(material) / kink_strain})


@law(PARAMETERS, handles_band=True)
def rupture(parameters: Record, band: Record, old: Record, new: Record, point: Record) -> int:
    """stress = (1 - omega) L strain."""
    strain = point.strain
    if point.accounting:
        plastic = local_like(strain)
        plastic[:] = 0
        before = Internal(plastic, old.kappa, old.damage)
        after = Internal(plastic, new.kappa, new.damage)
        account(parameters.stiffness, band, 1.0, before, after, point)
        return EVOLVING
    integrity = 1 - old.damage
    damage_rate = 0.0
    outcome = ELASTIC if integrity == 1 else UNLOADING
    factor = 1.0 if strain[2] > 0 else -parameters.kinking
    kappa = factor * strain[2]
    if kappa > SURFACE * max(old.kappa, band.onset):
        integrity, damage_rate = integrity_law(kappa, band)
        damage_rate *= factor
        new.equivalent_plastic_strain = 0.0
        new.kappa = kappa
        new.damage = 1 - integrity
        outcome = EVOLVING
    for i in range(len(strain)):
        point.elastic_strain[i] = integrity * strain[i]
        for j in range(len(strain)):
            point.unloading[i, j] = integrity * (i == j)
            point.tangent[i, j] = point.unloading[i, j] - damage_rate * strain[i] * (j == 2)
    return outcome
