"""The influence tensors of a partitioned cell.

strain_b = E_b macro_strain + sum_a S_ba eigenstrain_a + R_b heating
macro_stress = Lbar macro_strain + sum_a Mbar_a eigenstrain_a

Both strains are net of the thermal ones: the phase's own, and the ply's expansion times the
heating.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import sparse

from eigenband.base.notation import (
    COMPONENTS,
    STRAIN_FROM_MANDEL,
    STRAIN_TO_MANDEL,
    STRESS_FROM_MANDEL,
    STRESS_TO_MANDEL,
    Floats,
)
from eigenband.cells.cell import Cell
from eigenband.homogenization.elastic import ElasticCell
from eigenband.homogenization.partitioning import Partitioning, partition_phases
from eigenband.materials.expansion import cure_change, has_expansion


class Tensors(NamedTuple):
    """The four tensors in Mandel notation."""

    E: Floats
    S: Floats
    Lbar: Floats
    Mbar: Floats


def influence_tensors(elastic: ElasticCell, partitioning: Partitioning) -> xr.Dataset:
    """The labelled tensors, in the users' component order with engineering shear."""
    cell, label, count = elastic.cell, partitioning.label, len(partitioning.families)
    phase = partition_phases(cell, partitioning)
    fraction = np.bincount(label, cell.point_fraction)
    indices = np.arange(len(label)), label
    members = sparse.kron(sparse.csr_array((np.ones(len(label)), indices)), np.eye(6), "csr")
    shares = sparse.csr_array((cell.point_fraction / fraction[label], indices))
    mean_strain = sparse.kron(shares.T, np.eye(6), "csr") @ elastic.operator

    concentration = np.eye(6) + (mean_strain @ elastic.macro_fluctuation()).reshape(count, 6, 6)
    influence = (mean_strain @ elastic.fluctuation(members)).reshape(count, 6, count, 6)
    influence = influence.swapaxes(1, 2)
    weighted = fraction[:, None, None] * elastic.stiffness[phase]
    stiffness = np.einsum("bij,bjk->ik", weighted, concentration)
    relaxation = np.einsum("bij,bajk->aik", weighted, influence, optimize=True) - weighted

    data = partition_dataset(
        cell, partitioning, Tensors(concentration, influence, stiffness, relaxation)
    )
    if not is_thermal(cell):
        return data
    heated = elastic.heated
    residual = shares.T @ heated.mismatch + (mean_strain @ heated.fluctuation).reshape(count, 6)
    return with_expansion(data, heated.expansion, residual)


def is_thermal(cell: Cell) -> bool:
    """Whether the cell has a cure stress or can take a change of temperature."""
    return has_expansion(cell.materials) or cure_change(cell.materials) != 0


def with_expansion(data: xr.Dataset, expansion: Floats, residual: Floats) -> xr.Dataset:
    """Add the ply's expansion and R, from their Mandel forms."""
    names = "macro strain per kelvin", "elastic strain per kelvin at no macro stress"
    first, second = ({"long_name": name, "units": "1/K"} for name in names)
    return data.assign(
        expansion=("row", STRAIN_FROM_MANDEL @ expansion, first),
        R=(("partition", "row"), residual @ STRAIN_FROM_MANDEL.T, second),
    )


def mandel_expansion(data: xr.Dataset) -> tuple[Floats, Floats]:
    """The ply's expansion and R; zeros in a model that has none."""
    if "expansion" not in data:
        return np.zeros(6), np.zeros((data.sizes["partition"], 6))
    return STRAIN_TO_MANDEL @ data["expansion"].values, data["R"].values @ STRAIN_TO_MANDEL.T


def partition_dataset(cell: Cell, partitioning: Partitioning, tensors: Tensors) -> xr.Dataset:
    """Label the tensors, and add what is known of each partition."""
    label, phase = partitioning.label, partition_phases(cell, partitioning)
    fraction = np.bincount(label, cell.point_fraction)
    return (
        label_tensors(tensors)
        .assign(
            fraction=("partition", fraction, {"long_name": "volume fraction", "units": "1"}),
            phase=("partition", np.array(list(cell.phases))[phase]),
            family=("partition", partitioning.families),
            label=(
                "point",
                label,
                {"long_name": "partition of each integration point of the cell"},
            ),
            cell_size=("axis", cell.size, {"units": "length"}),
        )
        .assign_coords(partition=partitioning.names, source=partitioning.names)
    )


def label_tensors(tensors: Tensors) -> xr.Dataset:
    """Mandel tensors as labelled ones."""

    def variable(dims: list[str], values: Floats, name: str, units: str) -> xr.Variable:
        left = STRESS_FROM_MANDEL if units == "stress" else STRAIN_FROM_MANDEL
        attributes = {"long_name": name, "units": units}
        return xr.Variable([*dims, "row", "column"], left @ values @ STRAIN_TO_MANDEL, attributes)

    return xr.Dataset(
        {
            "E": variable(["partition"], tensors.E, "mean strain per macro strain", "1"),
            "S": variable(["partition", "source"], tensors.S, "mean strain per eigenstrain", "1"),
            "Lbar": variable([], tensors.Lbar, "macro stress per macro strain", "stress"),
            "Mbar": variable(["source"], tensors.Mbar, "macro stress per eigenstrain", "stress"),
        },
        coords={"row": COMPONENTS, "column": COMPONENTS},
        attrs={"notation": "Voigt with engineering shear; the fibre runs along 3"},
    )


def mandel_tensors(data: xr.Dataset) -> Tensors:
    """Labelled tensors as Mandel ones."""
    strains = (STRAIN_TO_MANDEL @ data[name].values @ STRAIN_FROM_MANDEL for name in ("E", "S"))
    stresses = (STRESS_TO_MANDEL @ data[n].values @ STRAIN_FROM_MANDEL for n in ("Lbar", "Mbar"))
    return Tensors(*strains, *stresses)


def condensed(tensors: Tensors, free: tuple[int, ...]) -> Tensors:
    """The tensors when these macro strains follow from zero macro stress, as in plane stress."""
    compliance = np.zeros((6, 6))
    compliance[np.ix_(free, free)] = np.linalg.inv(tensors.Lbar[np.ix_(free, free)])
    kept, relieved = np.eye(6) - compliance @ tensors.Lbar, -compliance @ tensors.Mbar
    influence = tensors.S + tensors.E[:, None] @ relieved if free else tensors.S
    return Tensors(
        tensors.E @ kept, influence, tensors.Lbar @ kept, tensors.Mbar + tensors.Lbar @ relieved
    )


def residual_stiffness(data: xr.Dataset, failed: str) -> Floats:
    """The macro stiffness that is left when the phase `failed` carries no stress."""
    gone = np.flatnonzero(data["phase"].values == failed)
    size = 6 * len(gone)
    influence = data["S"].values[np.ix_(gone, gone)].swapaxes(1, 2).reshape(size, size)
    # With no stress the eigenstrain is the whole strain. A compatible crack leaves this singular.
    strain = np.linalg.lstsq(
        np.eye(size) - influence, data["E"].values[gone].reshape(size, 6), 1e-10
    )[0]
    return np.asarray(data["Lbar"].values + np.hstack(list(data["Mbar"].values[gone])) @ strain)
