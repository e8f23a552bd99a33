"""The paper's claims over a range of the constants that it does not give."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from eigenband.analysis.loads import run_load
from eigenband.analysis.pulling import Loading
from eigenband.cells.cell import Cell, with_materials
from eigenband.cells.square import MATRIX
from eigenband.homogenization.paths import failure_strain
from eigenband.materials.material import Material, without_plasticity
from eigenband.materials.softening import widest_band
from eigenband.paper.before_break import up_to_peak
from eigenband.paper.cell_errors import cell_comparison, residual_table
from eigenband.paper.claims import BEST, HOLDS, VERDICTS, claims_table
from eigenband.paper.partition_size import size_table
from eigenband.paper.plate import pull_homogenized, pull_resolved
from eigenband.paper.plate_mesh import Plate, homogenized_mesh, resolved_mesh
from eigenband.ply.model import model_data
from eigenband.reduction.reduce import reduce
from eigenband.reduction.uniform.sectors import SCHEMES

CONSTANTS = ["yield_stress", "damage_strain", "fracture_energy"]
MARGIN = 1.05  # over the least admissible fracture energy; the default study has as much


def scaled_matrix(
    matrix: Material, cell_size: float, yielding: float, onset: float, energy: float
) -> Material:
    """The matrix with these factors on its yield stress, onset of damage and fracture energy.

    F1-M1 takes the whole cell as its band, so a fracture energy that is too low for it is raised.
    """
    factors = {
        "yield_stress": yielding,
        "compression_yield_stress": yielding,
        "damage_strain": onset,
        "cavitation_stress": onset,
        "fracture_energy": energy,
    }
    changes = {key: f * value for key, f in factors.items() if (value := getattr(matrix, key))}
    for key in ("hardening", "compression_hardening"):
        if isinstance(table := getattr(matrix, key), tuple):
            changes[key] = [(strain, yielding * stress) for strain, stress in table]
    scaled = replace(matrix, **changes)
    widest = min(widest_band(scaled), widest_band(without_plasticity(scaled)))
    if scaled.fracture_energy and widest < cell_size:
        return replace(scaled, fracture_energy=scaled.fracture_energy * MARGIN * cell_size / widest)
    return scaled


def judge_constants(
    cell: Cell,
    factors: tuple[float, float, float],
    loads: Mapping[str, Mapping[str, Any]],
    plate: Plate,
    loading: Loading,
) -> pd.DataFrame:
    """The table of claims, for the cell with the `factors` of `scaled_matrix`.

    The strains of `loads`, which are arguments of `run_load`, and the plate's limit grow with the
    strain at which the cell fails, so that a tougher cell is followed as far through its softening.
    """
    matrix = scaled_matrix(cell.materials[MATRIX], plate.cell_size, *factors)
    plastic = Cell(cell.mesh, {**cell.phases, list(cell.phases)[MATRIX]: matrix})
    cells = {"brittle": with_materials(plastic, without_plasticity), "plastic": plastic}
    longer = failure_strain(plastic) / failure_strain(cell)
    models = {(case, name): reduce(cells[case], name) for case in cells for name in SCHEMES}

    runs = {}
    for load, path in loads.items():
        corners = [{name: longer * value for name, value in end.items()} for end in path["strain"]]
        subjects = {(case, "DNS"): own for case, own in cells.items()} | models
        for (case, name), subject in subjects.items():
            runs[case, load, name] = run_load(subject, corners, path["stress"], path["steps"])
    tensors = {name: model_data(models["plastic", name]) for name in SCHEMES}

    loading = replace(loading, max_displacement=max(longer, 1) * loading.max_displacement)
    dns = pull_resolved(
        resolved_mesh(plate, cell.mesh), plastic.materials, plate.cell_size, loading
    )
    whole, early = (
        pull_homogenized(
            homogenized_mesh(plate), models["plastic", BEST], to, scale_softening=False
        )
        for to in (loading.beside(dns), up_to_peak(loading, dns))
    )
    claims = claims_table(
        cell_comparison(runs, tensors),
        residual_table(tensors),
        size_table(models),
        {"DNS": dns, BEST: whole},
        early,
        plate.cell_size,
    )
    constants = {name: getattr(matrix, name) for name in CONSTANTS}
    return claims.assign(**constants)[[*CONSTANTS, "claim", "measured", "value", "verdict"]]


def range_table(judged: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """The tables of `judge_constants` as one, claim by claim."""
    return pd.concat(judged).sort_index(kind="stable").reset_index(drop=True)


def range_summary(table: pd.DataFrame) -> pd.DataFrame:
    """For each claim, how many sets of constants gave each verdict, and at which it holds."""
    rows = []
    for claim, sets in table.groupby("claim", sort=False):
        held = sets.loc[sets["verdict"] == HOLDS, CONSTANTS].to_numpy(float)
        places = "; ".join(" / ".join(f"{value:.3g}" for value in place) for place in held)
        rows.append(
            {
                "claim": claim,
                **{word.replace(" ", "_"): (sets["verdict"] == word).sum() for word in VERDICTS},
                "least_value": sets["value"].min(),
                "greatest_value": sets["value"].max(),
                "holds_at": "every set" if len(held) == len(sets) else places or "no set",
            }
        )
    return pd.DataFrame(rows)
