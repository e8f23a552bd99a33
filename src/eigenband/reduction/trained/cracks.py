"""The ways in which a cell that is cut through can move without stress."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from eigenband.base.notation import Flags, Floats
from eigenband.homogenization.elastic import ElasticCell, factorise
from eigenband.reduction.trained.bands import Band

GONE, FREE = 1e-9, 1e-6  # shares of the intact stiffness
BLOCKS = [0, 1, 3], [4, 5]
ON_BAND = 0.15  # of the usual jump


class Crack(NamedTuple):
    """One crack across the cell: its three stress-free strain fields, and where it runs.

    `modes` holds two in-plane fields and the antiplane one, as (mode, point, component). `opening`
    is the size of the last in each element. `shape` is near for cracks that are alike.
    """

    modes: Floats
    opening: Floats
    band: Band
    shape: Floats


def free_modes(elastic: ElasticCell, failed: Flags) -> Floats:
    """The strain fields that cost no energy once these elements are gone: three for each crack."""
    cell = elastic.cell
    gone, count = failed[cell.points.element], len(cell.point_phase)
    intact = cell.point_fraction[:, None, None] * elastic.stiffness[cell.point_phase]
    blocks = intact * np.where(gone, GONE / elastic.excess_stiffness, 1)[:, None, None]
    loading = elastic.operator.T @ sparse.bsr_array(
        (blocks, np.arange(count), np.arange(count + 1))
    )
    fluctuation = factorise(loading @ elastic.operator).solve(
        -(loading @ elastic.uniform.reshape(-1, 6))
    )
    strain = elastic.uniform + (elastic.operator @ fluctuation).reshape(count, 6, 6)
    stiffness, scale = (
        np.einsum("pij,pjk->ik", blocks[cell.in_bulk], strain[cell.in_bulk], optimize=True),
        intact[cell.in_bulk, 0, 0].sum(),
    )
    modes: list[Floats] = []
    for block in BLOCKS:
        values, vectors = np.linalg.eigh(stiffness[np.ix_(block, block)])
        modes += [
            strain[:, :, block] @ vector * gone[:, None]
            for vector in vectors.T[values < FREE * scale]
        ]
    return np.array(modes)


def describe_crack(elastic: ElasticCell, modes: Floats) -> Crack | None:
    """The one crack that has these modes, if any. Antiplane strain is along its normal."""
    if [bool(mode[:, 4:].any()) for mode in modes] != [False, False, True]:
        return None
    cell = elastic.cell
    area, opening = cell.areas, cell.points.element_mean(np.linalg.norm(modes[2], axis=1))
    jump = opening * np.sqrt(area)
    members = jump > ON_BAND * np.quantile(jump[jump > 0], 0.75)
    across = cell.points.element_mean(modes[2])[:, 4:] @ [1, 1j]
    normal, length, total = (
        across / np.maximum(np.abs(across), 1e-300),
        area * np.abs(across),
        area @ across,
    )
    if not abs(total) > 0:
        return None
    # A normal has no sign, so angles are doubled: the mean direction, the local ones, the detour.
    shape = np.array(
        [
            2 * (total / abs(total)) ** 2,
            length @ normal**2 / length.sum(),
            length.sum() / abs(total),
        ]
    )
    band = Band(members, np.column_stack([normal.real, normal.imag]))
    return Crack(modes, opening, band, np.concatenate([shape.real, shape.imag]))
