"""The rising branch of a measured curve, without the marks of the testing machine."""

import math
from contextlib import nullcontext, suppress
from dataclasses import dataclass

import numpy as np

from eigenband.analysis.chords import StrainRange, line_between, steepest_chord
from eigenband.analysis.modulus import initial_line
from eigenband.base.errors import InputError
from eigenband.base.notation import Floats
from eigenband.io.curve import Curve, check_tension

# Shares of the peak stress.
QUIET = 0.002  # scatter that needs no averaging
TOE = 0.005  # how far the initial line must pass below the origin to move it
PRELOAD = 0.015  # and how far above
# Fewer points cannot tell scatter from curvature.
MIN_NOISY_POINTS = 30


@dataclass(frozen=True, eq=False)
class Branch:
    """Points of rising strain from the origin to the peak.

    Attributes:
        strain: The measured strain less `offset`.
        stress: The measured stress, averaged over neighbours where it is noisy.
        modulus: The initial slope.
        offset: The measured strain at which the initial line has no stress.
        scatter: The standard deviation that is left in `stress`.
        uncertainty: The standard deviation of `modulus`.
    """

    strain: Floats
    stress: Floats
    modulus: float
    offset: float
    scatter: float
    uncertainty: float


def rising_branch(
    curve: Curve, modulus_range: StrainRange | None = None, strict: bool = True
) -> Branch:
    """Sort the points, end them at the peak, remove the toe and average the noise.

    Unless `strict`, a curve that leaves its modulus open gets the steepest early chord.
    """
    strain, stress = np.asarray(curve.strain, float), np.asarray(curve.stress, float)
    try:
        check_tension(strain, stress)
        record = strain, stress
        strain, stress, noise = _until_break(strain, stress)
        if modulus_range is None:
            line = steepest_chord(strain, stress, noise)
            with nullcontext() if strict else suppress(InputError):
                line = initial_line(*record, noise, line)
        else:
            line = line_between(strain, stress, noise, modulus_range)
    except InputError as error:
        raise InputError(f"{curve.source}: {error}") from None
    peak = stress.max()
    group = math.ceil((noise / (QUIET * peak)) ** 2)
    group = max(1, min(group, len(strain) // MIN_NOISY_POINTS))
    scatter = noise / math.sqrt(group)

    miss = line.slope * line.offset / peak if line else 0.0
    # A curve that starts beyond zero strain only lacks its first points; it has no preload.
    moved = line and (miss > TOE or (miss < -PRELOAD and strain[0] < -line.offset / 2))
    offset, start = (line.offset, max(line.start, line.offset)) if line and moved else (0.0, 0.0)
    kept = (strain >= start) & (strain > offset)
    strain, stress = _averaged(strain[kept] - offset, stress[kept], group, scatter)
    if line is None:
        loaded = np.argmax(stress > 0)
        modulus = stress[loaded] / strain[loaded]
    else:
        modulus = line.slope
    strain = np.append(0.0, strain)
    stress = np.append(0.0, stress)
    return Branch(strain, stress, float(modulus), offset, scatter, line.uncertainty if line else 0)


def stress_noise(strain: Floats, stress: Floats) -> float:
    """The standard deviation of the stress, from each point's distance to its neighbours' chord."""
    if len(strain) < MIN_NOISY_POINTS:
        return 0.0
    span = strain[2:] - strain[:-2]
    share = np.divide(strain[1:-1] - strain[:-2], span, out=np.full(len(span), 0.5), where=span > 0)
    distance = stress[1:-1] - (1 - share) * stress[:-2] - share * stress[2:]
    return float(1.4826 * np.median(np.abs(distance) / np.sqrt(1 + share**2 + (1 - share) ** 2)))


def _until_break(strain: Floats, stress: Floats) -> tuple[Floats, Floats, float]:
    """The distinct points by strain, up to the last that noise leaves level with the peak."""
    # Complex numbers sort by their real part, and far faster than rows do.
    rows = np.sort(np.unique(strain + 1j * stress, return_index=True)[1])
    rows = rows[np.argsort(strain[rows], kind="stable")]
    late = rows > stress.argmax()
    strain, stress = strain[rows], stress[rows]
    noise = stress_noise(strain, stress)
    # A gauge that springs back after the break leaves points beneath the curve.
    late |= stress < 0.05 * stress.max() + 4 * noise
    kept = ~late | (stress >= np.maximum.accumulate(stress) - 0.02 * stress.max() - 8 * noise)
    kept[np.flatnonzero(stress >= stress.max() - 6 * noise)[-1] + 1 :] = False
    return strain[kept], stress[kept], noise


def _averaged(strain: Floats, stress: Floats, group: int, scatter: float) -> tuple[Floats, Floats]:
    """One point for each `group` of neighbours or repeated strain, up to the peak."""
    bins = (len(strain) - np.searchsorted(strain, strain, side="right")) // group
    bins = np.unique(-bins, return_inverse=True)[1]
    count = np.bincount(bins)
    mean_strain, mean_stress = np.bincount(bins, strain) / count, np.bincount(bins, stress) / count
    last = np.flatnonzero(mean_stress >= mean_stress.max() - 3 * scatter)[-1]
    mean_strain, mean_stress = mean_strain[: last + 1], mean_stress[: last + 1]
    if group > 1 and last > 1:
        # The middle of the last group falls short of the peak; go on to its end.
        end = strain[bins == last][-1]
        slope = (mean_stress[-1] - mean_stress[-3]) / (mean_strain[-1] - mean_strain[-3])
        mean_stress[-1] += max(slope, 0) * (end - mean_strain[-1])
        mean_strain[-1] = end
    return mean_strain, mean_stress
