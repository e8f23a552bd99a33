"""The material points of a plane part, with its fibres through the thickness or in the plane."""

import numpy as np

from eigenband.base.notation import FULL, PLANE, Floats
from eigenband.cracks.cell_onset import CellOnset, Sizes
from eigenband.cracks.planes import widths_across
from eigenband.cracks.points import CrackedPoints
from eigenband.fem.points import MaterialPoints
from eigenband.fem.regions import Region, RegionPoints
from eigenband.mesh.widths import largest_width
from eigenband.ply.arrays import AXIAL
from eigenband.ply.model import ReducedModel
from eigenband.ply.points import ReducedPoints
from eigenband.ply.rotation import RotatedPoints, ply_axes

FLATTEST = 0.1  # of the width, for a crack in the plane of a ply, whose area no width gives
THICKNESS = (1, 3, 5)  # the cell's 22, 12 and 23, which a ply in plane stress leaves free


def element_sizes(widths: Floats, angle: Floats) -> Sizes:
    """From width tensors in the part's axes.

    A matrix crack runs along fibres in the plane. If it leans through the thickness its area is
    larger, which counts as an element that is narrower across it.
    """
    lying = np.isfinite(angle)
    across, along = widths.copy(), largest_width(widths)
    width = widths_across(widths[lying], angle[lying] + np.pi / 2)
    across[lying] = width[:, None, None] ** 2 * np.diag([1, FLATTEST**2])
    along[lying] = widths_across(widths[lying], angle[lying])
    return Sizes(across, along)


def plane_points(
    model: ReducedModel,
    angle: Floats,
    plane_stress: bool,
    sizes: Sizes | None,
    reduce_strength: bool = False,
) -> MaterialPoints:
    """`angle` is in radians from x, or NaN through the thickness. Without `sizes`, bare cells."""
    regions = {}
    for name, lying in (("through", False), ("lying", True)):
        members = np.flatnonzero(np.isfinite(angle) == lying)
        if not len(members):
            continue
        layout, free = (FULL, THICKNESS) if lying else (PLANE, (AXIAL,))
        cells = ReducedPoints(model, len(members), layout, free=free if plane_stress else ())
        points: MaterialPoints = cells
        if sizes:
            own = Sizes(sizes.across[members], sizes.along[members])
            points = CrackedPoints(CellOnset(model, cells, own, reduce_strength))
        regions[name] = Region(
            members, RotatedPoints(points, ply_axes(angle[members])) if lying else points
        )
    return RegionPoints(regions) if len(regions) > 1 else next(iter(regions.values())).points
