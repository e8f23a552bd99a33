"""The damage strain of each partition, fitted to the peaks of the training runs.

A partition's mean strain is less than that of its hottest element, so with the matrix's own damage
strain a few partitions crack late. Gauss-Newton steps on the logarithms of the strains lessen

    sum(e^2 + e^4 / LARGE^2) + RIDGE^2 sum(logarithm^2)

with e the relative error of a peak. The fourth power goes after the worst paths.
"""

from collections.abc import Sequence

import numpy as np

from eigenband.base.notation import Floats
from eigenband.base.tasks import parallel_map
from eigenband.ply.model import ReducedModel, model_data, with_data
from eigenband.reduction.trained.misfits import peak_errors
from eigenband.reduction.trained.training_set import Example

LARGE = 0.04
RIDGE = 0.3  # keeps the strains within about a fifth of the matrix's
DIFFERENCE = -0.06  # a peak moves in jumps as cracks take turns, which a finer step would see
STEPS = 3  # on one Jacobian; a second one did not lessen the errors on other paths
SHARES = 0.7, 0.25  # of a step, which are tried
STEEPEST = 1.5  # a larger change of a peak with a strain is a jump, and no slope


def fit_onsets(model: ReducedModel, examples: Sequence[Example]) -> ReducedModel:
    """The model with the fitted strains."""
    data = model_data(model)
    cracking = np.eye(data.sizes["partition"])[np.isfinite(data["damage_strain"].values)]

    def scaled(logarithms: Floats) -> ReducedModel:
        strain = data["damage_strain"]
        strain = strain.copy(data=strain.values * np.exp(logarithms @ cracking))
        return with_data(model, data.assign(damage_strain=strain))

    def errors(logarithms: Floats) -> Floats:
        return peak_errors(scaled(logarithms), examples)

    def cost(trial: tuple[Floats, Floats]) -> float:
        logarithms, error = trial
        return float(np.sum(error**2 + error**4 / LARGE**2) + RIDGE**2 * logarithms @ logarithms)

    if not len(cracking):
        return model
    unit = np.eye(len(cracking))
    logarithms = np.zeros(len(cracking))
    error, *moved = parallel_map(errors, [logarithms, *(DIFFERENCE * unit)])
    slopes = (np.array(moved) - error) / DIFFERENCE
    slopes[np.abs(slopes) > STEEPEST] = 0
    for _ in range(STEPS):
        weighted = slopes * (1 + 2 * (error / LARGE) ** 2)
        gradient = weighted @ error + RIDGE**2 * logarithms
        step = -np.linalg.solve(weighted @ slopes.T + RIDGE**2 * unit, gradient)
        tried = [logarithms + share * step for share in SHARES]
        trials = zip(tried, parallel_map(errors, tried), strict=True)
        logarithms, error = min([(logarithms, error), *trials], key=cost)
    return scaled(logarithms)
