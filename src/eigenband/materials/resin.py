"""The resin law: paraboloidal plasticity in effective stress, and brittle or ductile damage.

With st and sc the yield stresses in tension and compression at the equivalent plastic strain ep
(Tschoegl 1971; Melro et al. 2013),

    f = 6 J2 + 2 I1 (sc - st) - 2 sc st <= 0
    d(plastic strain) ~ 3 s + 2/3 a p I,    a = 9 (1 - 2 nu_plastic) / (2 (1 + nu_plastic))
    d ep = |d(plastic strain)| / sqrt(1 + 2 nu_plastic^2)

The return turns a share u of the trial deviator and a share w(u) of the trial dilatation into
plastic strain. f is positive at u = 0 and negative at 1, so its root is bracketed.

Damage starts when the elastic dilatation reaches `band.onset`, or ep the ductile strain. With e the
elastic strain, and b the largest dilatation reached, over the onset and at least 1,

    stress = (1 - damage) (2 G dev(e) + K tr(e) / b I),      1 - damage = exp(-work / g)

So cavities hold the mean stress at its limit; in compression they close, and b does not count.
`work` is the inelastic work of the bracket since the onset. What the point dissipates from then on
is thus g and the energy that it had stored, in every mode, and the crack band sets that to the
fracture energy over its width.

Were the deviator divided by b too, a cavitated resin would be unstable wherever it is sheared. Its
DNS then takes several times the iterations, and no few partitions follow it.
"""

import math
from typing import NamedTuple

import numpy as np

from eigenband.base.jit import inline_kernel
from eigenband.base.native import local_like
from eigenband.base.notation import Floats
from eigenband.base.records import TENSOR, Field, Record
from eigenband.materials.hardening import MAX_HARDENING_ROWS, segments_at
from eigenband.materials.invariants import dot, multiply
from eigenband.materials.law import (
    ELASTIC,
    EVOLVING,
    FAILED,
    MIN_INTEGRITY,
    SURFACE,
    UNLOADING,
    Behaviour,
    law,
    segment,
)
from eigenband.materials.material import (
    Material,
    bulk_modulus,
    cavitation_stress,
    onset_strain,
    shear_modulus,
    yield_curves,
)

NU_PLASTIC = 0.32  # of the epoxy in TU Delft's input files
# g at exponent 1, over the energy at onset: that of the paper's law with the same exponent.
OWN_WORK = 4.0
ITERATIONS = 100  # bisection alone would need about 60
ROWS = (2 * MAX_HARDENING_ROWS + 2,)  # the corners of both curves
PARAMETERS = (
    Field("shear", "G"),
    Field("bulk", "K"),
    Field("dilatancy", "K a / (3 G)"),
    Field("equivalent", "1 / sqrt(1 + 2 nu_plastic^2)"),
    Field("ductility", "the onset over the ductile strain; 0 without one"),
    Field("work", "g at exponent 1"),
    Field("segments", "the number of straight segments in the hardening curves"),
    Field("plastic_strain", "the equivalent plastic strain at which each starts", ROWS),
    Field("tension", "the yield stress in tension there", ROWS),
    Field("tension_slope", "its hardening modulus", ROWS),
    Field("compression", "the yield stress in compression there", ROWS),
    Field("compression_slope", "its hardening modulus", ROWS),
)
STATE = (
    Field("plastic_strain", "plastic strain", TENSOR),
    Field("overstrain", "b - 1"),
)


def onset_energy(material: Material) -> float:
    """About what is stored at the onset: the most that uniaxial tension can store."""
    stress = min(3 * cavitation_stress(material), yield_curves(material)[0][-1, 1])
    return float(stress**2 / (2 * material.E))


def work_to_failure(material: Material, exponent: float) -> float:
    """The energy per volume that a point dissipates from the onset on."""
    return onset_energy(material) * (1 + OWN_WORK / exponent)


def band_exponent(material: Material, work: Floats) -> Floats:
    """The inverse of `work_to_failure`."""
    return np.asarray(OWN_WORK / (work / onset_energy(material) - 1))


def behaviour(material: Material) -> Behaviour:
    """The law with a material's constants."""
    curves = yield_curves(material)
    corners = np.union1d(curves[0][:, 0], curves[1][:, 0])
    tension, compression = (segments_at(curve, corners) for curve in curves)
    nu = NU_PLASTIC if material.nu_plastic is None else material.nu_plastic
    shear = shear_modulus(material)
    bulk = bulk_modulus(material)
    cracks = onset_strain(material) < np.inf
    values = {
        "shear": shear,
        "bulk": bulk,
        "dilatancy": 1.5 * bulk / shear * (1 - 2 * nu) / (1 + nu),
        "equivalent": 1 / math.sqrt(1 + 2 * nu**2),
        "ductility": onset_strain(material) / (material.ductile_strain or np.inf) if cracks else 0,
        "work": OWN_WORK * onset_energy(material) if cracks else 1,
        "segments": len(corners),
        "plastic_strain": corners,
        "tension": tension[:, 1],
        "tension_slope": tension[:, 2],
        "compression": compression[:, 1],
        "compression_slope": compression[:, 2],
    }
    return Behaviour(resin, values)


class Flow(NamedTuple):
    """The shares of a return and the ep that it gains, or their derivatives."""

    u: float
    w: float
    gain: float


@law(PARAMETERS, STATE, handles_band=True)
def resin(parameters: Record, band: Record, old: Record, new: Record, point: Record) -> int:
    """One step; see the head of this file."""
    n = len(point.strain)
    if point.accounting:
        _account(parameters, old, new, point)
        return EVOLVING
    deviator = local_like(point.strain)
    for i in range(n):
        deviator[i] = point.strain[i] - old.plastic_strain[i]
    dilatation = deviator[0] + deviator[1] + deviator[2]
    for i in range(3):
        deviator[i] -= dilatation / 3
    square = dot(deviator, deviator)

    # Every scalar is a function of these two, so its gradient is 2 by_square deviator + by_volume
    # I.
    flow, by_square, by_volume = _return(
        parameters, old.equivalent_plastic_strain, square, dilatation
    )
    if flow.u < 0:
        return FAILED
    u, w, gain = flow
    trial = square, dilatation
    kappa, b, fall, square_rate = _soften(parameters, band, old, trial, flow, (1.0, 0.0), by_square)
    volume_rate = 0.0
    if fall > 0:
        volume_rate = _soften(parameters, band, old, trial, flow, (0.0, 1.0), by_volume)[3]
    strength = max((1 - old.damage) * math.exp(-fall), MIN_INTEGRITY) if fall else 1 - old.damage
    bulk_share = 1 / b if dilatation > 0 else 1.0
    bulk_rate = 0.0 if b > 1 + old.overstrain else bulk_share

    for i in range(n):
        mean = dilatation / 3 if i < 3 else 0.0
        elastic = (1 - u) * deviator[i] + bulk_share * (1 - w) * mean
        point.elastic_strain[i] = strength * elastic
        along = square_rate * elastic - by_square.u * deviator[i] - bulk_rate * by_square.w * mean
        across = volume_rate * elastic - by_volume.u * deviator[i] - bulk_rate * by_volume.w * mean
        cavities = 0.0
        if i < 3:
            across += (bulk_rate * (1 - w) - (1 - u)) / 3
            cavities = (1 - bulk_share) / 3
        for j in range(n):
            rate = (1 - u) * (i == j) + 2 * along * deviator[j] + across * (j < 3)
            point.tangent[i, j] = strength * rate
            point.unloading[i, j] = strength * ((i == j) - cavities * (j < 3))
    if u == 0 and fall == 0:
        return ELASTIC if strength == b == 1 else UNLOADING

    new.equivalent_plastic_strain = old.equivalent_plastic_strain + gain
    new.kappa = max(old.kappa, kappa)
    new.damage = 1 - strength
    new.overstrain = b - 1
    for i in range(n):
        mean = dilatation / 3 if i < 3 else 0.0
        new.plastic_strain[i] = old.plastic_strain[i] + u * deviator[i] + w * mean
    return EVOLVING


@inline_kernel
def _return(
    parameters: Record, start: float, square: float, dilatation: float
) -> tuple[Flow, Flow, Flow]:
    """The return, and its derivatives by |deviator|^2 and by the dilatation. u < 0 if it fails."""
    beta = parameters.dilatancy
    shear_term = 12 * parameters.shear**2
    mean_term = 6 * parameters.bulk
    none = Flow(0.0, 0.0, 0.0)
    u = low = 0.0
    high = 1.0
    for _ in range(ITERATIONS):
        blend = 1 / (1 + (beta - 1) * u)
        ratio = beta * blend  # w / u
        w = ratio * u
        norm = math.sqrt(square + (dilatation * ratio) ** 2 / 3)
        gain = parameters.equivalent * u * norm
        k = segment(parameters, start + gain)
        beyond = start + gain - parameters.plastic_strain[k]
        tension_slope = parameters.tension_slope[k]
        compression_slope = parameters.compression_slope[k]
        tension = parameters.tension[k] + tension_slope * beyond
        compression = parameters.compression[k] + compression_slope * beyond
        limit = 2 * compression * tension
        mean = mean_term * dilatation * (1 - w)
        excess = shear_term * square * (1 - u) ** 2 + mean * (compression - tension) - limit
        if u == 0 and excess <= 2 * (SURFACE - 1) * limit:
            return none, none, none

        by_gain = mean * (compression_slope - tension_slope)
        by_gain -= 2 * (compression_slope * tension + tension_slope * compression)
        w_by_u = ratio * blend
        scale = parameters.equivalent / norm
        gain_by_u = scale * (square + dilatation**2 * ratio * w_by_u / 3)
        descent = 2 * shear_term * square * (1 - u) - by_gain * gain_by_u
        descent += mean_term * dilatation * w_by_u * (compression - tension)
        if abs(excess) <= 1e-13 * limit or high - low <= 4e-16:
            gain_by_square = 0.5 * scale * u
            gain_by_volume = scale * u * dilatation * ratio**2 / 3
            first = (shear_term * (1 - u) ** 2 + by_gain * gain_by_square) / descent
            second = mean_term * (1 - w) * (compression - tension) + by_gain * gain_by_volume
            second /= descent
            return (
                Flow(u, w, gain),
                Flow(first, w_by_u * first, gain_by_u * first + gain_by_square),
                Flow(second, w_by_u * second, gain_by_u * second + gain_by_volume),
            )
        low, high = (u, high) if excess > 0 else (low, u)
        step = excess / descent
        if abs(step) <= 2e-16:
            low = high = u
        elif low < u + step < high:
            u += step
        else:
            u = 0.5 * (low + high)
    return Flow(-1.0, 0.0, 0.0), none, none


@inline_kernel
def _soften(
    parameters: Record,
    band: Record,
    old: Record,
    trial: tuple[float, float],
    flow: Flow,
    change: tuple[float, float],
    rate: Flow,
) -> tuple[float, float, float, float]:
    """kappa, b, this step's work over g, and the derivative of log(1 - damage).

    `trial` holds |deviator|^2 and the dilatation. The derivative is along a `change` of the two,
    with which the return changes by `rate`.
    """
    square, dilatation = trial
    u, w, gain = flow
    elastic = (1 - w) * dilatation
    ductile = parameters.ductility * (old.equivalent_plastic_strain + gain)
    kappa = max(elastic, ductile)
    reached = 1 + old.overstrain
    if old.damage == 0 and kappa <= SURFACE * band.onset:
        return kappa, reached, 0.0, 0.0

    elastic_rate = (1 - w) * change[1] - rate.w * dilatation
    b = reached
    b_rate = 0.0
    if elastic > SURFACE * reached * band.onset:
        b = elastic / band.onset
        b_rate = elastic_rate / band.onset
    # Of the step in which damage starts, only the plastic work past the onset counts.
    share = 1.0
    share_rate = 0.0
    if old.damage == 0 and old.kappa < band.onset:
        share = (kappa - band.onset) / (kappa - old.kappa)
        kappa_rate = elastic_rate if elastic > ductile else parameters.ductility * rate.gain
        share_rate = (1 - share) / (kappa - old.kappa) * kappa_rate

    shear = 2 * parameters.shear
    held = parameters.bulk * elastic  # the mean stress
    held_rate = parameters.bulk * elastic_rate
    if elastic > 0:
        held /= b
        held_rate = (held_rate - held * b_rate) / b
    plastic = shear * square * u * (1 - u) + held * w * dilatation
    plastic_rate = shear * (change[0] * u * (1 - u) + square * (1 - 2 * u) * rate.u)
    plastic_rate += held_rate * w * dilatation + held * (change[1] - elastic_rate)
    cavitation = parameters.bulk * band.onset**2 if b > reached else 0.0  # per unit of b

    work = share * plastic + cavitation * (b - reached)
    work_rate = share_rate * plastic + share * plastic_rate + cavitation * b_rate
    g = parameters.work * band.width_ratio / band.exponent
    if (1 - old.damage) * math.exp(-work / g) <= MIN_INTEGRITY:
        work_rate = 0.0
    return kappa, b, work / g, -work_rate / g


@inline_kernel
def _relative_stress(elastic: Floats, state: Record, found: Floats) -> None:
    """inv(L) stress, for this elastic strain."""
    opened = max(elastic[0] + elastic[1] + elastic[2], 0.0) / 3
    cavities = opened * state.overstrain / (1 + state.overstrain)
    for i in range(len(elastic)):
        found[i] = (1 - state.damage) * (elastic[i] - cavities * (i < 3))


@inline_kernel
def _account(parameters: Record, old: Record, new: Record, point: Record) -> None:
    """The trapezoidal rule, for the plastic work and for what the loss of stiffness releases."""
    start = local_like(point.strain)
    end = local_like(point.strain)
    flow = local_like(point.strain)
    relative = local_like(point.strain)
    stress = local_like(point.strain)
    for i in range(len(end)):
        start[i] = point.previous_strain[i] - old.plastic_strain[i]
        end[i] = point.strain[i] - new.plastic_strain[i]
        flow[i] = new.plastic_strain[i] - old.plastic_strain[i]
    if old.equivalent_plastic_strain == 0 and old.damage == 0:
        # The first inelastic step leaves the elastic range near where it ends, not where it began.
        _relative_stress(end, new, start)
    _relative_stress(end, new, point.elastic_strain)
    multiply(parameters.stiffness, point.elastic_strain, stress)
    point.stored = 0.5 * dot(stress, end)
    plastic = dot(stress, flow)
    _relative_stress(start, old, relative)
    multiply(parameters.stiffness, relative, stress)
    plastic += dot(stress, flow)
    released = dot(stress, end)
    _relative_stress(start, new, relative)
    multiply(parameters.stiffness, relative, stress)
    released -= dot(stress, end)
    point.dissipated = 0.5 * (max(released, 0.0) + max(plastic, 0.0))
