"""Seeded directions of strain, and how far to go along them."""

import numpy as np

from eigenband.base.notation import Floats
from eigenband.cells.cell import Cell
from eigenband.materials.hardening import segments_at
from eigenband.materials.material import Material, crack_strain, elastic_limit, feels_pressure, shear_modulus, yield_curves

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
FLOW = 2.25  # elastic limits
DEVELOPED = 0.05  # the plastic strain by which an epoxy has all but stopped hardening
TRAINING, VALIDATION = 0, 1  # two streams, so that no seed gives both the same paths


def random_direction(rng: np.random.Generator, kind: str) -> Floats:
    """A unit strain that does not compact the cell, with no strain along the fibre."""
    weights: dict[str, list[float]] = {
        "in-plane": [1, 1, 0, 1, 0, 0],
        "antiplane": [0.25, 0.25, 0, 0.25, 1, 1],
    }
    direction = rng.normal(size=6) * weights.get(kind, [1, 1, 0, 1, 1, 1])
    return np.asarray(np.copysign(1, direction[:2].sum()) * direction / np.linalg.norm(direction))


def training_directions(count: int, seed: int) -> Floats:
    """Unit Mandel strains."""
    rng = np.random.default_rng([TRAINING, seed])
    drawn = [random_direction(rng, KINDS[k % 4]) for k in range(count - len(FIRST))]
    directions = np.array([*FIRST, *drawn])[:count]
    return np.asarray(directions / np.linalg.norm(directions, axis=1, keepdims=True))


def flow_strain(cell: Cell) -> float:
    """A strain at which plastic flow is fully developed; 3 % for the paper's cell."""
    resins = [developed_strain(m) for m in cell.materials if feels_pressure(m)]
    return FLOW * min(resins, default=elastic_limit(cell.materials))


def developed_strain(resin: Material) -> float:
    """The resin law first yields early, so its scale is the elastic strain after some flow."""
    tension, compression = (segments_at(c, np.array([DEVELOPED]))[0, 1] for c in yield_curves(resin))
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
