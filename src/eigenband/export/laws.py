"""The laws that have a Fortran twin, and their parameters under the names of their own tables."""

import numpy as np

from eigenband.base.errors import InputError
from eigenband.base.notation import Array
from eigenband.materials.cohesive import cohesive
from eigenband.materials.law import PARAMETERS, Behaviour, Law
from eigenband.materials.phases import ply_behaviour
from eigenband.materials.resin import resin
from eigenband.materials.rupture import rupture
from eigenband.materials.von_mises import von_mises
from eigenband.ply.model import (
    ReducedModel,
    inelastic_partitions,
    model_kink_strain,
    partition_materials,
)

# Each has a template of its name, and a case in phases.f90.
LAWS = {"von_mises": von_mises, "rupture": rupture, "resin": resin, "cohesive": cohesive}


def partition_behaviours(model: ReducedModel) -> list[Behaviour]:
    """That of each inelastic partition, one object a phase. A law without a twin is refused."""
    everyone = partition_materials(model)
    materials = [everyone[k] for k in inelastic_partitions(model)]
    kink_strain = model_kink_strain(model)
    phases = {each: ply_behaviour(each, kink_strain) for each in dict.fromkeys(materials)}
    for own in phases.values():
        if own.law not in LAWS.values():
            raise InputError(
                f"The law {own.law.function.__name__!r} has no Fortran routine, so a model with "
                "it cannot be exported."
            )
    return [phases[material] for material in materials]


def law_number(law: Law) -> int:
    """How the Fortran knows a law."""
    return 1 + list(LAWS.values()).index(law)


def law_parameters(law: Law, behaviours: list[Behaviour]) -> dict[str, tuple[str, Array]]:
    """The meaning and the values of each parameter: by partition, or by segment for a curve."""
    given = [own.values if own.law is law else {} for own in behaviours]
    phases = {id(values): values for values in given}
    parameters: dict[str, tuple[str, Array]] = {}
    for name, meaning, shape in law.parameters[len(PARAMETERS) :]:
        if name == "segments":
            counts = np.array([values.get(name, 0) for values in phases.values()], int)
            phase = [list(phases).index(id(values)) for values in given]
            last = np.cumsum(counts)
            parameters["first_segment"] = "its first hardening segment", (last - counts + 1)[phase]
            parameters["last_segment"] = "its last", last[phase]
        elif shape:
            curves = (values.get(name, []) for values in phases.values())
            parameters[name] = meaning, np.hstack([[], *curves])
        else:
            parameters[name] = meaning, np.array([values.get(name, 0) for values in given], float)
    return parameters
