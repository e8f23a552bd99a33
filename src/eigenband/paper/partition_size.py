"""Whether the energy per area of crack depends on a partition's size.

One layout is scaled as a whole, which keeps its shapes, its cracks' directions and its influence
tensors, and changes only the band widths. A periodic cell of side L holds a crack of length L, so

    energy per area of crack = L * energy dissipated per volume

Work would not do: a scheme with residual stiffness stores more of it the further it is pulled.
"""

from collections.abc import Mapping
from itertools import product

import numpy as np
import pandas as pd

from eigenband.analysis.simulate import simulate
from eigenband.base.errors import ConvergenceError
from eigenband.homogenization.history import MAX_STRAIN
from eigenband.materials.material import onset_strain
from eigenband.materials.softening import exponent_band, plain_band, widest_band
from eigenband.ply.model import (
    ReducedModel,
    band_dataset,
    build_model,
    least_fracture_energy,
    model_data,
    model_phases,
    partition_materials,
)

# The layout's widest band over the widest admissible one. On the paper's cell, at 0.8 the energy
# changes by 10 % and more with the steps, and at 0.08 F1-M8 still softens at the largest strain.
WIDTH_SHARES = (0.6, 0.3, 0.15)
OPENING = "uniaxial"  # the mode for which the fracture energy is defined
LOADS = {OPENING: (1, 0, 0, 0, 0, 0), "biaxial": (1, 1, 0, 0, 0, 0), "shear": (0, 0, 0, 0, 0, 1)}
# A narrow band softens slowly, and partitions beside the crack fail late. So the smallest cell is
# strained as far as `simulate` allows, and the others to the same opening: further on, the floor on
# a spent partition's integrity would add plastic work.
RAMP = np.geomspace(1e-5, 1, 121)
# A wide band softens steeply, within a few damage strains of rest, and needs rows of its own. With
# these, four times as many moved no energy of F1-M4 or F1-M8 by 1 %.
START = np.geomspace(0.1, 4, 101)
COLUMNS = ["matrix", "load", "model", "crack_band", "width_share", "cell_size", "energy"]
COLUMNS += ["energy_over_G_F", "tail_share"]


def resized(model: ReducedModel, scale: float, crack_band: bool = True) -> ReducedModel:
    """A scheme with crack bands, as it is for a cell that is `scale` times as large."""
    data = model_data(model)
    widths = scale * data["band_width"].values
    bands = [
        exponent_band(material, width) if crack_band else plain_band(material)
        for material, width in zip(partition_materials(model), widths, strict=True)
    ]
    tensors = data.assign(cell_size=scale * data["cell_size"])
    softening = band_dataset(np.array(bands), widths if crack_band else widths * np.nan)
    return build_model(tensors, softening, model_phases(model), data.attrs["scheme"])


def largest_scale(model: ReducedModel) -> float:
    """The scale at which one of the model's bands is as wide as its material admits."""
    widest = [widest_band(material) for material in partition_materials(model)]
    return float(np.nanmin(widest / model_data(model)["band_width"].values))


def crack_energy(model: ReducedModel, load: str, last_strain: float) -> tuple[float, float]:
    """The energy per area of crack, and the share of it that the last doubling of strain added.

    Both are NaN if the run finds no equilibrium.
    """
    onset = min(map(onset_strain, partition_materials(model)))
    strains = np.union1d(last_strain * RAMP, onset * START)
    try:
        dissipated = simulate(model, np.outer(strains, LOADS[load]))["dissipated"].values
    except ConvergenceError:
        return np.nan, np.nan
    tail = dissipated[-1] - np.interp(last_strain / 2, strains, dissipated)
    energy = float(model_data(model)["cell_size"][0]) * dissipated[-1]
    return energy, tail / dissipated[-1] if energy > 0 else np.nan


def size_table(models: Mapping[tuple[str, str], ReducedModel]) -> pd.DataFrame:
    """Each of the schemes, by (the matrix's behaviour, name), at each size and under each load."""
    rows = []
    for (matrix, name), model in models.items():
        fracture_energy = least_fracture_energy(model)
        if fracture_energy == np.inf:
            continue
        for crack_band, share in product((True, False), WIDTH_SHARES):
            scaled = resized(model, share * largest_scale(model), crack_band)
            size = float(model_data(scaled)["cell_size"][0])
            for load in LOADS:
                energy, tail = crack_energy(scaled, load, MAX_STRAIN * (min(WIDTH_SHARES) / share))
                measured = size, energy, energy / fracture_energy, tail
                rows.append((matrix, load, name, crack_band, share, *measured))
    table = pd.DataFrame(rows, columns=COLUMNS)
    return table.sort_values(COLUMNS[:4], kind="stable", ignore_index=True)


def size_spread(table: pd.DataFrame, load: str, crack_band: bool) -> float:
    """The range of the energy over the sizes as a share of its mean: the worst in the table."""
    runs = table[(table["load"] == load) & (table["crack_band"] == crack_band)]
    energy = runs.groupby(["matrix", "model"])["energy"]
    return float(((energy.max() - energy.min()) / energy.mean()).max())
