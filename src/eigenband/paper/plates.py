"""The two-scale model against the DNS, on several plates and meshes."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import xarray as xr

from eigenband.analysis.response import peak_force
from eigenband.paper.plate_errors import plate_errors
from eigenband.paper.plate_mesh import MESHES

ERRORS = ["ending", "peak_error", "dissipated_error", "crack_angle", "energy_imbalance"]
ERRORS += ["speed_up", "speed_up_with_training"]


def plates_table(
    runs: Mapping[tuple[str, str], xr.Dataset],
    descriptions: Mapping[str, Mapping[str, Any]],
    training: Mapping[str, float],
) -> pd.DataFrame:
    """A row for each plate and mesh.

    Args:
        runs: By the plate's name, and "DNS" or one of `MESHES`.
        descriptions: The first columns, by plate.
        training: The seconds that each plate's model took to build.
    """
    rows = []
    for plate, description in descriptions.items():
        own = {name: runs[plate, name] for name in ("DNS", *MESHES)}
        errors = plate_errors(own, dict.fromkeys(MESHES, training[plate])).set_index("model")
        reference = {
            "dns_ending": errors.loc["DNS", "ending"],
            "dns_peak_force": peak_force(own["DNS"]),
            "dns_dissipated": errors.loc["DNS", "dissipated"],
            "dns_crack_angle": errors.loc["DNS", "crack_angle"],
        }
        rows += [
            {"plate": plate, "mesh": mesh, **description, **reference, **errors.loc[mesh, ERRORS]}
            for mesh in MESHES
        ]
    return pd.DataFrame(rows)
