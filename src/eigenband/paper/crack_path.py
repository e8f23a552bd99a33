"""The direction of the crack that has broken a plate."""

import numpy as np
import xarray as xr
from scipy.stats import siegelslopes

from eigenband.base.notation import Floats
from eigenband.mesh.mesh import dataset_mesh

# Of the largest damage. A run ends with a fifth of its force, so its crack is not quite spent;
# ligaments beside the resolved cracks of 16-cell plates reached about a half.
FAILED_SHARE = 0.7
STRIPS = 12  # enough for a first leg to be a minority of them, and a cell or more wide at 24 cells
STRAY = 0.25  # a strip with less than this share of the usual failed area holds no crack


def _weighted_median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values)
    middles = np.cumsum(weights[order]) - weights[order] / 2
    return float(np.interp(weights.sum() / 2, middles, values[order]))


def line_angle(positions: Floats, weights: Floats) -> float:
    """Degrees from x of the line that most of these points follow; NaN if they span no x.

    Each strip across x gives its median point, and the slope is their repeated median (Siegel,
    1982). So neither stray points nor a first leg of under half the width turn the line.
    """
    x, y = positions.T
    if not len(x) or np.ptp(x) <= 1e-9 * np.abs(x).max():
        return np.nan
    strip = np.minimum((STRIPS * (x - x.min()) / np.ptp(x)).astype(int), STRIPS - 1)
    totals = np.bincount(strip, weights).astype(float)
    usual = _weighted_median(totals[totals > 0], totals[totals > 0])
    members = [strip == k for k in np.flatnonzero(totals >= STRAY * usual)]
    if len(members) < 2:
        return np.nan
    across, along = ([_weighted_median(v[m], weights[m]) for m in members] for v in (x, y))
    return float(np.degrees(np.arctan(siegelslopes(along, across).slope)))


def crack_angle(run: xr.Dataset) -> float:
    """That of the failed elements in the last frame; NaN if nothing is damaged."""
    mesh, damage = dataset_mesh(run), run["damage"].values[-1]
    failed = damage > FAILED_SHARE * damage.max()
    return line_angle(mesh.centres[failed], mesh.areas[failed])
