"""What is read from the curve of a run."""

import numpy as np
import pandas as pd
import xarray as xr

from eigenband.analysis.pulling import FORCE_FELL
from eigenband.base.notation import Floats
from eigenband.homogenization.peaks import peak_index


def load_curve(run: xr.Dataset) -> tuple[Floats, Floats]:
    """Strain and stress along the load: the component itself, or the mean of equal ones."""
    direction = run["direction"].values
    strain = run["strain"].values @ direction / (direction @ direction)
    return strain, run["stress"].values @ direction / np.abs(direction).sum()


def work_done(run: xr.Dataset) -> Floats:
    """Work per volume up to each row."""
    stress, strain = run["stress"].values, run["strain"].values
    steps = np.sum((stress[1:] + stress[:-1]) / 2 * np.diff(strain, axis=0), axis=1)
    return np.concatenate([[0], np.cumsum(steps)])


def plate_work(run: xr.Dataset) -> float:
    """The integral of force over displacement along the path; a snap-back gives work back."""
    return float(np.trapezoid(run["force"], run["displacement"]))


def peak_step(run: xr.Dataset) -> int:
    """That of the largest force if the run broke its specimen, and else of the first peak.

    A crack that grows element by element makes a sawtooth, and residual stiffness a second rise.
    """
    largest = int(run["force"].values.argmax())
    if run.attrs.get("ending") == FORCE_FELL and largest in run["frame"]:
        return largest
    return peak_index(run["force"].values)


def peak_force(run: xr.Dataset) -> float:
    """The force at `peak_step`."""
    return float(run["force"][peak_step(run)])


def response_table(run: xr.Dataset) -> pd.DataFrame:
    """The totals of every step."""
    return run[["displacement", "force", "dissipated", "stored"]].to_dataframe().reset_index()
