"""Errors of a stress history against the DNS, on any path."""

from typing import NamedTuple

import numpy as np

from eigenband.base.notation import Floats
from eigenband.homogenization.peaks import FAILURE_DROP, first_peak


class Errors(NamedTuple):
    """Relative errors. `peak` is NaN on a path where the DNS has none."""

    peak: float
    work: float
    curve: float


def last_leg(strain: Floats) -> tuple[int, Floats]:
    """The row at which the path last changes direction, and its unit direction from there."""
    moves = np.diff(strain, axis=0, prepend=0)
    moves /= np.maximum(np.linalg.norm(moves, axis=1, keepdims=True), 1e-300)
    return int(np.flatnonzero(moves @ moves[-1] < 1 - 1e-6).max(initial=0)), moves[-1]


def failure_peak(strain: Floats, stress: Floats) -> tuple[int, bool]:
    """The row of the highest stress along the last leg before it falls, and whether it does."""
    start, direction = last_leg(strain)
    load = stress @ direction
    peak = first_peak(load[start:], FAILURE_DROP)
    return int(load[: None if peak is None else start + peak + 1].argmax()), peak is not None


def work_lost(strain: Floats, stress: Floats) -> float:
    """The work done from rest, less what straight unloading would give back."""
    mean = stress - np.diff(stress, axis=0, prepend=0) / 2
    return float(np.sum(mean * np.diff(strain, axis=0, prepend=0)) - stress[-1] @ strain[-1] / 2)


def path_errors(strain: Floats, stress: Floats, reference: Floats) -> Errors:
    """Compare two Mandel stress histories for one strain history. NaN in `stress` is no answer."""
    direction, (row, has_peak) = last_leg(strain)[1], failure_peak(strain, reference)
    if np.isnan(stress).any():
        return Errors(np.inf if has_peak else np.nan, np.inf, np.inf)
    peak = stress[failure_peak(strain, stress)[0]] @ direction / (reference[row] @ direction)
    least = 1e-9 * abs(reference[row] @ strain[row])
    work = (work_lost(strain, stress) + least) / (work_lost(strain, reference) + least)
    curve = np.linalg.norm(stress - reference) / np.linalg.norm(reference)
    return Errors(float(peak) - 1 if has_peak else np.nan, work - 1, float(curve))


def errors_to_peak(strain: Floats, stress: Floats, reference: Floats) -> Errors:
    """The same for a reference that ends in NaN once it has failed.

    The peak is the largest stress along the last leg, and the model's is sought on the whole path.
    A first peak would be a matter of chance: a cell may dip as it debonds, and then climb far
    higher.
    """
    if np.isnan(stress).any():
        return Errors(np.inf, np.inf, np.inf)
    known = slice(0, np.isfinite(reference[:, 0]).sum())
    direction = last_leg(strain)[1]
    peak = np.max(stress @ direction) / np.max(reference[known] @ direction) - 1
    return path_errors(strain[known], stress[known], reference[known])._replace(peak=float(peak))
