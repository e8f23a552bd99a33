"""The softening that makes a band of a given width dissipate the fracture energy in opening.

A band is held sideways by the material beside it, so it opens in uniaxial strain. All the work
done on it from rest to failure counts, plastic work before and after onset included. The resin law
flows far before it cracks, so there the work counts from the onset, and has a closed form.
"""

from functools import lru_cache

import numpy as np
from scipy.optimize import brentq

from eigenband.base.errors import InputError
from eigenband.base.notation import Floats
from eigenband.materials import resin
from eigenband.materials.law import EXPONENT, MIN_INTEGRITY, WIDTH_RATIO
from eigenband.materials.material import Material, feels_pressure, onset_strain
from eigenband.materials.opening import NO_DAMAGE, open_point

EXPONENT_RANGE = (1e-3, 1e5)
RATIOS = np.geomspace(1, 1e5, 26)
DEFAULT_EXPONENT = 1.0
FIBRE_EXPONENT = 50.0  # a broken fibre has lost 99 % of its stress 12 % of strain later


def opening_stress(material: Material, strain: Floats) -> Floats:
    """Normal stress under growing uniaxial strain, without damage."""
    return open_point(material, NO_DAMAGE, strain)[1]


def opening_curve(material: Material, exponent: float, strain: Floats) -> Floats:
    """Normal stress under growing uniaxial strain, with damage."""
    return open_point(material, np.array([onset_strain(material), exponent, 1]), strain)[1]


def _damage_data(material: Material) -> tuple[float, float]:
    assert material.fracture_energy is not None
    return onset_strain(material), material.fracture_energy


@lru_cache(maxsize=64)
def _work_to_onset(material: Material) -> tuple[float, float]:
    """Work per volume up to the onset of damage, and the part of it that is plastic."""
    strain = np.linspace(0, _damage_data(material)[0], 4001)
    _, stress, stored = open_point(material, NO_DAMAGE, strain)
    work = float(np.trapezoid(stress, strain))
    return work, max(work - stored, 0.0)


def work_to_failure(material: Material, exponent: float) -> float:
    """g_f, the area under the opening curve for this exponent."""
    if feels_pressure(material):
        return resin.work_to_failure(material, exponent)
    onset = _damage_data(material)[0]
    # With t = (x^m - 1) / m the integrity is exp(-t), whatever the exponent.
    t = np.linspace(0, 1, 4001) ** 2 * (40 + 8 / np.sqrt(exponent))
    ratio = np.exp(np.log1p(exponent * t) / exponent)
    integrand = opening_stress(material, onset * ratio) * np.exp(-t) * ratio / (1 + exponent * t)
    return _work_to_onset(material)[0] + onset * float(np.trapezoid(integrand, t))


def widest_band(material: Material) -> float:
    """The width at which the work up to onset alone uses up the fracture energy."""
    if material.fracture_energy is None:
        return np.inf
    return material.fracture_energy / work_to_failure(material, EXPONENT_RANGE[1])


def check_width(material: Material, width: float, name: str, remedy: str) -> None:
    """Refuse a band that no softening can calibrate."""
    widest = widest_band(material)
    if width > widest:
        energy = _damage_data(material)[1]
        raise InputError(
            f"{name} needs a crack band {width:.4g} wide, but with fracture_energy {energy:g} the "
            f"widest admissible band is {widest:.4g}. Raise fracture_energy above "
            f"{energy * width / widest:.4g}, or {remedy}."
        )


def softening_exponent(material: Material, width: float) -> float:
    """The paper's calibration: the m for which width * g_f(m) is the fracture energy."""
    check_width(material, width, "The material", "use a narrower band")
    target = _damage_data(material)[1] / width
    if feels_pressure(material):
        return float(resin.band_exponent(material, np.array(target)))

    def excess(log_exponent: float) -> float:
        return float(np.log(work_to_failure(material, np.exp(log_exponent)) / target))

    return float(np.exp(brentq(excess, *np.log(EXPONENT_RANGE), xtol=1e-13)))


def plain_band(material: Material) -> Floats:
    """Onset, exponent and width ratio of the material's own law, with no crack band."""
    default = DEFAULT_EXPONENT if material.strength_L is None else FIBRE_EXPONENT
    return np.array([onset_strain(material), material.softening_exponent or default, 1])


def exponent_band(material: Material, width: float) -> Floats:
    """Onset, exponent and width ratio by the paper's method, which adjusts the exponent alone."""
    band = plain_band(material)
    if material.fracture_energy is not None:
        band[EXPONENT] = softening_exponent(material, width)
    return band


def scaled_bands(material: Material, widths: Floats) -> Floats:
    """The band for each width, such that all share one law of traction against opening.

    Adjusting the exponent keeps the area under that law but not its shape, so a peak load would
    drift with the mesh. A band wider than the material's own has ratio 1 and the paper's m.
    """
    bands = np.tile(plain_band(material), (len(widths), 1))
    if material.fracture_energy is None or not len(widths):
        return bands
    work = material.fracture_energy / widths
    if feels_pressure(material):
        bands[:, EXPONENT] = resin.band_exponent(material, work)
        return bands
    own_work, plastic_work = _own_work(material), _work_to_onset(material)[1]
    plain = (work - plastic_work) / (own_work - plastic_work)
    for _ in range(4):
        bands[:, WIDTH_RATIO] = np.maximum(plain / _flow_factor(material, bands[:, WIDTH_RATIO]), 1)
    wide = work < own_work
    if wide.any():
        log_work, log_exponent = _exponent_table(material)
        bands[wide, EXPONENT] = np.exp(np.interp(np.log(work[wide]), log_work, log_exponent))
    return bands


def band_width(material: Material, band: Floats) -> float:
    """The width at which this band dissipates the fracture energy."""
    if material.fracture_energy is None:
        return np.nan
    if feels_pressure(material):
        return material.fracture_energy / work_to_failure(material, band[EXPONENT])
    plastic_work = _work_to_onset(material)[1]
    ratio = band[WIDTH_RATIO] * _flow_factor(material, band[[WIDTH_RATIO]])[0]
    work = plastic_work + ratio * (work_to_failure(material, band[EXPONENT]) - plastic_work)
    return float(material.fracture_energy / work)


def _flow_factor(material: Material, ratio: Floats) -> Floats:
    """The work that plastic flow adds at this ratio, as a factor; 1 without plasticity."""
    return np.asarray(np.interp(np.log(ratio), np.log(RATIOS), _flow_factors(material)))


@lru_cache(maxsize=64)
def _flow_factors(material: Material) -> Floats:
    """The point is held sideways, and not the wider band that it stands for.

    The two then flow differently, so the work is not simply proportional to the ratio.
    """
    onset, exponent, _ = plain_band(material)
    if material.yield_stress is None:
        return np.ones(len(RATIOS))
    t = np.linspace(0, 1, 601) ** 2 * (25 + 8 / np.sqrt(exponent))
    kappa = onset * np.exp(np.log1p(exponent * t) / exponent)
    # The integrity is floored, so the law's stress no longer falls once it is spent.
    kept = np.minimum(np.exp(-t) / MIN_INTEGRITY, 1)
    curves = [open_point(material, np.array([onset, exponent, r]), kappa, True) for r in RATIOS]
    work = np.array([np.trapezoid(kept * stress, strain) for strain, stress, _ in curves])
    per_ratio = (work + _work_to_onset(material)[0] - _work_to_onset(material)[1]) / RATIOS
    return np.asarray(per_ratio / per_ratio[0])


@lru_cache(maxsize=64)
def _own_work(material: Material) -> float:
    return work_to_failure(material, plain_band(material)[EXPONENT])


@lru_cache(maxsize=64)
def _exponent_table(material: Material) -> tuple[Floats, Floats]:
    exponents = np.geomspace(EXPONENT_RANGE[1], plain_band(material)[EXPONENT], 200)
    return np.log([work_to_failure(material, m) for m in exponents]), np.log(exponents)
