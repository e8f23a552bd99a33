"""A fitted material over its measured curves."""

from textwrap import fill

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from eigenband.analysis.branch import Branch, rising_branch
from eigenband.analysis.chords import StrainRange
from eigenband.analysis.first_peak import first_branch
from eigenband.analysis.fitting import CURVE_POINTS, uniaxial_curve
from eigenband.analysis.misses import branch_error, law_stress, tensile_onset
from eigenband.base.storage import PathLike
from eigenband.figures.style import CRACK_COLOUR, LINES, PAGE, panels, plain
from eigenband.io.curve import Curve, curve_beside
from eigenband.io.curve_columns import Test
from eigenband.materials.material import Material, shear_modulus

FIT_COLOUR = LINES["F1-M8"]["color"]
HEADROOM = 1.4  # a narrow panel has room for its legend only above the curve
LETTERS = 70  # about so many of the note's size fill half the page


def plot_fit(
    curve: Curve,
    material: Material,
    stress_unit: str,
    *,
    modulus_range: StrainRange | None = None,
    compression: PathLike | Curve | None = None,
    shear: PathLike | Curve | None = None,
) -> Figure:
    """The measured points, less any toe, and the material's law; a panel for each test."""
    given: dict[Test, PathLike | Curve | None] = {"compression": compression, "shear": shear}
    others = {test: curve_beside(curve, own, test) for test, own in given.items() if own}
    unit = plain(stress_unit)
    figure, (row,) = panels(1, 1 + len(others), 3.4 if others else 2.7, PAGE / (1 if others else 2))
    curves: dict[Test, Curve] = {"tension": curve, **others}
    for axes, (test, points) in zip(row, curves.items(), strict=True):
        if test == "tension":
            branch = rising_branch(points, modulus_range, strict=False)
            _draw_points(axes, points, branch)
            _draw_tension(axes, branch, material, unit)
        else:
            branch = first_branch(points)
            _draw_points(axes, points, branch)
            _draw_flow(axes, points, branch, material, test, unit)
        error = f"error {100 * branch_error(branch, material, test):.1f} % of the peak"
        axes.set(
            title=f"{test.capitalize()}\nLargest {error}" if others else f"Largest {error}",
            xlabel="Engineering shear strain (%)" if test == "shear" else "Strain (%)",
            ylabel=f"{'Shear stress' if test == 'shear' else 'Stress'} ({unit})",
            xlim=0,
            ylim=0,
        )
        if others:
            axes.set_ylim(top=HEADROOM * axes.get_ylim()[1])
        axes.legend(loc="upper left" if others else "best")
    if others:
        read = {test: "; ".join(points.taken) for test, points in curves.items()}
        lines = [
            fill(f"{test.capitalize()}: {read[test]}", 2 * LETTERS) for test in read if read[test]
        ]
    else:
        lines = [fill(phrase, LETTERS) for phrase in curve.taken]
    if lines:
        figure.supxlabel(plain("\n".join(lines)), x=0.02, horizontalalignment="left", fontsize=6)
    return figure


def _draw_points(axes: Axes, curve: Curve, branch: Branch) -> None:
    shift = f", shifted by {-100 * branch.offset:+.2g} %" if branch.offset else ""
    axes.plot(
        100 * (curve.strain - branch.offset),
        curve.stress,
        "o",
        color="0.7",
        markersize=2.5,
        markeredgewidth=0,
        rasterized=len(curve.strain) > 1000,
        label=f"Measured{shift}",
    )


def _draw_tension(axes: Axes, branch: Branch, material: Material, unit: str) -> None:
    """The law up to the peak, with first yield and the onset of damage."""
    strain, stress = uniaxial_curve(material, branch.strain[-1])
    axes.plot(100 * strain, stress, color=FIT_COLOUR, label=f"Fit, $E$ = {material.E:.4g} {unit}")
    if material.yield_stress is not None:
        first = 100 * material.yield_stress / material.E, material.yield_stress
        label = f"First yield, {material.yield_stress:.3g} {unit}"
        axes.plot(*first, "s", color="black", markersize=3, label=label)
    if material.strength_L is None and tensile_onset(material) < np.inf:
        onset_strain, onset_stress = (values[-1] for values in uniaxial_curve(material))
        label = f"Damage onset, {100 * onset_strain:.3g} %"
        axes.plot(100 * onset_strain, onset_stress, "x", color=CRACK_COLOUR, label=label)


def _draw_flow(
    axes: Axes, curve: Curve, branch: Branch, material: Material, test: Test, unit: str
) -> None:
    """The law in compression or shear up to the first peak, and dotted over the rest."""
    peak = branch.strain[-1]
    end = curve.strain.max() - branch.offset
    strain = np.linspace(0, peak, CURVE_POINTS)
    label = f"Fit, $G$ = {shear_modulus(material):.4g} {unit}" if test == "shear" else "Fit"
    axes.plot(100 * strain, law_stress(material, strain, test), color=FIT_COLOUR, label=label)
    # A shorter rest would not show.
    if end > 1.02 * peak:
        strain = np.linspace(peak, end, CURVE_POINTS)
        stress = law_stress(material, strain, test)
        axes.plot(100 * strain, stress, ":", color=FIT_COLOUR, label="The law, undamaged")
