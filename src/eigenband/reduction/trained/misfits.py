"""How far a candidate model is from a training run."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from eigenband.base.notation import FULL, PLANE, Floats
from eigenband.homogenization.path_errors import failure_peak, last_leg
from eigenband.ply.model import FULLY_FAILED, ReducedModel, model_failure_strain
from eigenband.ply.points import ReducedPoints
from eigenband.reduction.trained.training_set import Example

BEYOND = 1.2 ** np.arange(1, 8)  # multiples of an example's last strain
# In peak and curve; and for no answer past the peak, or in a load that stays.
USUAL_ERRORS = np.array([0.01, 0.04, 0.2])
# A stiffness after failure, as a share of the intact one. It counts as several runs, since it
# would bridge a crack under any load.
USUAL_RESIDUAL, RESIDUAL_WEIGHT = 5e-4, 3
UNCONVERGED_MISFIT = 30.0  # the misfit of a run that finds no equilibrium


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
    return last_leg(example.strain)[1]


def _strains(example: Example) -> Floats:
    """Where the DNS has peaked, the model goes further, and must not climb above that peak."""
    known = example.stress @ _direction(example)
    end = example.strain[-1]
    beyond = end + np.outer(BEYOND - 1, np.linalg.norm(end) * _direction(example))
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
    return _robust(errors / USUAL_ERRORS)


def failure_misfit(point: ReducedPoints, example: Example) -> float:
    """The same on a run to its crack, beyond which the model must not carry more than the DNS."""
    strain, direction = _strains(example), _direction(example)
    stress = _stresses(point, strain)
    if len(stress) < len(strain):
        return UNCONVERGED_MISFIT
    known, load = example.stress @ direction, stress @ direction
    rise = failure_peak(example.strain, example.stress)[0] + 1
    peak = load[failure_peak(strain, stress)[0]] / known[rise - 1] - 1
    curve = np.linalg.norm(stress[:rise] - example.stress[:rise]) / np.linalg.norm(
        example.stress[:rise]
    )
    stays = max(load[len(known) - 1 :].max() - known[-1], 0) / known[rise - 1]
    return _robust(np.array([peak, curve, stays]) / USUAL_ERRORS)


def peak_errors(model: ReducedModel, examples: Sequence[Example]) -> Floats:
    """The relative error of each example's peak; 0 where the DNS has none, 1 for no answer."""
    points, errors = example_points(model), np.zeros(len(examples))
    for k, example in enumerate(examples):
        row, has_peak = failure_peak(example.strain, example.stress)
        direction = _direction(example)
        for strain in (example.strain[: row + row // 3 + 2], _strains(example)) if has_peak else ():
            stress = _stresses(points(example), strain)
            if len(stress) < len(strain):
                errors[k] = 1
                break
            own, has_fallen = failure_peak(strain, stress)
            errors[k] = stress[own] @ direction / (example.stress[row] @ direction) - 1
            if has_fallen:
                break
    return errors


def residual_misfit(model: ReducedModel) -> float:
    """That of the stiffness which is left far beyond failure, in tension and in shear."""
    point, shares = ReducedPoints(model, 1, FULL), [0.0]
    sizes = FULLY_FAILED * model_failure_strain(model) * np.geomspace(0.01, 1, 25)
    for k in (0, 1, 3, 4):
        point.reset()
        stress = _stresses(point, np.outer(sizes, np.eye(6)[k]))
        if len(stress) < len(sizes):
            return UNCONVERGED_MISFIT
        shares.append(stress[-1, k] / (sizes[-1] * point.arrays.stiffness[k, k]))
    return RESIDUAL_WEIGHT * _robust(np.array([max(shares) / USUAL_RESIDUAL]))


def _robust(errors: Floats) -> float:
    return float(np.sqrt(1 + np.nansum(errors**2) / 30) - 1)
