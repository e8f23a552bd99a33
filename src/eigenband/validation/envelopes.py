"""Failure envelopes of the DNS and of reduced models."""

from collections.abc import Mapping
from itertools import product

import numpy as np
import xarray as xr

from eigenband.cells.cell import Cell
from eigenband.ply.model import ReducedModel
from eigenband.ply.proportional import envelope, last_strain

PLANES, ANGLES = [("11", "22"), ("11", "12"), ("11", "13")], np.linspace(0, 90, 7)


def failure_envelopes(cell: Cell, models: Mapping[str, ReducedModel]) -> xr.Dataset:
    """The peak stresses under proportional stress, by (model, plane, angle, axis)."""
    subjects: dict[str, Cell | ReducedModel] = {"DNS": cell, **models}
    end = last_strain(cell)
    peaks = [envelope(*task, ANGLES, end) for task in product(subjects.values(), PLANES)]
    values = np.reshape(peaks, (len(subjects), len(PLANES), len(ANGLES), 2))
    return xr.Dataset(
        {"peak": (("model", "plane", "angle", "axis"), values, {"units": "stress"})},
        coords={"model": list(subjects), "plane": list(map("-".join, PLANES)), "angle": ANGLES},
    )
