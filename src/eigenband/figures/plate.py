"""Results on the plate."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from eigenband.analysis.response import peak_step
from eigenband.figures.style import DAMAGE_COLOURS, LINES, draw_elements, lettered, panels, plain
from eigenband.homogenization.peaks import first_peak
from eigenband.mesh.mesh import dataset_mesh
from eigenband.paper.plate_errors import cell_means

MEANS = "DNS by cell"
MAPS = {
    "damage": (r"Damage $\omega$ in the matrix", DAMAGE_COLOURS),
    "plastic_strain": ("Equivalent plastic strain in the matrix", "YlGnBu"),
}


def plot_force(runs: Mapping[str, xr.Dataset]) -> Figure:
    """Force against displacement, with a dot at each peak."""
    figure, ((axes,),) = panels(1, 1, 3.2, width=4.6)
    for model, run in runs.items():
        axes.plot(run["displacement"], run["force"], label=model, **LINES[model])
        if first_peak(run["force"].values) is not None:
            peak = peak_step(run)
            axes.plot(
                run["displacement"][peak],
                run["force"][peak],
                "o",
                color=LINES[model]["color"],
                markersize=3.5,
            )
    axes.set_xlabel(f"Displacement of the quarter ({plain(run['displacement'].attrs['units'])})")
    axes.set(ylabel=f"Force per thickness ({plain(run['force'].attrs['units'])})", xlim=0, ylim=0)
    axes.legend()
    return figure


def plot_maps(runs: Mapping[str, xr.Dataset], field: str, cell_size: float) -> Figure:
    """The field at each run's peak and end on one scale; the DNS also as means over its cells."""
    name, colours = MAPS[field]
    columns = [
        ("DNS", runs["DNS"]),
        *((m if m != "DNS" else MEANS, r) for m, r in runs.items()),
    ]
    figure, grid = panels(4, len(columns) // 2, 7.9, width=5.8)
    axes = grid.reshape(2, -1)
    means = cell_means(runs["DNS"], field, int(runs["DNS"]["frame"][-1]), cell_size)
    top = 1 if field == "damage" else max(float(f"{np.nanmax(means):.1g}"), 1e-6)
    scale = PowerNorm(0.5, 0, top)
    for k, (title, run) in enumerate(columns):
        mesh = dataset_mesh(run)
        frames = {"peak": peak_step(run), "end": int(run["frame"][-1])}
        for row, (stage, frame) in enumerate(frames.items()):
            if title == MEANS:
                width, height = mesh.nodes.max(axis=0)
                means = cell_means(run, field, frame, cell_size)
                axes[row, k].imshow(
                    means,
                    colours,
                    scale,
                    origin="lower",
                    extent=(0, width, 0, height),
                    interpolation="nearest",
                )
                axes[row, k].set(xlim=axes[row, 0].get_xlim(), ylim=axes[row, 0].get_ylim())
                axes[row, k].set_axis_off()
            else:
                values = run[field].sel(frame=frame).values
                fine = {"linewidths": 0, "antialiased": False} if title == "DNS" else {}
                shading = draw_elements(
                    axes[row, k], mesh, array=values, cmap=colours, norm=scale, **fine
                )
            moment = f"{stage}, $u$ = {float(run['displacement'][frame]):.3g}"
            axes[row, k].set_title(
                lettered(row * len(columns) + k, f"{title}: {moment}"), fontsize=6.5
            )
    extend = "neither" if field == "damage" else "max"
    figure.colorbar(
        shading,
        ax=grid,
        ticks=top * np.array([0, 0.05, 0.2, 0.5, 1]),
        format="%g",
        location="bottom",
        shrink=0.6,
        aspect=40,
        extend=extend,
        label=f"{name} (square-root scale)",
    )
    return figure
