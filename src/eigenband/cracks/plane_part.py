"""The material points of a plane part, with its fibres through the thickness or in the plane."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from eigenband.base.notation import FULL, PLANE, Flags, Floats
from eigenband.cracks.cell_onset import CellOnset, Sizes
from eigenband.cracks.paths import Paths
from eigenband.cracks.planes import widths_across
from eigenband.cracks.points import CrackedPoints
from eigenband.cracks.tracked import TrackedOnset
from eigenband.fem.hourglass import Hourglass, HourglassPoints, hourglass_modes
from eigenband.fem.points import MaterialPoints
from eigenband.fem.regions import Region, RegionPoints
from eigenband.materials.material import crack_strain
from eigenband.mesh.mesh import Mesh
from eigenband.mesh.quadrature import Quadrature, part_quadrature, quadrature
from eigenband.mesh.widths import largest_width
from eigenband.ply.arrays import AXIAL
from eigenband.ply.model import ReducedModel, partition_materials
from eigenband.ply.points import ReducedPoints
from eigenband.ply.rotation import RotatedPoints, ply_axes

# The bare cell; a crack at each point; or that, but a tracked one wherever it can be had.
Softening = Literal["bare", "smeared", "tracked"]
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


def tracked_elements(model: ReducedModel, mesh: Mesh, angle: Floats) -> Flags:
    """Those in which a crack may take any direction, and whose nodes a path can part in two."""
    cracks = any(crack_strain(material) for material in partition_materials(model))
    return np.asarray(np.isnan(angle) & (cracks and mesh.node_counts.max() <= 4))


@dataclass(frozen=True, eq=False)
class PlanePoints:
    """The points of a part's elements, and then the twins of those with `hourglass` modes."""

    quadrature: Quadrature
    state: MaterialPoints
    hourglass: Hourglass | None


def plane_points(
    model: ReducedModel,
    mesh: Mesh,
    element_angle: Floats,
    plane_stress: bool,
    softening: Softening,
    reduce_strength: bool = False,
) -> PlanePoints:
    """`element_angle` is in radians from x, or NaN through the thickness."""
    tracked = tracked_elements(model, mesh, element_angle) & (softening == "tracked")
    points = part_quadrature(mesh, tracked)
    angle = element_angle[points.element]
    sizes = element_sizes(points.widths[points.element], angle)
    regions, twins, modes = {}, {}, None
    for name, lying in (("through", False), ("lying", True)):
        members = np.flatnonzero(np.isfinite(angle) == lying)
        if not len(members):
            continue
        layout, free = (FULL, THICKNESS) if lying else (PLANE, (AXIAL,))
        cells = ReducedPoints(model, len(members), layout, free=free if plane_stress else ())
        own = Sizes(sizes.across[members], sizes.along[members])
        state: MaterialPoints = cells
        if tracked.any() and not lying:
            region = Mesh(mesh.nodes, mesh.elements[tracked], mesh.phase[tracked])
            paths = Paths(region, points.gradient[members])
            onset = TrackedOnset(model, cells, own, reduce_strength, paths)
            state = CrackedPoints(onset)
            if len(quads := np.flatnonzero(region.node_counts == 4)):
                elements = np.flatnonzero(tracked)[quads]
                modes = hourglass_modes(mesh, quadrature(mesh), elements, onset.stiffness)
                places = len(angle) + np.arange(len(quads))
                twins["hourglass"] = Region(places, HourglassPoints(modes, onset.cut, quads))
        elif softening != "bare":
            state = CrackedPoints(CellOnset(model, cells, own, reduce_strength))
        regions[name] = Region(
            members, RotatedPoints(state, ply_axes(angle[members])) if lying else state
        )
    regions |= twins
    state = RegionPoints(regions) if len(regions) > 1 else next(iter(regions.values())).points
    return PlanePoints(points, state, modes)
