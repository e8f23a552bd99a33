"""A scheme's plate beside the DNS at equal displacement, up to the DNS's peak."""

from dataclasses import replace

import numpy as np
import xarray as xr

from eigenband.analysis.pulling import Loading
from eigenband.analysis.response import peak_force, peak_step
from eigenband.base.notation import Floats


def up_to_peak(loading: Loading, dns: xr.Dataset) -> Loading:
    """The loading that ends at the displacement of the DNS's peak.

    Runs keep the fields of few steps, but always those of their peak and of their end. So this run
    has a map at the very displacement at which the DNS has one.
    """
    return replace(loading, max_displacement=float(dns["displacement"][peak_step(dns)]))


def _climb(run: xr.Dataset, last: int) -> tuple[Floats, Floats]:
    """Displacement and force up to this step, less the steps inside a snap-back."""
    displacement, force = (run[name].values[: last + 1] for name in ("displacement", "force"))
    is_new = displacement >= np.maximum.accumulate(displacement)
    return displacement[is_new], force[is_new]


def force_gap(run: xr.Dataset, dns: xr.Dataset) -> float:
    """The largest difference in force up to the DNS's peak, with its sign, over that peak."""
    displacement, force = _climb(dns, peak_step(dns))
    gap = np.interp(displacement, *_climb(run, run.sizes["step"])) - force
    return float(gap[np.abs(gap).argmax()] / peak_force(dns))


def speed_up_to_peak(run: xr.Dataset, dns: xr.Dataset) -> float:
    """The DNS's time up to its peak over that of a run that ends there."""
    return float(dns["elapsed"][peak_step(dns)] / run["elapsed"][-1])
