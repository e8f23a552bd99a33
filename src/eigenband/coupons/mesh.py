"""The mesh of a coupon that is loaded along x.

It is a grid that is finest around the hole. Its lines across the load are straight, and one row of
elements lies on the net section, so that the crack runs along the mesh. The whole coupon is
meshed: that costs seconds, and asks no symmetry of the lay-up.
"""

from dataclasses import dataclass

import numpy as np

from eigenband.base.checks import positive
from eigenband.base.errors import InputError
from eigenband.base.notation import Floats
from eigenband.mesh.mesh import Mesh, drop_unused, grid_elements

LOADS = {"tension": 1, "compression": -1}
LENGTH = 3.6  # widths between the grips: 138 mm for the usual 38.1
# The default element is the least of these shares of the hole, of a ligament and of the width.
OF_HOLE, OF_LIGAMENT, OF_WIDTH = 1 / 16, 1 / 12, 1 / 24
SMALLEST_HOLE = 1e-3  # of the width, and likewise a ligament
# Elements grow by their first size over this many radii along the load, and across it.
GROWTH_ALONG, GROWTH_ACROSS = 0.5, 2.0
# A cross-ply's stress halves within a tenth of a radius of the hole. So elements there start from
# this share of their depth, and reach all of it over this share of their distance of growth.
RIM, RIM_DEPTH = 0.2, 0.25
LONGEST, WIDEST = 1 / 6, 1 / 24  # of the width, with the default element
MAX_ELEMENTS = 250_000  # about 8 GB


@dataclass(frozen=True)
class Coupon:
    """Its width, the diameter of its hole or 0, and "tension" or "compression"."""

    width: float
    hole: float
    load: str

    @property
    def sign(self) -> int:
        """Of the load."""
        return LOADS[self.load]

    @property
    def natural_size(self) -> float:
        """The element that resolves its shape."""
        if not self.hole:
            return OF_WIDTH * self.width
        ligament = (self.width - self.hole) / 2
        return min(OF_HOLE * self.hole, OF_LIGAMENT * ligament, OF_WIDTH * self.width)

    def check_size(self, size: float, widest: float = np.inf) -> None:
        """Refuse an element too coarse for its shape, or wider than its fracture energy admits."""
        coarsest = min(widest, self.hole / 3 or np.inf, (self.width - self.hole) / 4)
        if size > coarsest:
            cause = "with this fracture energy" if coarsest == widest else "for this hole and width"
            raise InputError(
                f"element_size is {size:g}, but {cause} the largest admissible size is "
                f"{0.999 * coarsest:.3g}. Give a smaller one, or leave it out."
            )


def read_coupon(width: object, hole: object, load: object) -> Coupon:
    """Check what a user gave."""
    width = positive("width", width)
    hole = 0.0 if hole is None or (hole == 0 and hole is not False) else positive("hole", hole)
    if not isinstance(load, str) or load.lower() not in LOADS:
        raise InputError(f"load is {load!r}; give 'tension' or 'compression'.")
    if hole >= (1 - 2 * SMALLEST_HOLE) * width:
        raise InputError(f"hole is {hole:g} and width {width:g}; give a diameter below the width.")
    if 0 < hole < SMALLEST_HOLE * width:
        raise InputError(
            f"hole is {hole:g} and width {width:g}. Give both in one unit, or no hole at all."
        )
    return Coupon(width, hole, load.lower())


def _graded(length: float, size: float, growth: float, largest: float, first: float = 1) -> Floats:
    """From 0 to `length`, in steps of size (1 + distance / growth) up to `largest`.

    They start from the share `first` of that size.
    """
    fine = length * np.linspace(0, 1, 400) ** 2
    steps = np.minimum(size * (1 + fine / growth), max(largest, size))
    density = 1 / (steps * np.minimum(first + (1 - first) * fine / (RIM_DEPTH * growth), 1))
    count = np.append(0, np.cumsum(np.diff(fine) * (density[1:] + density[:-1]) / 2))
    if count[-1] > MAX_ELEMENTS:
        raise InputError(_too_many(count[-1], size))
    return np.asarray(
        np.interp(np.linspace(0, count[-1], int(np.ceil(count[-1])) + 1), count, fine)
    )


def _too_many(elements: float, size: float) -> str:
    return (
        f"Elements of {size:.3g} would make a mesh of {elements:,.0f} or more; the limit is "
        f"{MAX_ELEMENTS:,}. Give a larger element_size."
    )


def grid_lines(coupon: Coupon, size: float) -> tuple[Floats, Floats]:
    """The places of the lines along x and y. Too large a mesh is refused before it is made."""
    width, radius = coupon.width, coupon.hole / 2
    scale = size / coupon.natural_size
    if not radius:
        outer = size / 2 + _graded((LENGTH * width - size) / 2, size, size, LONGEST * width)
        return np.append(-outer[::-1], outer), np.linspace(-width / 2, width / 2, 5)
    corner = radius / np.sqrt(2)  # the hole starts as the square within it
    if corner / size > MAX_ELEMENTS:
        raise InputError(_too_many(corner / size, size))
    inner = np.linspace(-corner, corner, 2 * max(round(corner / size + 0.5), 2))[1:-1]
    lines = []
    for end, growth, largest, first in (
        (LENGTH * width / 2, GROWTH_ALONG * radius, LONGEST * width, 1),
        (width / 2, GROWTH_ACROSS * radius, WIDEST * width, RIM),
    ):
        outer = _graded(end - radius, size, growth, scale * largest, first)
        outer = corner + outer * (end - corner) / (end - radius)
        lines.append(np.concatenate([-outer[::-1], inner, outer]))
    if (elements := (len(lines[0]) - 1) * (len(lines[1]) - 1)) > MAX_ELEMENTS:
        raise InputError(_too_many(elements, size))
    return lines[0], lines[1]


def coupon_mesh(coupon: Coupon, size: float) -> Mesh:
    """Linear quadrilaterals, centred on the origin, of this size at the hole."""
    x, y = grid_lines(coupon, size)
    nodes = np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1).reshape(-1, 2)
    elements = grid_elements(len(x), len(y))
    radius = coupon.hole / 2
    corner = radius / np.sqrt(2)
    elements = elements[np.abs(nodes[elements].mean(axis=1)).max(axis=1) >= corner]
    moved = nodes.copy()
    for axis, end in enumerate((x[-1], y[-1])):
        along, beside = np.abs(nodes[:, axis]), np.abs(nodes[:, 1 - axis])
        bulge = np.sqrt(radius**2 - np.minimum(beside, corner) ** 2) - corner
        moved[:, axis] += np.sign(nodes[:, axis]) * bulge * (end - along) / (end - corner)
    return drop_unused(Mesh(moved, elements, np.zeros(len(elements), int)))
