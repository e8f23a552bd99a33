"""Seeded directions of strain, and how far to go along them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eigenband.base.notation import COMPONENTS, STRAIN_FROM_MANDEL, Floats
from eigenband.cells.cell import Cell
from eigenband.materials.hardening import segments_at
from eigenband.materials.material import (
    Material,
    crack_strain,
    elastic_limit,
    feels_pressure,
    shear_modulus,
    yield_curves,
)

# Mandel directions, most useful first: tension, shear, antiplane shear, and their mixtures.
FIRST = [
    [1, 0, 0, 0, 0, 0],
    [0, 1, 0, 0, 0, 0],
    [0, 0, 0, 1, 0, 0],
    [1, -1, 0, 0, 0, 0],
    [0, 0, 0, 0, 1, 0],
    [0, 0, 0, 0, 0, 1],
    [1, 1, 0, 1.4, 0, 0],
    [1, 1, 0, -1.4, 0, 0],
    [-1, 1, 0, 0, 0, 0],
    [1, 0.8, 0, 0, 0, 0],
    [0, 0, 0, -1, 0, 0],
    [0, 0, 0, 0, 1, 1],
]
KINDS = ("in-plane", "mixed", "in-plane", "antiplane", "unloading", "turn")
BEND = 0.3, 0.75  # elastic limits: a path turns in plastic flow, and before its peak
DRAWS = 10  # of a direction; with more, the winners crowd the edge of the range
FLOW = 2.25  # elastic limits
DEVELOPED = 0.05  # the plastic strain by which an epoxy has all but stopped hardening
TRAINING, VALIDATION = 0, 1  # two streams, so that no seed gives both the same paths


class Direction(NamedTuple):
    """A unit Mandel strain, and the components that carry no stress and have zeros in it.

    A run to failure first goes to the strain `bend`, in elastic limits, if there is one.
    """

    strain: Floats
    free: tuple[int, ...] = ()
    bend: Floats | None = None


# For a real resin, a coupon's tests come first: they leave the ply free to contract.
ALONG_1, ALONG_2, SHEARED = (1, 2), (0, 2), (0, 1, 2)
COUPONS = [
    ([1, 0, 0, 0, 0, 0], ALONG_1),
    ([-1, 0, 0, 0, 0, 0], ALONG_1),
    ([0, 0, 0, 0, 1, 0], SHEARED),
    ([-1, 0, 0, 0, 1.5, 0], ALONG_1),
    ([0, 1, 0, 0, 0, 0], ALONG_2),
    ([0, -1, 0, 0, 0, 0], ALONG_2),
    ([0, 0, 0, 0, 0, 1], SHEARED),
    ([0, 0, 0, 1, 0, 0], SHEARED),
    ([1, 0, 0, 0, 2, 0], ALONG_1),
    ([0, -1, 0, 0, 0, 1.5], ALONG_2),
    ([1, 0.8, 0, 0, 0, 0], ()),
    ([-1, 0, 0, 1, 0, 0], ALONG_1),
]


def has_real_resin(materials: Sequence[Material]) -> bool:
    """Whether a phase feels pressure or debonds, so that compression has a failure of its own."""
    return any(feels_pressure(material) or material.interface for material in materials)


def random_compression(rng: np.random.Generator) -> Direction:
    """Compression along 1 or 2 with any shear, free of stress across it and along the fibre."""
    axis = int(rng.integers(2))
    strain = 0.7 * rng.normal(size=6) * [0, 0, 0, 1, *[rng.integers(2)] * 2]
    strain[axis] = -1
    return Direction(strain / np.linalg.norm(strain), (ALONG_1, ALONG_2)[axis])


def random_direction(rng: np.random.Generator, kind: str) -> Floats:
    """A unit strain that does not compact the cell, with no strain along the fibre."""
    weights: dict[str, list[float]] = {
        "in-plane": [1, 1, 0, 1, 0, 0],
        "antiplane": [0.25, 0.25, 0, 0.25, 1, 1],
    }
    direction = rng.normal(size=6) * weights.get(kind, [1, 1, 0, 1, 1, 1])
    return np.asarray(np.copysign(1, direction[:2].sum()) * direction / np.linalg.norm(direction))


def _folded(strains: Floats) -> Floats:
    """Unit strains, in coordinates that mirror images in a square share."""
    e11, e22, _, e12, e13, e23 = (strains / np.linalg.norm(strains, axis=1, keepdims=True)).T
    along, across = np.where(e11 > e22, [e13, e23], [e23, e13])
    return np.abs([(e11 + e22) / np.sqrt(2), (e11 - e22) / np.sqrt(2), e12, along, across]).T


def training_directions(count: int, seed: int, compresses: bool) -> list[Direction]:
    """The most useful come first. With `compresses`, one in three of the rest is a compression.

    Without it, each lies in a wide gap between the others, and one in five turns.
    """
    rng = np.random.default_rng([TRAINING, seed])
    given = COUPONS if compresses else [(strain, ()) for strain in FIRST]
    directions = [Direction(np.array(strain, float), free) for strain, free in given]
    for k in range(count - len(given)):
        if compresses and k % 3 == 2:
            directions.append(random_compression(rng))
        elif compresses:
            directions.append(Direction(random_direction(rng, KINDS[k % 4])))
        else:
            drawn = np.array([random_direction(rng, KINDS[k % 4]) for _ in range(DRAWS)])
            known = np.array([direction.strain for direction in directions])
            gaps = np.linalg.norm(_folded(drawn)[:, None] - _folded(known), axis=2).min(axis=1)
            bend = rng.uniform(*BEND) * random_direction(rng, KINDS[k % 4]) if k % 5 == 2 else None
            directions.append(Direction(drawn[gaps.argmax()], bend=bend))
    strains = np.array([direction.strain for direction in directions[:count]])
    strains /= np.linalg.norm(strains, axis=1, keepdims=True)
    return [own._replace(strain=strain) for strain, own in zip(strains, directions, strict=False)]


def free_stresses(free: tuple[int, ...]) -> dict[str, float]:
    """These Mandel components as the `stress` of `simulate`."""
    return {COMPONENTS[int(STRAIN_FROM_MANDEL[:, k].argmax())]: 0.0 for k in free}


def flow_strain(cell: Cell) -> float:
    """A strain at which plastic flow is fully developed; 3 % for the paper's cell."""
    resins = [developed_strain(m) for m in cell.materials if feels_pressure(m)]
    return FLOW * min(resins, default=elastic_limit(cell.materials))


def developed_strain(resin: Material) -> float:
    """The resin law first yields early, so its scale is the elastic strain after some flow."""
    tension, compression = (
        segments_at(c, np.array([DEVELOPED]))[0, 1] for c in yield_curves(resin)
    )
    return float(np.sqrt(tension * compression) / (3 * shear_modulus(resin)))


def failure_strain(cell: Cell) -> float:
    """A strain by which a crack has opened wide; 13 % for the paper's cell."""
    return opening_strain(cell.materials, cell.size.min())


def opening_strain(materials: list[Material], size: float) -> float:
    """The same for any cell of these materials whose shorter side is `size`."""
    ends = [
        2 * onset + 4 * m.fracture_energy / (m.E * onset * size) if m.fracture_energy else 5 * onset
        for m in materials
        if (onset := crack_strain(m))
    ]
    return float(max(ends, default=FLOW * elastic_limit(materials)))
