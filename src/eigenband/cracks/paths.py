"""The paths of cracks through a mesh of linear elements.

A path is a chain of straight segments from edge to edge. It parts each element's nodes in two, and
the mean gradient of the shape functions on one side turns a jump across it into the element's
strain. Neighbours agree on the side of the nodes that they share, so a crack opens free of stress
at any angle to the mesh.
"""

from collections.abc import Iterator

import numpy as np

from eigenband.base.notation import Flags, Floats, Ints
from eigenband.mesh.edges import edge_numbers
from eigenband.mesh.mesh import Mesh

SEGMENT = np.dtype(
    [
        ("path", np.int64),  # 0 for none
        ("rank", np.int64),  # along the path, from 0 at its root
        ("reach", float),  # along the path, from its root's middle to this one's
        ("plane", np.int64),
        ("normal", float, 2),  # the path runs a quarter turn anticlockwise from it
        ("slope", float, 2),  # the mean gradient of the side that the normal points to
        ("exit", float, (2, 2)),  # where it leaves the element, backwards and forwards
        ("next", np.int64, 2),  # the element beyond, or -1
        ("started", bool),  # whether it holds a crack, which fixes it
    ]
)
CROSSINGS = 2  # paths in an element
APART = np.radians(29)  # the least angle between two cracks in an element
# A root passes this share of its element's size beside the centre, and so misses a grid's nodes.
BESIDE = 1e-3 * np.array([1, 0.618])
BACKWARDS, FORWARDS = 0, 1


class Paths:
    """The segments in each element, as (element, crossing)."""

    def __init__(self, mesh: Mesh, gradient: Floats) -> None:
        """`gradient` holds the mean gradients of each element's shape functions."""
        self.centres = mesh.centres
        self.sizes = np.sqrt(mesh.areas * np.where(mesh.node_counts == 3, 2, 1))
        self.segments = np.zeros((len(self.sizes), CROSSINGS), SEGMENT)
        self._corners = mesh.nodes[mesh.corners]
        self._gradient = gradient[:, :4]
        self._neighbours = _neighbours(mesh.corners)

    @property
    def cut(self) -> Flags:
        """Which elements a path runs through."""
        return np.asarray(self.segments["path"].any(axis=1))

    def lay(self, element: int, plane: int, normal: Floats) -> None:
        """A new straight path through this element, as far as it can go both ways."""
        point = self.centres[element] + BESIDE * self.sizes[element]
        path = self.segments["path"].max() + 1
        root = self._enter(element, point, path, 0, 0.0, plane, normal)
        for way in (BACKWARDS, FORWARDS) if root is not None else ():
            self._march(root, way, plane, normal)

    def tips(self) -> Iterator[tuple[np.void, int]]:
        """Each outermost segment that has started, with the way in which its path may go on."""
        started = self.segments[self.segments["started"]]
        for path in np.unique(started["path"]):
            own = np.sort(started[started["path"] == path], order="rank")
            for way, tip in ((BACKWARDS, own[0]), (FORWARDS, own[-1])):
                if tip["next"][way] >= 0:
                    yield tip, way

    def ahead(self, tip: np.void, way: int) -> np.void | None:
        """The segment that follows a tip."""
        beyond = self.segments[tip["next"][way]]
        found = beyond[beyond["path"] == tip["path"]]
        return found[0] if len(found) else None

    def turn(self, tip: np.void, way: int, plane: int, normal: Floats) -> None:
        """Lay the path beyond a tip again, unless this plane leads back over the tip's edge."""
        normal = normal * np.copysign(1, normal @ tip["normal"])
        element, point = tip["next"][way], tip["exit"][way]
        exits = self._exits(element, point, normal)[1]
        if len(exits) and np.linalg.norm(exits[1 - way] - point) < 1e-6 * self.sizes[element]:
            beyond = (self.segments["rank"] - tip["rank"]) * (2 * way - 1) > 0
            self.segments[beyond & (self.segments["path"] == tip["path"])] = 0
            self._march(tip, way, plane, normal)

    def drop_idle(self) -> None:
        """Remove the paths on which no crack has started."""
        paths = self.segments["path"]
        self.segments[(paths > 0) & ~np.isin(paths, paths[self.segments["started"]])] = 0

    def _march(self, last: np.void | None, way: int, plane: int, normal: Floats) -> None:
        while last is not None and last["next"][way] >= 0:
            rank = last["rank"] + 2 * way - 1
            reach = last["reach"] + np.linalg.norm(np.diff(last["exit"], axis=0)) / 2
            last = self._enter(
                last["next"][way], last["exit"][way], last["path"], rank, reach, plane, normal
            )

    def _exits(self, element: int, point: Floats, normal: Floats) -> tuple[Ints, Floats, Floats]:
        """The sides that a line crosses and where, backwards and forwards; the corners' heights."""
        corners = self._corners[element]
        height = (corners - point) @ normal
        # The corners run anticlockwise, so the line leaves forwards where their height falls.
        above, following = height > 0, [1, 2, 3, 0]
        sides = np.append(
            np.flatnonzero(~above & above[following]), np.flatnonzero(above & ~above[following])
        )
        if len(sides) != 2:
            return sides[:0], corners[:0], height
        share = height[sides] / (height[sides] - height[(sides + 1) % 4])
        exits = corners[sides] + share[:, None] * (corners[(sides + 1) % 4] - corners[sides])
        return sides, exits, height

    def _enter(
        self,
        element: int,
        point: Floats,
        path: int,
        rank: int,
        reach: float,
        plane: int,
        normal: Floats,
    ) -> np.void | None:
        """Add a segment, unless the element is full or holds one that is too like it."""
        own = self.segments[element]
        taken = own["path"] > 0
        sides, exits, height = self._exits(element, point, normal)
        if taken.all() or not len(sides):
            return None
        if taken.any() and (own["path"] == path).any() | is_like(own["normal"], normal).any():
            return None
        slope = (height > 0) @ self._gradient[element]
        beyond = self._neighbours[element, sides]
        reach += bool(rank) * float(np.linalg.norm(exits[1] - exits[0])) / 2
        own[taken.argmin()] = path, rank, reach, plane, normal, slope, exits, beyond, False
        segment: np.void = own[taken.argmin()]
        return segment


def is_like(normals: Floats, normal: Floats) -> Flags:
    """Whether the planes are less than APART from another."""
    return np.asarray(np.abs(normals @ normal) > np.cos(APART))


def _neighbours(corners: Ints) -> Ints:
    """The element beyond each side, or -1."""
    edge = edge_numbers(corners.ravel(), np.roll(corners, -1, axis=1).ravel())
    element = np.repeat(np.arange(len(corners)), 4)
    is_shared = (np.bincount(edge)[edge] == 2) & (corners != np.roll(corners, -1, axis=1)).ravel()
    other = np.bincount(edge, element)[edge].astype(int) - element
    return np.where(is_shared, other, -1).reshape(-1, 4)
