"""The resin law, fitted to compression and shear curves beside the tension curve.

In uniaxial stress the law's equivalent plastic strain is the axial one, and in pure shear

    ep = plastic engineering shear strain / sqrt(2 (1 + 2 nu_plastic^2))

`paraboloid` joins the curves on that axis. The misses come from calls to the law.
"""

import logging
import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from eigenband.analysis.branch import Branch
from eigenband.analysis.first_peak import final_plastic_strain, first_branch
from eigenband.analysis.misses import branch_error
from eigenband.analysis.modulus import ACCURACY
from eigenband.analysis.paraboloid import yield_tables
from eigenband.analysis.yield_table import hardening_rows
from eigenband.base.checks import number
from eigenband.base.errors import InputError
from eigenband.base.notation import Floats
from eigenband.io.curve import Curve
from eigenband.io.curve_columns import Test
from eigenband.materials.material import Material, shear_modulus
from eigenband.materials.presets import DUCTILE_STRAIN
from eigenband.materials.resin import NU_PLASTIC

logger = logging.getLogger(__name__)

# Misses, as shares of a curve's peak.
NOTABLE_MISS = 0.02  # about what two specimens of one batch differ by
GROSS_MISS = 0.2  # the law would then stand for none of the three tests
# Between two tests' moduli. Each may be a tenth off, and the least slip, a tensor strain, gives 2.
MAX_SLOPE_RATIO = 4 / 3
NEAR = 1.16  # a ratio this close to a slip's names it; tensor strain and E / G stay apart
# Compression over tension. Below 1, so that a resin that feels no pressure passes with its scatter.
MIN_STRENGTH_RATIO = 0.9
PROOF_STRAIN = 0.002  # at less plastic strain, yield stresses hang on the modulus
MARGIN = 1.01  # keeps ductile damage clear of a plastic strain that a specimen survived


def fit_resin_law(
    material: Material, tension: Branch, curves: Mapping[Test, Curve], nu_plastic: float | None
) -> Material:
    """Extend a `material` that was fitted to the branch `tension`. The curves share one unit."""
    nu = NU_PLASTIC if nu_plastic is None else number("nu_plastic", nu_plastic)
    if not 0 <= nu < 0.5:
        raise InputError(f"nu_plastic is {nu:g}; give 0 to 0.49.")
    # A curve that is straight to its break says only that the resin had not yielded by then.
    straight = [[0, material.E * tension.strain[-1]]]
    measured: dict[Test, Floats] = {"tension": np.array(material.hardening or straight)}
    branches: dict[Test, Branch] = {"tension": tension}
    reached: dict[Test, float] = {"tension": measured["tension"][-1, 0]}
    shear_failed = False
    for test in [test for test in curves if test != "tension"]:
        branch = branches[test] = first_branch(curves[test])
        modulus = shear_modulus(material) if test == "shear" else material.E
        _check_slope(curves[test].source, test, branch.modulus, modulus, material.nu)
        measured[test] = _rows(branch, modulus)
        reached[test] = measured[test][-1, 0]
        if test == "shear":
            equivalent = 1 / math.sqrt(2 * (1 + 2 * nu**2))
            measured[test] *= [equivalent, math.sqrt(3)]
            plastic, shear_failed = final_plastic_strain(curves[test], branch)
            reached[test] = equivalent * plastic
    _check_strengths(curves, branches)
    st, sc = yield_tables(measured)
    cracks = material.fracture_energy is not None
    resin = replace(
        material,
        yield_stress=None,
        hardening=st.tolist(),
        compression_hardening=sc.tolist(),
        nu_plastic=nu_plastic,
        ductile_strain=_ductile_strain(curves, reached, shear_failed) if cracks else None,
    )
    _check_misses(resin, curves, branches)
    _check_asymmetry(curves, st, sc)
    return resin


def _rows(branch: Branch, modulus: float) -> Floats:
    """The rows with which a law of this `modulus` follows the branch.

    A branch that is softer by more than the error of a modulus holds the machine's compliance, and
    that is not turned into plastic strain.
    """
    plastic, stress = np.transpose(hardening_rows(branch))
    modulus = min(modulus, (1 + ACCURACY) * branch.modulus)
    plastic = np.maximum.accumulate(plastic + stress * (1 / branch.modulus - 1 / modulus))
    later = np.flatnonzero((plastic[1:] > 0) & (np.diff(plastic) > 0)) + 1
    first = 0, np.interp(0, plastic, stress)
    return np.vstack([first, np.column_stack([plastic, stress])[later]])


def _check_slope(source: str, test: Test, slope: float, modulus: float, nu: float) -> None:
    ratio = slope / modulus
    if 1 / MAX_SLOPE_RATIO <= ratio <= MAX_SLOPE_RATIO:
        return
    name = "G = E / (2 (1 + nu))" if test == "shear" else "E"
    raise InputError(
        f"{source}: the {test} curve starts with a slope of {slope:.4g}, which is {ratio:.3g} "
        f"times the tension curve's {name}, {modulus:.4g}. {_likely_cause(test, ratio, nu)}"
    )


def _likely_cause(test: Test, ratio: float, nu: float) -> str:
    """Why a curve may have this many times the slope that it should."""
    over_shear = 2 * (1 + nu)
    swapped = "The files may be swapped"
    if test == "shear":
        slips = {
            "Its strain may be the tensor shear strain; double it.": 2.0,
            f"{swapped}: this slope is that of tension or compression.": over_shear,
            f"{swapped}: give the tension test first, and the other as shear.": over_shear**2,
            "Its strain may have been doubled twice, or hold the machine's travel.": 0.5,
        }
    else:
        slips = {
            f"{swapped}: this slope is that of a shear test.": 1 / over_shear,
            f"{swapped}: the first may be a shear test.": over_shear,
        }
    causes = [cause for cause, factor in slips.items() if 1 / NEAR < ratio / factor < NEAR]
    # The nearest units, ksi and MPa, are a factor of 6.9 apart.
    if not 1 / 5 < ratio < 5:
        causes.insert(0, "Its strain or stress may be in another unit; put both in each header.")
    elif ratio < 1:
        causes.append("If its strain is the crosshead's travel, take out the machine's compliance.")
    return " ".join(causes) or "Give tests of one neat resin, not of a ply, and check nu."


def _check_strengths(curves: Mapping[Test, Curve], branches: Mapping[Test, Branch]) -> None:
    peaks = {test: branch.stress.max() for test, branch in branches.items()}
    if peaks.get("compression", np.inf) < MIN_STRENGTH_RATIO * peaks["tension"]:
        raise InputError(
            f"{curves['compression'].source}: the compression curve peaks at "
            f"{peaks['compression']:.4g}, below the {peaks['tension']:.4g} of the tension curve in "
            f"{curves['tension'].source}, and no resin is weaker in compression. The files may be "
            "swapped; if not, give a compression test that goes on to its yield point."
        )


def _ductile_strain(
    curves: Mapping[Test, Curve], reached: Mapping[Test, float], shear_failed: bool
) -> float:
    """That of the failure in shear; without one, the assumed value or what a test survived."""
    if not shear_failed:
        return max(DUCTILE_STRAIN, MARGIN * max(reached.values()))
    # A specimen that broke before it yielded failed at a flaw, or in tension at 45 degrees.
    least = max(MARGIN * reached["tension"], PROOF_STRAIN)
    ductile = max(reached["shear"], least)
    failure = f"the shear test fails at an equivalent plastic strain of {reached['shear']:.3g}"
    remedy = "If the specimen broke at a flaw, delete the rows after its break."
    source = curves["shear"].source
    if reached["shear"] < least:
        logger.warning(
            f"{source}: {failure}, too soon for the resin to yield and reach its peak in tension. "
            f"So ductile_strain is {ductile:.3g}, and the law fails later in shear. {remedy}"
        )
    if ductile < reached.get("compression", 0):
        logger.warning(
            f"{source}: {failure}, so the law also fails in compression before the "
            f"{reached['compression']:.3g} that the compression curve reaches. {remedy}"
        )
    return ductile


def _check_misses(
    resin: Material, curves: Mapping[Test, Curve], branches: Mapping[Test, Branch]
) -> None:
    misses = {test: branch_error(branch, resin, test) for test, branch in branches.items()}
    listing = ", ".join(f"{test} by {100 * miss:.1f} %" for test, miss in misses.items())
    message = f"{_sources(curves)}: as a share of each curve's peak, the law misses {listing}."
    # What is left of the noise reaches three standard deviations.
    noise = {test: 3 * branch.scatter / branch.stress.max() for test, branch in branches.items()}
    if all(misses[test] <= min(NOTABLE_MISS + noise[test], GROSS_MISS) for test in misses):
        logger.info(message)
        return
    cause = (
        "The law has one E and nu, yield stresses that never fall, and a shear yield stress of "
        "sqrt(tension x compression / 3)."
    )
    if max(misses.values()) > GROSS_MISS:
        raise InputError(
            f"{message} {cause} Give tests of one resin at one rate and temperature, or leave out "
            "the curve that you trust least."
        )
    logger.warning(f"{message} {cause} Check the compromise with plot_fit.")


def _check_asymmetry(curves: Mapping[Test, Curve], st: Floats, sc: Floats) -> None:
    plastic = np.union1d(st[:, 0], sc[:, 0]).clip(PROOF_STRAIN)
    ratio = np.interp(plastic, *sc.T) / np.interp(plastic, *st.T)
    if ratio.min() < MIN_STRENGTH_RATIO:
        logger.warning(
            f"{_sources(curves)}: at a plastic strain of {plastic[ratio.argmin()]:.2g} these "
            f"curves make the resin yield in compression at only {ratio.min():.2f} times its "
            "stress in tension, which is unlike a resin. Check that the tests had one rate and "
            "temperature."
        )


def _sources(curves: Mapping[Test, Curve]) -> str:
    return ", ".join(curve.source for curve in curves.values())
