"""The failure-path map: where the cell cracks in tension and in shear."""

from dataclasses import replace

import numpy as np
import xarray as xr

from eigenband.base.notation import COMPONENTS
from eigenband.cells.cell import Cell, with_materials
from eigenband.homogenization.dns import cell_body, follow_history
from eigenband.homogenization.history import read_history
from eigenband.homogenization.paths import failure_strain
from eigenband.materials.material import crack_strain, feels_pressure

LOADS = {"tension": "11", "shear": "12"}
SPENT = 0.05  # of the peak stress
LONGEST = 30  # damage strains


def failure_paths(cell: Cell) -> xr.Dataset:
    """The damage at every point once the DNS has spent its stress under each load.

    The cell is perfectly bonded, as the paper's schemes are.
    """
    cell = with_materials(cell, lambda material: replace(material, interface=None))
    onsets = [onset for material in cell.materials if (onset := crack_strain(material))]
    longest = LONGEST * min(onsets, default=0)
    if any(map(feels_pressure, cell.materials)):
        longest = max(longest, failure_strain(cell))
    damage = np.zeros((len(LOADS), len(cell.point_phase)))
    for k, component in enumerate(LOADS.values() if onsets else ()):
        end = longest * np.eye(6)[[COMPONENTS.index(component)]]
        history = read_history(end, None, cell.materials)
        body, peak = cell_body(cell, history.layout), 0.0
        for _ in follow_history(body, history):
            load = float(body.force[body.loaded] @ history.targets[-1])
            peak = max(peak, load)
            if load < SPENT * peak:
                break
        damage[k] = body.points.fields()["damage"]
    variable = ("load", "point"), damage, {"units": "1"}
    return xr.Dataset({"damage": variable}, coords={"load": list(LOADS)})
