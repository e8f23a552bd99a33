"""Influence tensors for eigenstrain that varies within the partitions.

The paper takes the eigenstrain as uniform in each partition, which locks in plastic flow and along
a curved crack. Here the field that goes with the partition values z is

    mu = M z = uniform(z) + sum_k c_k(z) (snapshot_k - uniform(z_k))

where c is the kriging estimate from z: snapshots of the DNS count as noisy data, and the free modes
of the cracks as exact. A partition's stress is the one that does work on its z, so the model keeps
a stored energy that is never negative, the elastic response stays exact, and the same update
serves.

On an interface, "uniform" is meant in the frame of the normal: a partition opens or slides as one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import sparse

from eigenband.base.notation import Array, Flags, Floats, Ints
from eigenband.cells.bonding import BondedCell
from eigenband.homogenization.elastic import ElasticCell
from eigenband.homogenization.partitioning import Partitioning, partition_phases
from eigenband.homogenization.paths import has_real_resin
from eigenband.homogenization.tensors import Tensors, is_thermal, partition_dataset, with_expansion
from eigenband.reduction.trained.bands import BAND
from eigenband.reduction.trained.cracks import Crack

BLOCKS = slice(0, 4), slice(4, 6)  # in-plane and antiplane strain do not interact
EXACT = 1e-8
IN_CRACK = 0.4  # the share of a partition that makes it part of a crack
CHUNK = 32
OFF_BAND = 1e-3  # enough to tell apart two cracks that share a band


class Snapshots(NamedTuple):
    """Eigenstrain fields of unit norm in one block of components, and what they do to the cell."""

    fields: Floats  # (point, snapshot, component)
    loads: Floats  # (unknown, snapshot)
    energy: Floats  # the integral of field L field, by pair


class ModeBasis:
    """Snapshots and cracks, worked up once for any number of partitionings."""

    def __init__(
        self, elastic: ElasticCell, snapshots: Sequence[Floats], cracks: Sequence[Crack]
    ) -> None:
        self.elastic, self.cracks, self._noisy = elastic, cracks, len(snapshots)
        cell = elastic.cell
        self._late_cracks = has_real_resin(cell.materials)
        fields = [*snapshots, *(mode for crack in cracks for mode in crack.modes)]
        self._weighted = cell.point_fraction[:, None, None] * elastic.stiffness[cell.point_phase]
        self._normal = (
            cell.normal / np.abs(cell.normal) if isinstance(cell, BondedCell) else np.empty(0)
        )
        self._frames = _frames(self._normal)
        self._blocks = [self._work_up(fields, block) for block in BLOCKS]
        self._macro_fluctuation = elastic.macro_fluctuation()

    def _work_up(self, given: Sequence[Floats], block: slice) -> tuple[Ints, Snapshots]:
        """The fields that have these components, with their places in the list."""
        fraction, size = self.elastic.cell.point_fraction, block.stop - block.start
        squares = np.array([fraction @ field**2 for field in given]).reshape(-1, 6)
        used = np.flatnonzero(squares[:, block].sum(axis=1) > 1e-8 * squares.sum(axis=1))
        fields = np.empty((len(fraction), len(used), size))
        for column, k in enumerate(used.tolist()):
            fields[:, column] = given[k][:, block] / np.sqrt(squares[k].sum())
        loading = self.elastic.loading[
            :, np.arange(6 * len(fraction)).reshape(-1, 6)[:, block].ravel()
        ]
        loads, energy = np.empty((loading.shape[0], len(used))), np.zeros((len(used), len(used)))
        for start in range(0, len(used), CHUNK):
            part = slice(start, start + CHUNK)
            loads[:, part] = loading @ fields[:, part].swapaxes(1, 2).reshape(loading.shape[1], -1)
        for points in np.array_split(np.arange(len(fraction)), 1 + len(fraction) // 2000):
            stress = fields[points] @ self._weighted[points, block, block]
            energy += np.tensordot(stress, fields[points], ([0, 2], [0, 2]))
        interface = ~self.elastic.cell.in_bulk
        fields[interface] = fields[interface] @ self._frames[:, block, block]
        return used, Snapshots(fields, loads, energy)

    def _sides(self, label: Ints) -> Floats:
        """-1 where the normal points against its partition's, which turns antiplane strain over."""
        interface = ~self.elastic.cell.in_bulk
        doubled = np.zeros(label.max() + 1, complex)
        np.add.at(doubled, label[interface], self._normal**2)
        sides = np.ones(len(label))
        sides[interface] = np.copysign(
            1, (self._normal * np.sqrt(doubled)[label[interface]].conj()).real
        )
        return sides

    def _uniform_loads(self, label: Ints, sides: Floats) -> Floats:
        """The loads of a unit eigenstrain in each component of each partition."""
        interface = ~self.elastic.cell.in_bulk
        blocks = np.tile(np.eye(6), (len(label), 1, 1))
        blocks[interface] = self._frames
        blocks[:, :, BLOCKS[1]] *= sides[:, None, None]
        members = sparse.bsr_array((blocks, label, np.arange(len(label) + 1))).tocsc()
        members.eliminate_zeros()
        return np.asarray((self.elastic.loading @ members).toarray())

    def tensors(
        self, partitioning: Partitioning, cracks: Sequence[int], noise: float
    ) -> xr.Dataset:
        """The labelled tensors, with which the cracks of these numbers open free of stress."""
        elastic, cell, label = self.elastic, self.elastic.cell, partitioning.label
        fraction: Floats = np.bincount(label, cell.point_fraction).astype(float)
        count = len(partitioning.families)
        moduli = elastic.stiffness[partition_phases(cell, partitioning)]
        sides = self._sides(label)
        is_band = np.char.endswith(partitioning.families, BAND)
        uniform_loads = self._uniform_loads(label, sides)

        noises = np.concatenate(
            [np.full(self._noisy, noise), np.full(3 * len(self.cracks), np.nan)]
        )
        scales = np.ones((len(noises), count))
        for k in cracks:
            rows = slice(self._noisy + 3 * k, self._noisy + 3 * k + 3)
            noises[rows], scales[rows] = EXACT, _crack_scale(elastic, self.cracks[k], label)

        # For the modes M: their loads, the integrals of M L M, and their means over the partitions.
        loads, energy = np.empty_like(uniform_loads), np.zeros((6 * count, 6 * count))
        partition_stress = np.zeros((count, 6, 6 * count))
        for block, (used, snapshots) in zip(BLOCKS, self._blocks, strict=True):
            columns, size = (
                np.arange(6 * count).reshape(count, 6)[:, block].ravel(),
                block.stop - block.start,
            )
            kept = np.flatnonzero(np.isfinite(noises[used]))
            shares = cell.point_fraction / fraction[label] * (sides if block == BLOCKS[1] else 1)
            means = sparse.csr_array((shares, (label, np.arange(len(label)))))
            mean = (means @ snapshots.fields.reshape(len(label), -1)).reshape(
                count, len(used), size
            )[:, kept]
            values = (
                (mean * scales[used[kept]].T[:, :, None])
                .swapaxes(1, 2)
                .reshape(len(columns), len(kept))
            )
            features = _features(moduli, fraction, block)
            if self._late_cracks:
                on_cracks = np.repeat(is_band, size)
                weights = _late_weights(values, features, noises[used[kept]], on_cracks)
            else:
                weights = _kriging(values, features, noises[used[kept]])
            plain = np.eye(len(columns)) - values @ weights
            own = fraction[:, None, None] * moduli[:, block, block]
            stiffness = sparse.block_diag(list(own)).toarray()
            crossed = stiffness @ mean.swapaxes(1, 2).reshape(len(columns), len(kept)) @ weights
            loads[:, columns] = (
                uniform_loads[:, columns] @ plain + snapshots.loads[:, kept] @ weights
            )
            energy[np.ix_(columns, columns)] = (
                plain.T @ (stiffness @ plain + crossed)
                + crossed.T @ plain
                + weights.T @ snapshots.energy[np.ix_(kept, kept)] @ weights
            )
            partition_stress[:, block, columns] = (stiffness @ plain + crossed).reshape(
                count, size, -1
            )

        volume = cell.size.prod()
        first = np.unique(label, return_index=True)[1]  # a point of each partition
        in_bulk = cell.in_bulk[first]
        total_stress = partition_stress[in_bulk].sum(axis=0).T
        work = (total_stress + loads.T @ self._macro_fluctuation / volume).reshape(count, 6, 6)
        locked = (loads.T @ elastic.solve(loads) / volume - energy).reshape(count, 6, 6 * count)
        compliance = np.linalg.inv(moduli) / fraction[:, None, None]
        influence = (compliance @ locked).reshape(count, 6, count, 6).swapaxes(1, 2)
        influence += np.eye(count)[:, :, None, None] * np.eye(6)
        concentration = compliance @ work
        concentration[~in_bulk, 2, 2] = 1  # the kernels give every partition the same strain 33
        tensors = Tensors(concentration, influence, elastic.macro_stiffness, -work.swapaxes(1, 2))
        data = partition_dataset(cell, partitioning, tensors)
        if not is_thermal(cell):
            return data
        heated = elastic.heated
        stress = np.einsum("bi,bik->k", heated.mismatch[first], partition_stress)
        stress += loads.T @ heated.fluctuation / volume
        residual = (compliance @ stress.reshape(count, 6, 1))[:, :, 0]
        return with_expansion(data, heated.expansion, residual)


def _frames(normal: Array) -> Floats:
    """For each unit normal, the Mandel rotation about 3 that takes axis 1 to it."""
    c, s = normal.real, normal.imag
    mixed = np.sqrt(2) * c * s
    frames = np.tile(np.eye(6), (len(normal), 1, 1))
    in_plane = [[c * c, s * s, -mixed], [s * s, c * c, mixed], [mixed, -mixed, c * c - s * s]]
    frames[:, [[0], [1], [3]], [0, 1, 3]] = np.transpose(in_plane, (2, 0, 1))
    frames[:, 4:, 4:] = np.transpose([[c, -s], [s, c]], (2, 0, 1))
    return frames


def _crack_scale(elastic: ElasticCell, crack: Crack, label: Ints) -> Floats:
    """The factor on a crack's partition means: 0 off the crack, and its whole jump on it."""
    element, weight = elastic.cell.points.element, elastic.cell.points.weight
    share = np.bincount(label, weight * crack.band.members[element]) / np.bincount(label, weight)
    inside, jump = (
        share >= min(IN_CRACK, share.max()),
        np.bincount(label, weight * crack.opening[element]),
    )
    return np.asarray(inside * jump.sum() / jump[inside].sum())


def _features(moduli: Floats, fraction: Floats, block: slice) -> Floats:
    """What the kriging sees of z. It is blind to the eigenstrain that causes stress 33 alone.

    That one then stays uniform, and so does strain 33 in every partition.
    """
    seen = np.tile(np.eye(6), (len(fraction), 1, 1))
    axial = np.linalg.inv(moduli)[:, :, 2]
    seen[:, :, 2] -= axial / axial[:, 2:3]
    return np.asarray(
        sparse.block_diag(list(np.sqrt(fraction)[:, None, None] * seen[:, block, block])).toarray()
    )


def _kriging(values: Floats, features: Floats, noises: Floats) -> Floats:
    """The weight of each snapshot, whose partition values are the columns given, for each z."""
    seen = (features @ values).T
    return np.asarray(np.linalg.solve(seen @ seen.T + np.diag(noises), seen @ features))


def _late_weights(values: Floats, features: Floats, noises: Floats, on_bands: Flags) -> Floats:
    """The same where the bands alone call up the cracks, so that debonding keeps its own fields."""
    exact = noises == EXACT
    weights = np.empty(values.shape[::-1])
    banded = np.where(on_bands, 1, OFF_BAND)[:, None] * features
    seen = (banded @ values[:, exact]).T
    weights[exact] = np.linalg.pinv(seen.T, 1e-9) @ banded
    rest = np.eye(len(values)) - values[:, exact] @ weights[exact]
    weights[~exact] = _kriging(values[:, ~exact], features, noises[~exact]) @ rest
    return weights
