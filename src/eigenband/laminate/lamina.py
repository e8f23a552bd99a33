"""What a laminate takes from a ply's cell: its constants, its shear curve and its envelope.

A coupon has tens of thousands of ply points, and an update of a real ply's cell takes a tenth of a
millisecond or more. So the cell is tested once, in plane stress, and the plies follow the results.
"""

from dataclasses import dataclass

import numpy as np

from eigenband.base.errors import ConvergenceError, InputError
from eigenband.base.notation import COMPONENTS, Floats
from eigenband.base.tasks import parallel_map
from eigenband.materials.expansion import cure_change, has_expansion
from eigenband.ply.kinking import LARGEST_SHEAR
from eigenband.ply.model import ReducedModel, model_data, partition_materials, remembered
from eigenband.ply.proportional import last_strain, stress_test
from eigenband.ply.strengths import fibre_limit, shear_strength, strength_test

PLY_AXES = [COMPONENTS.index(name) for name in ("33", "11", "13")]  # L, T and LT
FLOW_POINTS = 24
LEAST_FLOW = 2e-5  # the plastic shear strain that counts as first yield
LAST_PART = 0.2  # of the shear curve's flow, whose slope carries on beyond its end
LEAST_HARDENING = 1e-3  # of G_LT
ENVELOPE_POINTS = 7  # from transverse tension through shear to compression, 30 degrees apart


@dataclass(frozen=True, eq=False)
class Lamina:
    """A ply in plane stress, in the order L, T, LT with engineering shear."""

    stiffness: Floats
    expansion: Floats | None
    cooling: float
    fibre_strain: Floats  # at which the fibres break, and kink
    strengths: Floats  # Y_t, Y_c and S_LT
    flow: Floats  # plastic shear strain and its stress, as two rows; the last slope carries on
    envelope: Floats  # the radius, where each stress is divided by its own strength


@remembered
def lamina_of(model: ReducedModel) -> Lamina:
    """Run the tests."""
    stiffness = np.linalg.inv(np.linalg.inv(model.stiffness.values)[np.ix_(PLY_AXES, PLY_AXES)])
    stiffness[2, :2] = stiffness[:2, 2] = 0  # a random cell couples them by a little
    materials = partition_materials(model)
    tests = parallel_map(lambda name: strength_test(model, name), ("Y_t", "Y_c", "S_LT"))
    strengths = np.nan_to_num([test[2] for test in tests], nan=np.inf)
    limits = [fibre_limit(model, sign) for sign in (1, -1)]
    for k, name in enumerate(("X_t", "X_c")):
        if limits[k] < np.inf:
            # The resin's flow takes a little off the ply's strength, which the card has.
            strength = np.nanmax(strength_test(model, name)[1])
            limits[k] = strength * np.linalg.inv(stiffness)[0, 0]
    heats = has_expansion(materials)
    return Lamina(
        stiffness=stiffness,
        expansion=model_data(model)["expansion"].values[PLY_AXES] if heats else None,
        cooling=cure_change(materials),
        fibre_strain=np.array(limits),
        strengths=strengths,
        flow=_flow_curve(*tests[2][:2], stiffness[2, 2]),
        envelope=_envelope(model, strengths),
    )


def _flow_curve(strain: Floats, stress: Floats, modulus: float) -> Floats:
    end = np.flatnonzero(stress >= shear_strength(strain, stress) * (1 - 1e-9))[0] + 1
    plastic = np.maximum.accumulate(strain[:end] - stress[:end] / modulus)
    if plastic[-1] < 2 * LEAST_FLOW:
        return np.array([np.arange(FLOW_POINTS), np.full(FLOW_POINTS, 1e3 * modulus)])
    if plastic[-1] > 1:
        raise InputError("The ply has no stiffness left in shear; check its resin's constants.")
    rising = np.maximum.accumulate(stress[:end]) + LEAST_HARDENING * modulus * plastic
    places = np.geomspace(LEAST_FLOW, (1 - LAST_PART) * plastic[-1], FLOW_POINTS - 1)
    places = np.append(places, plastic[-1])
    return np.array([np.append(0, places[1:]), np.interp(places, plastic, rising)])


def _envelope(model: ReducedModel, strengths: Floats) -> Floats:
    """A test without a peak or an equilibrium takes its radius from its neighbours."""
    angles = np.linspace(0, np.pi, ENVELOPE_POINTS)

    def radius(angle: float) -> float:
        scale = np.array([strengths[int(angle > np.pi / 2)], strengths[2]])
        if abs(np.sin(2 * angle)) < 1e-9 or np.inf in scale:
            return 1.0
        ratios = {"11": scale[0] * np.cos(angle), "13": scale[1] * np.sin(angle)}
        try:
            strain, stress, has_peak = stress_test(
                model,
                ratios,
                last_strain(model),
                is_far=lambda at: at[PLY_AXES[2]] >= LARGEST_SHEAR,
            )
        except ConvergenceError:
            return np.nan
        shear = strain[:, PLY_AXES[2]]
        if not has_peak and shear[-1] < LARGEST_SHEAR:
            return np.nan
        return float(shear_strength(shear, stress[:, PLY_AXES[2]]) / ratios["13"])

    radii = np.array(parallel_map(radius, angles))
    known = np.isfinite(radii)
    return np.asarray(np.interp(angles, angles[known], radii[known]))
