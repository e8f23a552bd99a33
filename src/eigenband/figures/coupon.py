"""A coupon's curve, and the damage of each of its plies."""

from typing import Any, cast

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from eigenband.figures.style import DAMAGE_COLOURS, PAGE, draw_elements, plain
from eigenband.mesh.mesh import Mesh, dataset_mesh, drop_unused

MODES = {
    "fibre_breaking": "Fibres break",
    "fibre_kinking": "Fibres kink",
    "matrix_cracking": "Matrix cracks",
    "matrix_crushing": "Matrix crushes",
}
MOST_PLIES = 12  # columns of maps
VISIBLE = 0.1  # a mode with less damage gets no maps


def plot_coupon(run: xr.Dataset) -> Figure:
    """The maps show the middle of the coupon at the end of its run, with the load along x."""
    plies = run["ply"].values[:MOST_PLIES]
    last = run.isel(frame=-1)
    modes = [name for name in MODES if last[name].max() > VISIBLE] or ["fibre_breaking"]
    whole = dataset_mesh(run)
    shown = np.abs(whole.centres[:, 0]) <= run.attrs["width"]
    mesh = drop_unused(Mesh(whole.nodes, whole.elements[shown], whole.phase[shown]))
    side = PAGE / max(len(plies) + 0.8, 4.8)
    figure = Figure((PAGE, 2.3 + side * len(modes)))
    heights = [2.1, side * len(modes) + 0.2]
    top, bottom = np.ravel(cast(Any, figure.subfigures(2, 1, height_ratios=heights)))

    axes = top.subplots()
    strain, stress = 100 * run["strain"].values, run["stress"].values
    peak = run.attrs["peak_step"]
    axes.plot(strain[: peak + 1], stress[: peak + 1], color="black")
    axes.plot(strain[peak:], stress[peak:], "--", color="black", label="Past the peak")
    axes.legend(loc="upper left")
    axes.plot(strain[peak], run.attrs["peak_stress"], "o", color="#D55E00")
    unit = run["stress"].attrs["units"]
    unit = "" if unit == "stress" else f" ({plain(unit)})"
    axes.set(xlabel="Mean strain (%)", ylabel=f"Gross stress{unit}", xlim=0, ylim=0)
    hole = f"hole {run.attrs['hole']:g}" if run.attrs["hole"] else "unnotched"
    axes.set_title(
        f"{plain(run.attrs['layup'][:60])} in {run.attrs['load']}, width {run.attrs['width']:g}, "
        f"{hole}: strength {run.attrs['peak_stress']:.4g}"
    )

    maps = bottom.subplots(len(modes), len(plies), squeeze=False)
    for row, name in enumerate(modes):
        for column, ply in enumerate(plies):
            values = last[name].values[shown, column]
            shading = draw_elements(
                maps[row, column], mesh, array=values, cmap=DAMAGE_COLOURS, clim=(0, 1)
            )
            shading.set_rasterized(True)
            maps[row, column].set_xlim(-run.attrs["width"] / 2, run.attrs["width"] / 2)
            if not row:
                angle, _, material = str(ply).partition(" ")
                maps[row, column].set_title(f"{angle}° {plain(material)}", loc="center")
        first = maps[row, 0]
        first.text(
            -0.04, 0.5, MODES[name], rotation=90, ha="right", va="center", transform=first.transAxes
        )
    bottom.colorbar(shading, ax=maps, shrink=0.8, label="Damage at the end of the run")
    return figure
