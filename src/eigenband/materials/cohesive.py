"""The cohesive law of the interface between a fibre and a resin.

An interface point is a pair of nodes. Its strain is sym(jump x normal) / thickness, so the jump's
three parts are invariants of that strain, and the law needs no normal:

    opening = e11 + e22
    hoop^2 = (e11 - e22)^2 + 4 e12^2 - opening^2
    axial^2 = 4 (e13^2 + e23^2)

The tractions are E opening, E hoop / 2 and E axial / 2, times the integrity

    exp(-r (load - 1)) / pressed load

The load is the root of the summed squares of the undamaged tractions over their strengths. In the
pressed load, friction times the pressure is added to the axial strength, and the hoop strength
grows in proportion. r makes the area under the curve the fracture energy, which is linear in the
share that sliding has of the stored energy. A closed interface carries pressure as an intact one
does.

The integrity is all but gone soon after the onset, since the interface is stiff. So `damage` is the
share of the strength that a linear law with this integrity would have lost in opening.
"""

import math
from dataclasses import dataclass

from eigenband.base.jit import inline_kernel
from eigenband.base.native import local_like
from eigenband.base.notation import Floats
from eigenband.base.records import Field, Record
from eigenband.materials.interface import Interface, completed
from eigenband.materials.law import (
    ELASTIC,
    EVOLVING,
    MIN_INTEGRITY,
    SURFACE,
    UNLOADING,
    Behaviour,
    law,
)
from eigenband.materials.material import Material, crack_strain

# The stiffness times the fibre's radius, over the resin's modulus. It softens a ply by under 0.5 %.
PENALTY = 1000.0
# The most of its fracture energy that an interface may store at the onset.
STORED_SHARE = 0.1
PARAMETERS = (
    Field("modulus", "E"),
    Field("onset", "the band's onset at which the strengths are as given"),
    Field("strength", "in opening"),
    Field("hoop_strength", "in sliding around the fibre"),
    Field("axial_strength", "in sliding along it"),
    Field("friction", "what a unit of pressure adds to the last"),
    Field("energy", "the fracture energy in opening, over the thickness"),
    Field("shear_energy", "the same in sliding"),
    Field("brittleness", "the share of the first that is stored at the onset"),
)


@dataclass(frozen=True, kw_only=True, repr=False)
class CohesiveLayer(Material):
    """An interface as a phase. Its `damage_strain` is the resin's, and only sets a run's steps."""

    thickness: float


def _energies(bond: Interface) -> tuple[float, float]:
    assert bond.energy is not None and bond.shear_energy is not None
    return bond.energy, bond.shear_energy


def cohesive_layer(resin: Material, radius: float, thickness: float) -> CohesiveLayer:
    """The interface of a resin with fibres of this radius. No result depends on `thickness`."""
    assert isinstance(resin.interface, Interface)
    bond = completed(resin.interface, resin.fracture_energy)
    shear = max(bond.shear_strength, bond.hoop_strength or 0)
    stored = max(bond.strength**2 / 2, shear**2)
    stiffness = max(PENALTY * resin.E / radius, stored / (STORED_SHARE * min(_energies(bond))))
    return CohesiveLayer(
        E=stiffness * thickness,
        nu=0,
        damage_strain=crack_strain(resin) or bond.strength / resin.E,
        softening_exponent=1,
        interface=bond,
        thickness=thickness,
    )


def behaviour(layer: CohesiveLayer) -> Behaviour:
    """The law with a layer's constants."""
    bond = layer.interface
    assert isinstance(bond, Interface) and layer.damage_strain and bond.hoop_strength
    energy, shear_energy = (value / layer.thickness for value in _energies(bond))
    values = {
        "modulus": layer.E,
        "onset": layer.damage_strain,
        "strength": bond.strength,
        "hoop_strength": bond.hoop_strength,
        "axial_strength": bond.shear_strength,
        "friction": bond.friction,
        "energy": energy,
        "shear_energy": shear_energy,
        "brittleness": bond.strength**2 / (2 * layer.E * energy),
    }
    return Behaviour(cohesive, values)


@law(PARAMETERS, handles_band=True)
def cohesive(parameters: Record, band: Record, old: Record, new: Record, point: Record) -> int:
    """One step; see the head of this file. Strain 33 is no jump, and stays elastic."""
    strain = point.strain
    n = len(strain)
    opening = strain[0] + strain[1]
    hoop = max(2 * strain[3] ** 2 - 4 * strain[0] * strain[1], 0.0)
    axial = 0.0
    for i in range(4, n):
        axial += 2 * strain[i] ** 2
    integrity = _integrity(parameters, new.damage if point.accounting else old.damage)
    gradient = local_like(strain)
    gradient[:] = 0
    outcome = ELASTIC if old.damage == 0 else UNLOADING
    if point.accounting:
        _account(parameters, old, new, point)
        outcome = EVOLVING
    else:
        load, reached, rates = _envelope(parameters, band, opening, hoop, axial)
        if SURFACE * reached < integrity:
            integrity = reached
            outcome = EVOLVING
            lost = parameters.brittleness * (1 - integrity)
            new.equivalent_plastic_strain = 0.0
            new.kappa = max(old.kappa, load * band.onset)
            new.damage = lost / (integrity + lost)
            by_hoop = 4 * rates[1] if hoop > 0 else 0.0
            gradient[0] = rates[0] - by_hoop * strain[1]
            gradient[1] = rates[0] - by_hoop * strain[0]
            gradient[3] = by_hoop * strain[3]
            for i in range(4, n):
                gradient[i] = 4 * rates[2] * strain[i]

    for i in range(n):
        kept = 1.0 if i == 2 else integrity
        closed = i < 2 and opening < 0
        released = 0.0 if i == 2 else strain[i] - closed * opening
        point.elastic_strain[i] = kept * strain[i] + closed * (1 - integrity) * opening
        for j in range(n):
            point.unloading[i, j] = kept * (i == j) + (closed and j < 2) * (1 - integrity)
            point.tangent[i, j] = point.unloading[i, j] + integrity * released * gradient[j]
    return outcome


@inline_kernel
def _integrity(parameters: Record, damage: float) -> float:
    left = parameters.brittleness * (1 - damage)
    return float(left / (damage + left)) if damage else 1.0


@inline_kernel
def _envelope(
    parameters: Record, band: Record, opening: float, hoop: float, axial: float
) -> tuple[float, float, tuple[float, float, float]]:
    """The load, the integrity that it allows, and the derivatives of that one's logarithm.

    They are by the opening and by `hoop` and `axial`, which are the squares of the slips.
    """
    modulus = parameters.modulus * parameters.onset / band.onset
    gap = max(opening, 0.0)
    normal = (modulus / parameters.strength) ** 2
    around = (0.5 * modulus / parameters.hoop_strength) ** 2
    along = (0.5 * modulus / parameters.axial_strength) ** 2
    square = normal * gap**2 + around * hoop + along * axial
    if square <= 1:
        return 0.0, 1.0, (0.0, 0.0, 0.0)
    load = math.sqrt(square)
    grip = parameters.friction * modulus if opening < 0 else 0.0
    axial_strength = parameters.axial_strength - grip * opening
    relief = (parameters.axial_strength / axial_strength) ** 2
    pressed_around = relief * around
    pressed_along = relief * along
    pressed = normal * gap**2 + pressed_around * hoop + pressed_along * axial

    sliding = 0.25 * parameters.modulus * (hoop + axial)
    stored = 0.5 * parameters.modulus * gap**2 + sliding
    extra = parameters.shear_energy - parameters.energy
    energy = parameters.energy + extra * sliding / stored
    rest = energy * square - stored
    r = 2 * stored / rest
    integrity = math.exp(-r * (load - 1)) / math.sqrt(pressed)
    if integrity <= MIN_INTEGRITY:
        return load, MIN_INTEGRITY, (0.0, 0.0, 0.0)

    by_energy = (load - 1) * r * square / rest
    by_square = (load - 1) * r * energy / rest - 0.5 * r / load
    by_stored = -(load - 1) * (2 + r) / rest - by_energy * extra * sliding / stored**2
    by_slip = 0.25 * parameters.modulus * (by_stored + by_energy * extra / stored)
    by_pressed = -0.5 / pressed
    by_grip = (pressed_around * hoop + pressed_along * axial) / axial_strength
    by_opening = gap * (2 * normal * (by_square + by_pressed) + parameters.modulus * by_stored)
    rates = (
        by_opening + 2 * by_pressed * grip * by_grip,
        by_slip + by_square * around + by_pressed * pressed_around,
        by_slip + by_square * along + by_pressed * pressed_along,
    )
    return load, integrity, rates


@inline_kernel
def _releasable(first: Floats, second: Floats) -> float:
    """The product of two strains, less the parts that damage leaves alone."""
    total = -min(first[0] + first[1], 0.0) * min(second[0] + second[1], 0.0)
    for i in range(len(first)):
        total += first[i] * second[i] * (i != 2)
    return float(total)


@inline_kernel
def _account(parameters: Record, old: Record, new: Record, point: Record) -> None:
    """The trapezoidal rule for what damage releases; from the onset in the first step."""
    strain = point.strain
    after = _integrity(parameters, new.damage)
    square = _releasable(strain, strain)
    kept = min(strain[0] + strain[1], 0.0) ** 2 + strain[2] ** 2
    point.stored = 0.5 * parameters.modulus * (after * square + kept)
    product = _releasable(point.previous_strain, strain) if old.damage else after * square
    lost = _integrity(parameters, old.damage) - after
    point.dissipated = 0.5 * parameters.modulus * max(lost * product, 0.0)
