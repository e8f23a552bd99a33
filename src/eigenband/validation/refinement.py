"""Whether results depend on the mesh: the cell's DNS, and the homogenized plate."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from eigenband.analysis.loads import run_load
from eigenband.analysis.response import load_curve, peak_force, plate_work, work_done
from eigenband.cells.cell import Cell
from eigenband.ply.proportional import last_strain

LOADS = {"tension": ["11"], "biaxial": ["11", "22"], "shear": ["12"]}
ROWS = 200


def run_to_failure(cell: Cell, load: str) -> xr.Dataset:
    """The DNS under one of `LOADS`, until its cracks are wide open, or a real resin has peaked."""
    end = last_strain(cell) * (2 if load == "shear" else 1)
    run = run_load(cell, [dict.fromkeys(LOADS[load], end)], {}, ROWS)
    return run.assign(elements=len(cell.mesh.elements))


def refinement_table(runs: Mapping[tuple[str, str, float], xr.Dataset]) -> pd.DataFrame:
    """Peak and work by (behaviour, load, mesh size), and their change from the coarser mesh."""
    table = pd.DataFrame(
        {
            "matrix": behaviour,
            "load": load,
            "mesh_size": size,
            "elements": int(run["elements"]),
            "peak_stress": load_curve(run)[1].max(),
            "work": work_done(run)[-1],
            "stress_left": load_curve(run)[1][-1] / load_curve(run)[1].max(),
        }
        for (behaviour, load, size), run in runs.items()
    )
    changes = table.groupby(["matrix", "load"])[["peak_stress", "work"]].pct_change()
    return table.assign(peak_change=changes["peak_stress"], work_change=changes["work"])


def element_size_table(
    runs: Mapping[tuple[str, float], xr.Dataset], dns: xr.Dataset
) -> pd.DataFrame:
    """The plate by (mesh, its elements' diagonal in cells), beside the least of all and the DNS."""
    table = pd.DataFrame(
        {
            "cells": cells,
            "elements": run.sizes["element"],
            "ending": run.attrs["ending"],
            "wall_s": run.attrs["wall_s"],
            "peak_force": peak_force(run),
            "work": plate_work(run),
            "dissipated": float(run["dissipated"][-1]),
        }
        for (_, cells), run in runs.items()
    )
    return table.assign(
        peak_above_least=table["peak_force"] / table["peak_force"].min() - 1,
        dissipated_above_least=table["dissipated"] / table["dissipated"].min() - 1,
        mesh=[mesh for mesh, _ in runs],
        peak_error=table["peak_force"] / peak_force(dns) - 1,
        dissipated_error=table["dissipated"] / float(dns["dissipated"][-1]) - 1,
    )
