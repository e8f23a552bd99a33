"""Seeded strain paths that judge a model. No seed gives one that trained it."""

from typing import NamedTuple

import numpy as np

from eigenband.base.notation import STRAIN_FROM_MANDEL, Floats
from eigenband.cells.bonding import bonded
from eigenband.cells.cell import Cell
from eigenband.homogenization.paths import (
    KINDS,
    VALIDATION,
    failure_strain,
    flow_strain,
    has_real_resin,
    random_compression,
    random_direction,
)
from eigenband.materials.material import elastic_limit

# A real resin is judged up to its peak, which comes within this many flow strains.
PEAK_RANGE = 1.3
REAL_KINDS = (
    "in-plane",
    "compression",
    "mixed",
    "compression",
    "antiplane",
    "unloading",
    "compression",
    "turn",
)


class Path(NamedTuple):
    """Corners as rows for `simulate`, and the Mandel components that carry no stress."""

    kind: str
    corners: Floats
    free: tuple[int, ...] = ()


def flow_paths(cell: Cell, count: int, seed: int) -> list[Path]:
    """Strain 11 = -strain 22, and then seeded straight paths, each into developed flow."""
    rng, end = np.random.default_rng([VALIDATION, seed]), flow_strain(cell)
    kinds = [KINDS[k % 4] for k in range(count - 1)]
    ends = [np.array([1, -1, 0, 0, 0, 0]), *(random_direction(rng, kind) for kind in kinds)]
    rows = np.linspace(0, end, 21)[1:, None]
    return [
        Path(kind, rows * (STRAIN_FROM_MANDEL @ direction))
        for kind, direction in zip(["pure shear", *kinds], ends, strict=True)
    ]


def validation_paths(cell: Cell, count: int, seed: int) -> list[Path]:
    """Paths to failure. For a real resin, three in eight are compressions."""
    cell = bonded(cell)
    is_real = has_real_resin(cell.materials)
    rng = np.random.default_rng([VALIDATION, seed])
    end = PEAK_RANGE * flow_strain(cell) if is_real else failure_strain(cell)
    kinds = REAL_KINDS if is_real else KINDS
    unit, paths = elastic_limit(cell.materials), []
    for k in range(count):
        kind = kinds[k % len(kinds)]
        if kind == "compression":
            strain, free, _ = random_compression(rng)
            paths.append(Path(kind, end * strain[None] @ STRAIN_FROM_MANDEL.T, free))
            continue
        is_straight = kind not in ("unloading", "turn")
        space = kind if is_straight else "mixed" if k // len(kinds) % 2 else "in-plane"
        first, second, share = (
            random_direction(rng, space),
            random_direction(rng, space),
            rng.random(),
        )
        corners = [end * first]
        if kind == "unloading":
            far = (0.9 + share) * unit * first
            corners = [far, 0.2 * far, *corners]
        elif kind == "turn":
            bend = (0.3 + 0.45 * share) * unit * first
            corners = [bend, bend + end * second]
        paths.append(Path(kind, np.array(corners) @ STRAIN_FROM_MANDEL.T))
    return paths
