"""How far a candidate model is from a training run."""

from collections.abc import Callable
from functools import cache

import numpy as np

from eigenband.base.notation import FULL, PLANE, Floats
from eigenband.homogenization.path_errors import path_errors
from eigenband.ply.model import ReducedModel
from eigenband.ply.points import ReducedPoints
from eigenband.reduction.trained.training_set import Example

BEYOND = 1.2 ** np.arange(1, 8)  # multiples of an example's last strain
USUAL_PEAK_ERRORS = np.array(
    [0.01, 0.04, 0.2]
)  # in peak and curve, and for no answer past the peak
UNCONVERGED_MISFIT = 30.0  # the misfit of a run that finds no equilibrium
USUAL_PATH_ERRORS = np.array([0.015, 0.05, 0.15])  # in peak, work and curve


def example_points(model: ReducedModel) -> Callable[[Example], ReducedPoints]:
    """A function that gives a point at rest, under an example's conditions. For one thread."""

    @cache
    def built(components: int, free: tuple[int, ...]) -> ReducedPoints:
        return ReducedPoints(model, 1, FULL if components == 6 else PLANE, free=free)

    def at_rest(example: Example) -> ReducedPoints:
        point = built(example.strain.shape[1], example.free)
        point.reset()
        return point

    return at_rest


def _direction(example: Example) -> Floats:
    return np.asarray(example.strain[-1] / np.linalg.norm(example.strain[-1]))


def _strains(example: Example) -> Floats:
    """Where the DNS has peaked, the model goes further, and must not climb above that peak."""
    known = example.stress @ _direction(example)
    beyond = example.strain[-1] * BEYOND[:, None]
    return np.vstack([example.strain, beyond]) if known[-1] < known.max() else example.strain


def _stresses(point: ReducedPoints, strain: Floats) -> Floats:
    """As far as there is an equilibrium."""
    stress = np.empty_like(strain)
    return stress[: point.follow(strain, stress, np.empty(len(strain)))]


def peak_misfit(point: ReducedPoints, example: Example) -> float:
    """A robust square of the errors on a run to its peak."""
    strain = _strains(example)
    stress = _stresses(point, strain)
    known = example.stress @ _direction(example)
    rise = known.argmax() + 1
    if len(stress) < rise:
        return UNCONVERGED_MISFIT
    peak = np.max(stress @ _direction(example)) / known.max() - 1
    curve = np.linalg.norm(stress[:rise] - example.stress[:rise]) / np.linalg.norm(
        example.stress[:rise]
    )
    errors = np.array([peak, curve, len(stress) < len(strain)])
    return _robust(errors / USUAL_PEAK_ERRORS)


def path_misfit(point: ReducedPoints, example: Example) -> float:
    """The same on a run to failure."""
    stress = _stresses(point, example.strain)
    if len(stress) < len(example.strain):
        return UNCONVERGED_MISFIT
    return _robust(path_errors(example.strain, stress, example.stress) / USUAL_PATH_ERRORS)


def _robust(errors: Floats) -> float:
    return float(np.sqrt(1 + np.nansum(errors**2) / 30) - 1)
