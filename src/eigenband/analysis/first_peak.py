"""The first peak and the failure of a compression or shear test.

Such a record may pass an upper yield point, soften, and harden again beyond that point. So its
largest stress marks neither the end of the part that the law can follow nor the failure.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from eigenband.analysis.branch import QUIET, Branch, rising_branch, stress_noise
from eigenband.analysis.modulus import MIN_MEANS
from eigenband.analysis.record_means import find_slip, record_means
from eigenband.base.errors import InputError
from eigenband.base.notation import Floats
from eigenband.io.curve import Curve

DIP = 0.01  # of the peak; a table that runs on through a shallower dip misses it by half of that
LOADED = 0.1  # of the largest stress; below it, a dip is the specimen settling
# A resin softens over about as much strain as it took to yield, and a slip is made up sooner.
LASTING = 1.25  # times the strain of the peak
BROKEN = 0.5  # of the first peak; glassy polymers soften by a third at most
UNLOADING_POINTS = 3  # a break is too sudden to leave so many readings on its way down


def first_branch(curve: Curve) -> Branch:
    """The rising branch up to the first peak, or to the end if there is none.

    The modulus is known from tension, so a toe that leaves it open is no reason to refuse.
    """
    strain, stress = _in_time(curve)
    loading = slice(strain.argmax() + 1)
    stop = _first_dip(strain[loading], stress[loading])
    strain, stress = strain[:stop], stress[:stop]
    branch = rising_branch(replace(curve, strain=strain, stress=stress), strict=False)
    means = record_means(strain, stress, _sorted_noise(strain, stress))
    if len(means.strain) >= MIN_MEANS and (slip := find_slip(means)):
        raise InputError(
            f"{curve.source}: the curve gives way between strains of {slip[0]:.2g} and "
            f"{slip[1]:.2g} and then climbs again, as when the specimen or the gauge slips. "
            "Delete the rows up to the end of the slip, or give another test."
        )
    return branch


def final_plastic_strain(curve: Curve, branch: Branch) -> tuple[float, bool]:
    """The plastic strain at the last reading under load, and whether the specimen then failed."""
    strain, stress = _in_time(curve)
    peak = branch.stress.max()
    held = np.flatnonzero(stress >= BROKEN * peak)
    last = held[strain[held].argmax()]
    after = slice(last + 1, None)
    is_midway = (stress[after] > 0.2 * stress[last]) & (stress[after] < 0.8 * stress[last])
    is_unloaded = np.sum(is_midway & (strain[after] < strain[last])) >= UNLOADING_POINTS
    failed = stress[-1] < BROKEN * peak and not is_unloaded
    plastic = strain[last] - branch.offset - stress[last] / branch.modulus
    return max(float(plastic), 0.0), bool(failed)


def _in_time(curve: Curve) -> tuple[Floats, Floats]:
    """The readings in the order of the file if that is the order of time, and else by strain."""
    strain, stress = curve.strain, curve.stress
    before = strain[: strain.argmax() + 1]
    middle = len(before) // 2
    is_whole = before.min() <= np.percentile(strain, 25)
    if (
        middle
        and is_whole
        and np.percentile(before[:middle], 90) <= np.percentile(before[middle:], 10)
    ):
        return strain, stress
    order = np.lexsort((-stress, strain))
    return strain[order], stress[order]


def _sorted_noise(strain: Floats, stress: Floats) -> float:
    order = np.argsort(strain, kind="stable")
    return stress_noise(strain[order], stress[order])


def _first_dip(strain: Floats, stress: Floats) -> int:
    """How many readings there are before the stress has clearly fallen from its first peak."""
    noise = _sorted_noise(strain, stress)
    # A window of a thirtieth of the record still resolves a dip.
    width = math.ceil((noise / (QUIET * stress.max())) ** 2 * 4)
    width = max(1, min(width, len(stress) // 30))
    level = uniform_filter1d(stress, width, mode="nearest")
    reached = np.maximum.accumulate(level)
    travel = np.maximum.accumulate(strain)
    # The highest and the lowest of many readings are each three standard deviations off.
    dipped = level < (1 - DIP) * reached - 6 * noise / math.sqrt(width)
    dipped &= reached > LOADED * reached[-1]
    peaks = np.searchsorted(reached, reached)
    later = np.searchsorted(travel, LASTING * travel[peaks], side="right") - 1
    found = np.flatnonzero(dipped & (reached[later] <= reached + 3 * noise / math.sqrt(width)))
    # A slip may outlast that, but the curve is then still far from its top.
    beyond = np.searchsorted(travel, 2 * travel[found], side="right") - 1
    found = found[reached[beyond] < 1.3 * reached[found]]
    return int(found[0]) + 1 if len(found) else len(stress)
