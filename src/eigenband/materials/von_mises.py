"""The paper's law: von Mises plasticity in effective stress, and damage by principal strain.

With e the effective elastic strain and p the equivalent plastic strain,

    stress = (1 - omega) L e                  |dev(L e)| <= sqrt(2/3) yield_stress(p)

and kappa is the largest principal value that the band's strain, e + band plastic strain, has
reached. For this law the equations of `crack_band` reduce to one in kappa, which is solved here:

    strain = e + (width_ratio - 1) omega e + plastic strain

With a ratio of 1 the band's strain is the point's, and the routine needs no iteration.
"""

import math

import numpy as np

from eigenband.base.jit import inline_kernel
from eigenband.base.native import local_like
from eigenband.base.notation import Floats
from eigenband.base.records import TENSOR, Field, Record
from eigenband.materials.energy import Internal, account
from eigenband.materials.hardening import MAX_HARDENING_ROWS
from eigenband.materials.invariants import deviator_norm, dot, principal_bound, principal_gradient
from eigenband.materials.law import (
    ELASTIC,
    EVOLVING,
    FAILED,
    SURFACE,
    UNLOADING,
    Behaviour,
    ElasticRange,
    integrity_law,
    law,
    segment,
)
from eigenband.materials.material import Material, hardening_segments, shear_modulus

ROOT_TWO_THIRDS = math.sqrt(2 / 3)
# Bisection alone would reach rounding in about 60, once doubling has found a bracket.
ITERATIONS = 200
ROWS = (MAX_HARDENING_ROWS + 1,)  # a yield stress may add a first row
PARAMETERS = (
    Field("twice_shear", "2 G"),
    Field("segments", "the number of straight segments in the hardening curve"),
    Field("plastic_strain", "the equivalent plastic strain at which each starts", ROWS),
    Field("yield_stress", "the yield stress there", ROWS),
    Field("hardening", "its hardening modulus", ROWS),
)
STATE = (
    Field("plastic_strain", "plastic strain", TENSOR),
    Field("band_plastic_strain", "plastic strain of the band", TENSOR),
)


def behaviour(material: Material) -> Behaviour:
    """The law with a material's constants. An elastic phase has an infinite yield stress."""
    plastic_strain, yield_stress, hardening = hardening_segments(material).T
    twice_shear = 2 * shear_modulus(material)
    values = {
        "twice_shear": twice_shear,
        "segments": len(hardening),
        "plastic_strain": plastic_strain,
        "yield_stress": yield_stress,
        "hardening": hardening,
    }
    elastic = ElasticRange(ROOT_TWO_THIRDS * yield_stress[0] / twice_shear, principal=1)
    return Behaviour(von_mises, values, elastic)


@law(PARAMETERS, STATE, handles_band=True)
def von_mises(parameters: Record, band: Record, old: Record, new: Record, point: Record) -> int:
    """One step; see the head of this file."""
    n = len(point.strain)
    if point.accounting:
        before = Internal(old.plastic_strain, old.kappa, old.damage)
        after = Internal(new.plastic_strain, new.kappa, new.damage)
        account(parameters.stiffness, band, band.width_ratio, before, after, point)
        return EVOLVING
    trial = local_like(point.strain)
    normal = local_like(point.strain)
    band_strain = local_like(point.strain)
    gradient = local_like(point.strain)
    norm = _split_trial(point.strain, old.plastic_strain, trial, normal)
    ratio = band.width_ratio
    # Damage relieves a compacted band, which raises its principal strain and can feed on itself.
    # Taking that relief from the last step keeps the response continuous.
    compaction = min(trial[0] + trial[1] + trial[2], 0.0) / 3
    old_share = 1 / (1 + (ratio - 1) * old.damage)

    # Solve kappa = largest principal band strain, by Newton's method inside a bracket.
    threshold = max(old.kappa, band.onset)
    kappa = low = threshold
    high = np.inf
    principal = damage_rate = 0.0
    cracking = False
    integrity = 1 - old.damage
    for _ in range(ITERATIONS):
        share = 1 / (1 + (ratio - 1) * (1 - integrity))
        plastic_ratio, ratio_rate = _plastic_ratio(kappa, old.kappa, band)
        relief = plastic_ratio * share
        multiplier, flowing = _radial_return(
            parameters, old.equivalent_plastic_strain, share * norm, relief
        )
        if threshold == np.inf:
            break
        for i in range(n):
            band_strain[i] = old.band_plastic_strain[i] + share * trial[i]
            band_strain[i] += (1 - relief) * multiplier * normal[i]
            if i < 3:
                band_strain[i] += (old_share - share) * compaction
        if not cracking:
            principal = principal_bound(band_strain)
            if multiplier == 0 and principal <= threshold:
                break
        principal = principal_gradient(band_strain, gradient)
        if not cracking:
            if principal <= SURFACE * threshold:
                break
            cracking = True
            damage_rate = integrity_law(kappa, band)[1]

        # Rates are derivatives by kappa at fixed strain.
        share_rate = -share * share * (ratio - 1) * damage_rate
        relief_rate = ratio_rate * share + plastic_ratio * share_rate
        multiplier_rate = flowing * (norm * share_rate - multiplier * relief_rate)
        return_rate = relief * multiplier_rate + multiplier * relief_rate
        descent = 1 - share_rate * (dot(gradient, trial) - compaction)
        descent -= (multiplier_rate - return_rate) * dot(gradient, normal)
        excess = principal - kappa
        if abs(excess) <= 1e-13 * kappa or high - low <= 1e-15 * kappa:
            break
        low, high = (kappa, high) if excess > 0 else (low, kappa)
        kappa += excess / descent
        if not low < kappa < high:
            kappa = 0.5 * (low + high) if high < np.inf else 2 * low
        integrity, damage_rate = integrity_law(kappa, band)
    else:
        return FAILED

    secant = integrity * share
    turning = multiplier / (share * norm) if multiplier > 0 else 0.0
    for i in range(n):
        point.elastic_strain[i] = secant * trial[i] - integrity * relief * multiplier * normal[i]
    _plastic_tangent(point, normal, secant, relief * turning, relief * flowing)
    if cracking:
        _carry_gradient(gradient, normal, 1 - relief, turning, flowing)
        if compaction < 0:
            for i in range(3):
                gradient[i] += (old_share / share - 1) / 3
        for i in range(n):
            rate = integrity * (share_rate * trial[i] - return_rate * normal[i])
            rate -= damage_rate * (share * trial[i] - relief * multiplier * normal[i])
            for j in range(n):
                point.tangent[i, j] += rate * share / descent * gradient[j]
    elif multiplier == 0:
        return ELASTIC if secant == 1 else UNLOADING

    new.equivalent_plastic_strain = old.equivalent_plastic_strain + ROOT_TWO_THIRDS * multiplier
    new.kappa = kappa if cracking else max(old.kappa, min(principal, threshold))
    new.damage = 1 - integrity
    for i in range(n):
        new.plastic_strain[i] = old.plastic_strain[i] + plastic_ratio * multiplier * normal[i]
        new.band_plastic_strain[i] = old.band_plastic_strain[i] + multiplier * normal[i]
    return EVOLVING


@inline_kernel
def _split_trial(strain: Floats, plastic_strain: Floats, trial: Floats, normal: Floats) -> float:
    """Fill the strain less the old plastic strain and its flow direction; return |deviator|."""
    for i in range(len(trial)):
        trial[i] = strain[i] - plastic_strain[i]
    norm = deviator_norm(trial)
    mean = (trial[0] + trial[1] + trial[2]) / 3
    scale = 1 / norm if norm > 0 else 0.0
    for i in range(len(trial)):
        normal[i] = scale * (trial[i] - mean if i < 3 else trial[i])
    return norm


@inline_kernel
def _plastic_ratio(kappa: float, reached: float, band: Record) -> tuple[float, float]:
    """How often this step's plastic strain counts, with its derivative: once before onset."""
    if reached > band.onset:
        return band.width_ratio, 0.0
    if kappa <= band.onset:
        return 1.0, 0.0
    rate = (band.width_ratio - 1) / (kappa - reached)
    return 1 + rate * (kappa - band.onset), rate * (band.onset - reached) / (kappa - reached)


@inline_kernel
def _yield_radius(parameters: Record, k: int, p: float) -> float:
    """The radius of the yield surface in stress, on the line of segment k."""
    gain = parameters.hardening[k] * (p - parameters.plastic_strain[k])
    return float(ROOT_TWO_THIRDS * (parameters.yield_stress[k] + gain))


@inline_kernel
def _radial_return(
    parameters: Record, p: float, trial: float, relief: float
) -> tuple[float, float]:
    """The plastic multiplier, and its derivative by the trial deviator.

    The deviator drops by `relief` times the multiplier.
    """
    k = segment(parameters, p)
    modulus = parameters.twice_shear
    if modulus * trial <= SURFACE * _yield_radius(parameters, k, p):
        return 0.0, 0.0
    while True:
        compliance = 1 / (modulus * relief + 2 / 3 * parameters.hardening[k])
        multiplier = (modulus * trial - _yield_radius(parameters, k, p)) * compliance
        k += 1
        if (
            k == parameters.segments
            or p + ROOT_TWO_THIRDS * multiplier <= parameters.plastic_strain[k]
        ):
            return multiplier, modulus * compliance


@inline_kernel
def _plastic_tangent(
    point: Record, normal: Floats, secant: float, turning: float, flowing: float
) -> None:
    """secant * (I - turning * (I_dev - N N) - flowing * N N), for the flow direction N."""
    for i in range(len(normal)):
        for j in range(len(normal)):
            identity = 1.0 if i == j else 0.0
            deviatoric = identity - 1 / 3 if i < 3 and j < 3 else identity
            radial = (turning - flowing) * normal[i] * normal[j]
            point.tangent[i, j] = secant * (identity - turning * deviatoric + radial)
            point.unloading[i, j] = secant * identity


@inline_kernel
def _carry_gradient(
    gradient: Floats, normal: Floats, kept: float, turning: float, flowing: float
) -> None:
    """Carry the principal strain's gradient from the band's strain back to the trial strain."""
    radial = (flowing - turning) * dot(gradient, normal)
    for i in range(len(normal)):
        deviatoric = gradient[i] - 1 / 3 if i < 3 else gradient[i]
        gradient[i] += kept * (turning * deviatoric + radial * normal[i])
