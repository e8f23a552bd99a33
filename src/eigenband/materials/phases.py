"""Which law a material follows, and the laws of several phases as the kernels see them."""

from collections.abc import Sequence
from functools import singledispatch
from typing import NamedTuple

import numpy as np

from eigenband.base.jit import inline_kernel
from eigenband.base.native import call_address
from eigenband.base.notation import Array, Flags, Floats, Ints, Layout
from eigenband.base.records import Record, as_records, offset, record_size, record_type
from eigenband.materials import cohesive, crack_band, resin, rupture, von_mises
from eigenband.materials.invariants import deviator_norm, principal_bound
from eigenband.materials.law import POINT, STATE, WIDTH_RATIO, Behaviour, ElasticRange
from eigenband.materials.material import Material, feels_pressure, stiffness

DEVIATOR, PRINCIPAL, AXIAL = map(ElasticRange._fields.index, ("deviator", "principal", "axial"))


@singledispatch
def behaviour(material: Material) -> Behaviour:
    """The law that a material follows. A subclass of `Material` may register another."""
    if material.strength_L is not None:
        return rupture.behaviour(material)
    return resin.behaviour(material) if feels_pressure(material) else von_mises.behaviour(material)


behaviour.register(cohesive.CohesiveLayer, cohesive.behaviour)


def ply_behaviour(material: Material, kink_strain: float) -> Behaviour:
    """The same in a ply whose misaligned fibres kink at this shortening."""
    kinks = material.misalignment and material.strength_L
    return rupture.behaviour(material, kink_strain) if kinks else behaviour(material)


class Laws(NamedTuple):
    """A row for each phase, but for `state_size`, which is the most that any of them needs."""

    address: Ints
    parameters: Floats
    stiffness: Floats
    elastic_range: Floats
    wrapped: Flags  # whether in `crack_band`
    state_size: int


def phase_laws(materials: Sequence[Material], layout: Layout, kink_strain: float = np.inf) -> Laws:
    """Compile or load the laws of these materials, and lay out their parameters."""
    n = len(layout) + 1
    behaviours = [ply_behaviour(material, kink_strain) for material in materials]
    laws = [each.law for each in behaviours]
    moduli = np.array([stiffness(material)[:n, :n] for material in materials]).reshape(-1, n, n)
    longest = max((record_size(law.parameters, n) for law in laws), default=0)
    parameters = np.zeros((len(laws), longest))
    for row, own, (law, values, _) in zip(parameters, moduli, behaviours, strict=True):
        for name, value in {"stiffness": own, **values}.items():
            start = offset(law.parameters, name, n)
            row[start : start + np.size(value)] = np.ravel(value)
    wrapped = [
        material.fracture_energy is not None and not law.handles_band
        for material, law in zip(materials, laws, strict=True)
    ]
    sizes = [
        record_size(law.state + crack_band.STATE * in_band, n)
        for law, in_band in zip(laws, wrapped, strict=True)
    ]
    return Laws(
        address=np.array([law.address(n) for law in laws], np.int64),
        parameters=parameters,
        stiffness=moduli,
        elastic_range=np.array([each.elastic_range for each in behaviours], float).reshape(-1, 3),
        wrapped=np.array(wrapped, bool),
        state_size=max(sizes, default=len(STATE)),
    )


def new_points(count: int, layout: Layout) -> Array:
    """Records for a law to fill."""
    return np.zeros(count, record_type(POINT, len(layout) + 1))


def state_fields(states: Floats) -> Array:
    """By name, the fields that every law's state has."""
    return as_records(states, STATE, 6)


@inline_kernel
def stays_virgin(laws: Laws, phase: int, strain: Floats, onset: float) -> bool:
    """Whether a point without history surely neither yields nor cracks at this strain."""
    limit = laws.elastic_range[phase]
    if deviator_norm(strain) > limit[DEVIATOR] or strain[2] > limit[AXIAL] * onset:
        return False
    principal = limit[PRINCIPAL] * onset
    return bool(principal == np.inf or principal_bound(strain) <= principal)


@inline_kernel
def has_elastic_range(laws: Laws, phase: int) -> bool:
    """Whether `stays_virgin` can ever say yes."""
    return bool(laws.elastic_range[phase, DEVIATOR] >= 0)


@inline_kernel
def respond(
    laws: Laws, phase: int, band: Floats, old: Floats, new: Floats, point: Record, layout: Layout
) -> int:
    """Call the law of a phase, with states of `laws.state_size`; return what the step does."""
    address = laws.address[phase]
    parameters = laws.parameters[phase]
    if laws.wrapped[phase] and band[WIDTH_RATIO] != 1:
        moduli = laws.stiffness[phase]
        return crack_band.respond_in_band(
            address, parameters, moduli, band, old, new, point, layout
        )
    return call_address(address, (parameters, band, old, new, point))


@inline_kernel
def find_energies(
    laws: Laws, phase: int, band: Floats, old: Floats, new: Floats, point: Record, layout: Layout
) -> None:
    """Have the law account for a converged step from `point.previous_strain`."""
    point.accounting = 1.0
    point.dissipated = 0.0
    respond(laws, phase, band, old, new, point, layout)
    point.accounting = 0.0
