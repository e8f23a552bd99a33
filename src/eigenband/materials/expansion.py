"""The thermal strain of the phases, and the cooling that follows the cure."""

from collections.abc import Sequence

import numpy as np

from eigenband.base.errors import InputError
from eigenband.base.notation import Floats
from eigenband.materials.cohesive import CohesiveLayer
from eigenband.materials.material import Material

ROOM_TEMPERATURE = 23.0  # degrees Celsius: the standard laboratory of ISO 291 and ASTM D618


def phase_expansions(materials: Sequence[Material]) -> Floats:
    """Mandel strain per kelvin, by phase; zero where none is given."""
    along = np.array([material.expansion or 0.0 for material in materials])
    across = [along[k] if m.expansion_T is None else m.expansion_T for k, m in enumerate(materials)]
    return np.column_stack([across, across, along, np.zeros((len(along), 3))])


def has_expansion(materials: Sequence[Material]) -> bool:
    """Whether every phase gives its expansion."""
    return all(m.expansion is not None or isinstance(m, CohesiveLayer) for m in materials)


def cure_change(materials: Sequence[Material]) -> float:
    """The change of temperature from the stress-free state to the room's; 0 if there is none."""
    given = sorted({value for m in materials if (value := m.stress_free_temperature) is not None})
    if len(given) > 1:
        raise InputError(
            f"The phases have a stress_free_temperature of {given[0]:g} and of {given[-1]:g}; a "
            "ply cures as one, so give one value."
        )
    return ROOM_TEMPERATURE - given[0] if given else 0.0


def thermal_stress(materials: Sequence[Material], change: float) -> float:
    """About the least stress that this change would cause in a phase that is held."""
    return min(m.E for m in materials) * float(np.abs(phase_expansions(materials) * change).max())
