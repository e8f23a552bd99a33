"""A ply's four fracture energies, and where each comes from."""

import logging
from typing import NamedTuple

import numpy as np

from eigenband.base.errors import ConvergenceError
from eigenband.base.notation import FULL, PLANE, Floats
from eigenband.homogenization.peaks import FAILURE_DROP, first_peak
from eigenband.ply.model import (
    FULLY_FAILED,
    ReducedModel,
    least_fracture_energy,
    model_data,
    model_failure_strain,
    remembered,
    with_data,
)
from eigenband.ply.points import ReducedPoints
from eigenband.ply.strengths import strength_test

# The Mandel strain that opens a cell, and the one that slides it along the fibre.
COMPONENT = {"G_Ic": 0, "G_IIc": 4}
FIRST_STRAIN = 1e-4
GROWTH = 1.03  # of the strain in a step
SPENT = 0.01  # of the peak: the load at which a run ends
# No plane cell gives the pull-out and the bundles of a crack across the fibres. It is assumed to
# take the elastic energy of this many cells: 9 mm for IM7/8552, whose measured ones make 7 to 10.
FIBRE_CRACK_CELLS = 1000
logger = logging.getLogger(__name__)


class Separation(NamedTuple):
    """A cell under one strain: its stress at the peak, and its work per area before and after."""

    stress: float
    stored: float  # per volume, at the peak
    before: float
    after: float


def given_toughness(model: ReducedModel, name: str) -> float | None:
    """The energy that was fitted to a coupon, or else measured."""
    data = model_data(model)
    known = [key for key in (f"fitted_{name}", f"measured_{name}") if key in data]
    return float(data[known[0]]) if known else None


def toughness(model: ReducedModel, name: str) -> float:
    """The given energy, or else the cell's; infinite for a mode that never fails."""
    if (given := given_toughness(model, name)) is not None:
        return given
    if name not in COMPONENT:
        return _assumed(model, name)
    if f"strip_{name}" in model_data(model):
        return float(model_data(model)[f"strip_{name}"])
    run = separation(model, name)
    if run is None:
        return least_fracture_energy(model)
    # Flow in shear is spread over the ply, and is no part of the crack.
    return run.after + run.before * (name == "G_Ic")


def mixed_toughness(model: ReducedModel, sliding: Floats) -> Floats:
    """At these shares of sliding, by the linear criterion G_I / G_Ic + G_II / G_IIc = 1."""
    inverse = np.full(len(sliding), 1e-100)
    for name, share in (("G_Ic", 1 - sliding), ("G_IIc", sliding)):
        if (share > 1e-6).any():  # the cell's run for a mode that does not occur would be wasted
            inverse += share / toughness(model, name)
    return np.asarray(1 / inverse)


def with_toughness(model: ReducedModel, name: str, energy: float, coupon: str) -> ReducedModel:
    """A copy with an energy that was fitted to this coupon. What was measured stays on record."""
    units = model_data(model).get(f"measured_{name}")
    attrs = {"units": "stress length" if units is None else units.attrs["units"], "coupon": coupon}
    return with_data(model, model_data(model).assign({f"fitted_{name}": ((), energy, attrs)}))


def warn_if_assumed(model: ReducedModel, name: str) -> None:
    """Say, once for each model, that a crack across the fibres has an assumed energy."""
    if given_toughness(model, name) is None and _assumed(model, name) < np.inf:
        _warn(model, name)


@remembered
def _warn(model: ReducedModel, name: str) -> None:
    logger.warning(
        "The ply has no %s, so %.3g is assumed, which may be wrong by a factor of three. Give it "
        "to calibrate_ply, or fit it to a coupon with fit_toughness.",
        name,
        _assumed(model, name),
    )


def _assumed(model: ReducedModel, name: str) -> float:
    strength = strength_test(model, "X_t" if name == "G_Xt" else "X_c")[2]
    stored = 0.5 * strength**2 * np.linalg.inv(model.stiffness.values)[2, 2]
    energy = stored * FIBRE_CRACK_CELLS * float(model_data(model)["cell_size"][0])
    return float(np.nan_to_num(energy, nan=np.inf))


@remembered
def separation(model: ReducedModel, name: str, whole: bool = True) -> Separation | None:
    """Strain the bare model until it has failed, or only past its peak. None if it has none.

    Its bands were fitted to the DNS's work to failure, so this is the DNS's energy as the model
    keeps it. A scheme that never lets go is followed to its least load.
    """
    k = COMPONENT[name]
    point = ReducedPoints(model, 1, FULL if k > 3 else PLANE)
    unit = np.eye(len(point.layout) + 1)[k]
    end = FULLY_FAILED * model_failure_strain(model)
    strain, stress = [0.0], [0 * unit]
    peak = None
    while strain[-1] < end < np.inf:
        strain.append(max(FIRST_STRAIN, GROWTH * strain[-1]))
        if not point.update(strain[-1] * unit[None]):
            # A step may fail just where a bond snaps, and a longer one pass it.
            strain[-1] *= GROWTH
            if not point.update(strain[-1] * unit[None]):
                raise ConvergenceError(
                    f"The model found no equilibrium in the run that gives {name}. Give a measured "
                    "one to calibrate_ply, or build the model with another seed."
                )
        point.commit(strain[-1] * unit[None])
        stress.append(point.stress[0].copy())
        load = np.array(stress)[:, k]
        peak = first_peak(load, FAILURE_DROP)
        if peak is not None and (not whole or not SPENT * load[peak] < load[-1] < load[peak]):
            break
    if peak is None:
        return None
    last = peak + int(load[peak:].argmin())
    stored = 0.5 * stress[peak] @ np.linalg.solve(point.arrays.stiffness, stress[peak])
    before = np.trapezoid(load[: peak + 1], strain[: peak + 1]) - stored
    after = np.trapezoid(load[peak : last + 1], strain[peak : last + 1]) + stored
    width = float(model_data(model)["cell_size"][0])
    return Separation(float(load[peak]), float(stored), width * before, width * after)
