"""The test of one coupon."""

import logging
from dataclasses import replace

import numpy as np
import xarray as xr

from eigenband.analysis.checkpoint import Checkpoint
from eigenband.analysis.part import Part, pull_laminate
from eigenband.analysis.pulling import LEVELLED, Loading
from eigenband.base.checks import positive
from eigenband.base.errors import InputError
from eigenband.coupons.mesh import Coupon, coupon_mesh
from eigenband.cracks.planes import SNAP_BACK_MARGIN
from eigenband.homogenization.peaks import peak_index
from eigenband.laminate.laminate import NO_FIBRE_FAILS, Laminate, laminate_layup, ply_groups
from eigenband.laminate.through_crack import laminate_toughness
from eigenband.laminate.unnotched import Failure, unnotched_failures

OF_ADMISSIBLE = 1 / 8  # the default element, so that several lie in the crack's process zone
TABS = 1.05  # the strength of an unnotched coupon beside its middle row, where it is to break
LAST_STRAIN = 0.2
SPLITS = (
    "has fewer than three directions. Such a laminate splits beside a hole, which blunts it. A "
    "membrane has no splits, so its strength is likely too low."
)
logger = logging.getLogger(__name__)


def unnotched_failure(laminate: Laminate, coupon: Coupon) -> Failure:
    """How the coupon would fail without its hole."""
    return unnotched_failures(ply_groups(laminate), coupon.sign * np.eye(4)[0])[1]


def admissible_size(laminate: Laminate, coupon: Coupon) -> float:
    """The element that stores, at the unnotched strength, all that a crack across it takes."""
    groups = ply_groups(laminate)
    failure = unnotched_failure(laminate, coupon)
    if failure.stress == np.inf:
        name = "X_t" if coupon.sign > 0 else "X_c"
        raise InputError(f"The laminate never fails in {coupon.load}; give its ply an {name}.")
    if not failure.mode.startswith("fibre") and not groups.is_unidirectional:
        return np.inf
    energy = laminate_toughness(groups, np.zeros(1), np.array([coupon.sign]))[0]
    return float(2 * laminate.constants["E_x"] * energy / (SNAP_BACK_MARGIN * failure.stress**2))


def element_size(laminate: Laminate, coupon: Coupon, given: float | None) -> float:
    """The default, or the given one if it is admissible."""
    widest = admissible_size(laminate, coupon)
    if given is None:
        fibres_fail = unnotched_failure(laminate, coupon).mode.startswith("fibre")
        return min(coupon.natural_size, widest * (OF_ADMISSIBLE if fibres_fail else 1 / 2))
    size = positive("element_size", given)
    coarsest = min(widest, coupon.hole / 3 or np.inf, (coupon.width - coupon.hole) / 4)
    if size > coarsest:
        cause = "with this fracture energy" if coarsest == widest else "for this hole and width"
        raise InputError(
            f"element_size is {size:g}, but {cause} the largest admissible size is "
            f"{0.999 * coarsest:.3g}. Give a smaller one, or leave it out."
        )
    return size


def pull_coupon(
    laminate: Laminate,
    coupon: Coupon,
    size: float,
    loading: Loading,
    checkpoint: Checkpoint | None = None,
) -> xr.Dataset:
    """The grips move along the load and leave the ends free to contract and to shear."""
    mesh = coupon_mesh(coupon, size)
    x, y = mesh.nodes.T
    length = np.ptp(x)
    displacement = np.full(mesh.nodes.shape, np.nan)
    left, right = (np.abs(x - end) < 1e-9 * length for end in (x.min(), x.max()))
    displacement[left, 0] = 0
    displacement[right, 0] = coupon.sign * LAST_STRAIN * length
    displacement[np.flatnonzero(left)[np.abs(y[left]).argmin()], 1] = 0
    strength = np.ones(len(mesh.elements))
    loading = replace(loading, levels=True)
    if not coupon.hole:
        strength[np.abs(mesh.centres[:, 0]) > size / 2] = TABS
        loading = replace(loading, held_displacement=0.0)
    part = Part(mesh, displacement, np.zeros(len(mesh.elements)), plane_stress=True)
    # Beside a hole, splits along the load start in every row and make a sawtooth of the whole run.
    splits = not unnotched_failure(laminate, coupon).mode.startswith("fibre")
    run = pull_laminate(
        part, laminate, loading, checkpoint, strength=strength, refuses=False, splits=splits
    )

    stress = run["force"].values / coupon.width
    peak = int(stress.argmax()) if coupon.hole else peak_index(stress)
    if run.attrs["ending"] == LEVELLED and not ply_groups(laminate).is_unidirectional:
        logger.warning("%s %s", laminate_layup(laminate), NO_FIBRE_FAILS)
    elif coupon.hole and not splits and len(set(ply_groups(laminate).angles)) < 3:
        logger.warning("%s %s", laminate_layup(laminate), SPLITS)
    run["stress"] = "step", stress, {"long_name": "gross stress", "units": "stress"}
    strain = run["displacement"].values / length
    run["strain"] = "step", strain, {"long_name": "mean strain between the grips", "units": "1"}
    facts = {"width": coupon.width, "hole": coupon.hole, "load": coupon.load, "element_size": size}
    return run.assign_attrs(facts, peak_stress=float(stress[peak]), peak_step=peak)
