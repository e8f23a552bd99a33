"""Automatic partitions: segments of thin bands along given cracks, and clusters for the rest."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from eigenband.base.notation import Flags, Floats, Ints
from eigenband.cells.cell import Cell
from eigenband.homogenization.partitioning import Partitioning, partition_phases
from eigenband.homogenization.paths import has_real_resin
from eigenband.materials.law import ONSET
from eigenband.materials.material import flows_or_cracks
from eigenband.materials.softening import band_width, plain_band
from eigenband.ply.model import band_dataset
from eigenband.reduction.trained.clustering import cluster, share_out

BULK_SHARE = 0.1  # of the partitions, if there are bands
# A real resin's cracks form after the peak. Each takes one partition, if that leaves the bulk this.
LATE_BULK_SHARE = 0.7
# On an interface's claim to partitions. From 2 to 4 the errors of a carbon and a glass cell were
# least.
INTERFACE_WEIGHT = 3.0
BAND = " band"  # ends the name of a family
NORMAL_WEIGHT = 0.5  # against 1 for lying on a crack or not


class Band(NamedTuple):
    """Which elements a crack runs through, and its unit normal in each."""

    members: Flags
    normal: Floats


def band_partitions(
    cell: Cell,
    features: Floats,
    bands: Sequence[Band],
    count: int,
    rng: np.random.Generator,
    start: Ints | None = None,
) -> Partitioning:
    """At most `count` partitions. A phase that neither yields nor cracks takes one.

    Elements come together if they have like `features` and lie on the same bands in like ways.
    `start` may hold earlier labels of the elements, from which the clustering sets out.
    """
    phase, area = cell.mesh.phase, cell.areas
    on_band = (
        np.any([band.members for band in bands], axis=0) if bands else np.zeros(len(area), bool)
    )
    is_late = has_real_resin(cell.materials)
    if is_late:
        on_band &= cell.mesh.node_counts > 2
    if count < len(np.unique(2 * phase + on_band)):
        on_band[:] = False
    marks = [
        np.column_stack([np.ones(len(area)), NORMAL_WEIGHT * b.normal])
        * (b.members & on_band if is_late else b.members)[:, None]
        for b in bands
    ]
    described = np.hstack([features, *marks])

    groups, group = np.unique(2 * phase + on_band, return_inverse=True)
    is_band = groups % 2 == 1
    varies = np.array([flows_or_cracks(cell.materials[key // 2]) for key in groups])
    weights = np.sqrt(np.bincount(group, area)) * varies
    weights *= np.where(np.bincount(group, cell.mesh.node_counts == 2) > 0, INTERFACE_WEIGHT, 1)
    if is_band.any():
        bulk = max(1 - len(bands) / count, LATE_BULK_SHARE) if is_late else BULK_SHARE
        weights[is_band] *= (1 - bulk) / weights[is_band].sum()
        weights[~is_band] *= bulk / max(weights[~is_band].sum(), 1e-300)
    shares = np.where(varies, share_out(count, weights), 1)

    label, families = np.empty(len(area), np.int64), list[str]()
    for k, key in enumerate(groups):
        chosen = group == k
        local = cluster(
            described[chosen],
            area[chosen],
            shares[k],
            rng,
            None if start is None else start[chosen],
        )
        label[chosen] = len(families) + local
        name = list(cell.phases)[key // 2]
        families += [name + BAND if is_band[k] else name] * (local.max() + 1)
    return Partitioning(label[cell.points.element], families)


def inherited_bands(
    cell: Cell, partitioning: Partitioning, seen: Sequence[tuple[Floats, Floats]]
) -> xr.Dataset:
    """Give each partition the mean band of its points, from the damage and bands of DNS runs.

    A partition on a crack is one element thick, so it is as wide as the bands that cracked in it.
    """
    label, materials = (
        partitioning.label,
        [cell.materials[k] for k in partition_phases(cell, partitioning)],
    )
    bands = np.array([plain_band(material) for material in materials])
    cracking = np.isfinite(bands[:, ONSET])
    if seen:
        weights = np.array([(damage + 0.01) * cell.point_fraction for damage, _ in seen])
        logarithms = np.nan_to_num(np.log([own for _, own in seen]), posinf=0)
        sums = np.einsum("rp,rpk->kp", weights, logarithms)
        means = [
            np.bincount(label, values) / np.bincount(label, weights.sum(axis=0)) for values in sums
        ]
        bands[cracking] = np.exp(means).T[cracking]
    return band_dataset(bands, np.array(list(map(band_width, materials, bands))))
