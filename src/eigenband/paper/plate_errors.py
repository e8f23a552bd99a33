"""Homogenized plates against the resolved one."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from eigenband.analysis.pulling import FORCE_FELL
from eigenband.analysis.response import peak_force, plate_work
from eigenband.base.notation import Floats
from eigenband.homogenization.peaks import first_peak
from eigenband.mesh.mesh import dataset_mesh
from eigenband.paper.crack_path import crack_angle


def plate_comparison(runs: Mapping[str, xr.Dataset], offline: Mapping[str, float]) -> pd.DataFrame:
    """Our form of the paper's Table 1."""
    return pd.DataFrame(
        {
            "model": model,
            "elements": run.sizes["element"],
            "dofs": run.attrs["dofs"],
            "offline_s": offline.get(model, 0.0),
            "wall_s": run.attrs["wall_s"],
            "peak_force": peak_force(run),
            "work": plate_work(run),
        }
        for model, run in runs.items()
    )


def is_broken(run: xr.Dataset) -> bool:
    """Whether the run went on until the plate had lost its force."""
    return bool(run.attrs["ending"] == FORCE_FELL)


def speed_up(run: xr.Dataset, dns: xr.Dataset, offline: float = 0.0) -> float:
    """The DNS's time over the run's and any `offline` seconds, wherever either ended."""
    return float(dns.attrs["wall_s"] / (run.attrs["wall_s"] + offline))


def plate_errors(
    runs: Mapping[str, xr.Dataset], offline: Mapping[str, float] | None = None
) -> pd.DataFrame:
    """How each run ended, its errors against the DNS, and its own balance of energy.

    Only a run that breaks the plate, as the DNS does, has a speed-up. That with training needs
    the seconds that the model took to build, in `offline`.
    """
    dns, training = runs["DNS"], {"DNS": 0.0, **(offline or {})}
    dissipated = float(dns["dissipated"][-1]) or np.nan
    breaks = {model: is_broken(run) and is_broken(dns) for model, run in runs.items()}
    return pd.DataFrame(
        {
            "model": model,
            "ending": run.attrs["ending"],
            "has_peak": first_peak(run["force"].values) is not None,
            "stiffness_error": run.attrs["stiffness"] / dns.attrs["stiffness"] - 1,
            "peak_error": peak_force(run) / peak_force(dns) - 1,
            "work_error": plate_work(run) / plate_work(dns) - 1,
            "dissipated": float(run["dissipated"][-1]),
            "energy_imbalance": float(run["dissipated"][-1] + run["stored"][-1]) / plate_work(run)
            - 1,
            "speed_up": speed_up(run, dns) if breaks[model] else np.nan,
            "steps": run.sizes["step"] - 1,
            "jumps": run.attrs["jumps"],
            "factorisations": int(run["iterations"][-1]),
            "dissipated_error": float(run["dissipated"][-1]) / dissipated - 1,
            "crack_angle": crack_angle(run),
            "speed_up_with_training": speed_up(run, dns, training.get(model, np.nan))
            if breaks[model]
            else np.nan,
        }
        for model, run in runs.items()
    )


def cell_means(run: xr.Dataset, field: str, frame: int, cell_size: float) -> Floats:
    """The field's mean over the matrix of each cell, as (row, column); NaN in the hole."""
    mesh = dataset_mesh(run)
    # The matrix is the last phase of a resolved mesh, and a homogenized one has but one.
    weight = mesh.areas * (mesh.phase == mesh.phase.max())
    edges = [cell_size * np.arange(round(end / cell_size) + 1) for end in mesh.nodes.max(axis=0)]
    values = run[field].sel(frame=frame).values
    total, area = (
        np.histogramdd(mesh.centres, edges, weights=w)[0] for w in (weight * values, weight)
    )
    return np.asarray(np.divide(total, area, out=np.full_like(area, np.nan), where=area > 0).T)


def map_overlap(
    run: xr.Dataset, dns: xr.Dataset, field: str, cell_size: float, dns_frame: int | None = None
) -> float:
    """Sum of the lesser over sum of the greater cell mean; 1 if equal.

    The maps are those at the end of each run, unless another frame of the DNS is given.
    """
    frame = int(dns["frame"][-1]) if dns_frame is None else dns_frame
    maps = [
        cell_means(run, field, int(run["frame"][-1]), cell_size),
        cell_means(dns, field, frame, cell_size),
    ]
    greater = np.nansum(np.maximum(*maps))
    return float(np.nansum(np.minimum(*maps)) / greater) if greater > 0 else np.nan
