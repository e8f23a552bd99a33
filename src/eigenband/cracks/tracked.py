"""Cracks that are tracked through a part whose fibres run through its thickness.

Each element has one cell, which freezes at its peak. It cracks only where a path runs through it,
by a jump that is embedded in it (Jirasek 2000, the kinematically optimal form). With m the path's
`slope` in the element and n its normal, the element is h = 1 / (m . n) wide, and the strain of a
jump h w is sym(h m x w). The areas A / h add up to the crack's length on any mesh.

A path starts at an element that has passed its peak away from other cracks, and is laid straight
on. After every step its tips aim again, at the plane that the stress ahead of them loads most.

Near its root the cells decide when the crack starts. Further on it runs by its energy: the cells on
its way are frozen, and it opens at the strips' strengths, or less in an element too wide for them.
"""

import numpy as np
from scipy.spatial.distance import cdist

from eigenband.base.notation import Array, Flags, Floats, Ints
from eigenband.cracks.cell_onset import CellOnset, Sizes
from eigenband.cracks.cohesion import CRACK, MATRIX
from eigenband.cracks.criterion import OPENING, widest_element
from eigenband.cracks.paths import Paths, is_like
from eigenband.cracks.planes import (
    FRICTION,
    add_tail,
    jump_frames,
    plane_frames,
    set_softening,
    sliding_share,
    started_cracks,
)
from eigenband.cracks.points import Committed, Start
from eigenband.cracks.toughness import mixed_toughness
from eigenband.cracks.weak_planes import weak_planes
from eigenband.mesh.widths import largest_width
from eigenband.ply.model import ReducedModel, model_data
from eigenband.ply.points import ReducedPoints

SHIELD = 2.5  # elements: the reach of a tip's stress, within which no other crack starts
MOST_ROOTS = 4  # in a step; an even stress would start a crack in every element
AHEAD, SPREAD = 1.0, 1.5  # elements: the centre and the radius of the mean stress beyond a tip
SHARPEST_TURN = np.radians(46)
FLATTEST = 0.3  # the least cosine between slope and normal; an obtuse triangle can have none
SECANTS = 4
# These were fitted to the DNS of nine plates, none of them in config/plates.yaml or the paper.
LOYALTY = 3  # a lattice's crack leaves its row for one that is preferred this much more
LEAST_SHIELD = 4.8  # cells; nearer cracks beside a hole are one band in the DNS
AROUND = 2.0  # cells: the radius of the mean stress that chooses a root's plane
FIRST = 1.5  # cells from a root, in which a crack softens linearly and with all of its energy
LIVE = 3.0  # cells from a root. Beyond, a cell would flow over the width of its element
FADE = 2.0, 4.0  # cells from a root, between which the strength passes to that of a running crack
BRITTLEST = 0.2  # of a crack's energy: what its element may store. With more it runs in jerks
LEAST_LEFT = 0.5  # of that energy, however much the cell has spent before its peak


class TrackedOnset(CellOnset):
    """The points are the elements of `paths`."""

    def __init__(
        self,
        model: ReducedModel,
        cells: ReducedPoints,
        sizes: Sizes,
        reduce_strength: bool,
        paths: Paths,
    ) -> None:
        super().__init__(model, cells, sizes, reduce_strength)
        self._planes = weak_planes(model)
        self._paths = paths
        self._cell = float(model_data(model)["cell_size"].values.max())
        self._laid = paths.segments.copy()  # as the last step left them
        self._spent = np.zeros(len(self._laid))  # per volume, by the cell up to its peak
        self._roots = self._last_path = 0
        self._stress = np.zeros_like(cells.stress)  # the committed one
        self._around = np.full(len(self._laid), -1)  # the plane of a root, where it is known
        self._alive: list[int] = []  # the paths that can grow
        self.cut = np.zeros(len(self._laid), bool)
        self.history |= {"paths": self._laid, "spent": self._spent}

    def restart(self) -> None:
        super().restart()
        if self._roots:
            self.refresh()

    def refresh(self) -> None:
        self._paths.segments[:] = self._laid
        self._roots, self._last_path = 0, int(self._laid["path"].max())
        self.cut[:] = self._paths.cut
        self._around[:] = -1
        self._alive = [tip["path"] for tip, _ in self._paths.tips()]

    def update(self, last: Committed, strain: Floats) -> Start | None:
        self._stress = last.stress
        return super().update(last, strain)

    def _efforts(self, stress: Floats) -> Floats:
        return self._planes.effort(self._planes.tractions(stress))

    def _freeze_at(self, points: Ints, angle: Floats, stress: Floats, lost: Floats) -> Array:
        self._reserve[points] = self._efforts(stress).max(axis=1, initial=0)
        self._spent[points] = np.maximum(lost, 0)
        return np.zeros(len(points), CRACK)

    def further(
        self, points: Ints, before: Floats, stress: Floats, cracks: Array
    ) -> tuple[Ints, Array]:
        self._root(points, stress)
        is_laid = self._paths.segments["path"][points] > 0
        rows, crossing = np.nonzero(is_laid & ~self._holds(points, cracks))
        if not len(rows):
            return rows, np.empty(0, CRACK)
        segments = self._paths.segments[points[rows], crossing]
        frames, width = _embedded(segments)
        share = self._resolved_share(segments, width)

        def excess(stress: Floats) -> Floats:
            traction = np.einsum("pci,pi->pc", frames[:, :2, :4], stress) / share
            return self._planes.effort(traction, segments["plane"]) - self._reserve[points[rows]]

        before, stress = before[rows], stress[rows]
        high = excess(stress)
        starting = np.flatnonzero(high > 0)
        starting = starting[np.unique(rows[starting], return_index=True)[1]]
        if not len(starting):
            return starting, np.empty(0, CRACK)
        onset = before
        for _ in range(SECANTS):  # the effort is convex, so these stay short of the envelope
            low = np.minimum(excess(onset), 0)
            onset = onset + (low / np.minimum(low - high, -1e-300)).clip(0, 1)[:, None] * (
                stress - onset
            )
        rows = rows[starting]
        return rows, self._cracks(points[rows], segments[starting], onset[starting])

    def _resolved_share(self, segments: Array, width: Floats) -> Floats:
        """The share of the strengths in opening and sliding with which a crack runs smoothly."""
        planes, plane = self._planes, segments["plane"]
        if planes.energy is None:
            return np.ones((len(plane), 2))
        frames = planes.frames[plane]
        moduli = np.einsum("pci,ij,pcj->pc", frames, self.stiffness, frames)
        strengths = np.column_stack([planes.opening, planes.sliding])[plane]
        stored = width[:, None] * strengths**2 / (2 * moduli * planes.energy[plane])
        share = np.sqrt(np.minimum(BRITTLEST / stored, 1))
        far = np.interp(segments["reach"] / self._cell, FADE, [0, 1])
        return np.asarray(1 + far[:, None] * (share - 1))

    def foresee(self, last: Committed, step: Floats) -> Start:
        if self._planes.energy is None:
            return super().foresee(last, step)
        is_far = self._paths.segments["reach"].max(axis=1) > LIVE * self._cell
        points = np.flatnonzero(is_far & ~self.cells.frozen)
        self._spent[points] = last.work[points] - self.elastic_energy(last.stress[points])
        return Start(points, last.strain[points], np.zeros(len(points), CRACK))

    def _holds(self, points: Ints, cracks: Array) -> Array:
        """Which segments of these points have their crack among these."""
        angle = self._planes.angle[self._paths.segments["plane"][points]]
        same = cracks["angle"][:, None] == angle[:, :, None]
        return np.asarray((same & (cracks["mode"] == MATRIX)[:, None]).any(axis=2))

    def _cracks(self, points: Ints, segments: Array, stress: Floats) -> Array:
        planes, plane = self._planes, segments["plane"]
        frames, width = _embedded(segments)
        share = self._resolved_share(segments, width)
        angle, beta = planes.angle[plane], planes.sliding[plane] / planes.opening[plane]
        beta = beta * share[:, 1] / share[:, 0]
        cracks = started_cracks(frames, stress, beta, FRICTION)
        is_running = segments["reach"] > FIRST * self._cell
        if planes.energy is None:
            sliding = sliding_share(started_cracks(plane_frames(angle), stress, beta, FRICTION))
            energy = mixed_toughness(self._model, sliding) / width
            left = energy - (1 - sliding) ** 2 * self._spent[points]
        else:
            whole = planes.energy[plane].T / width
            spent = is_running * self._spent[points]
            opening, sliding = np.maximum(whole - spent, LEAST_LEFT * whole)
            cracks["contrast"] = opening / sliding - 1
            energy, left = whole[0], opening
        least = _least_energy(cracks, self.stiffness)
        set_softening(cracks, left, least, self.stiffness)
        if planes.energy is not None:
            add_tail(cracks, np.where(is_running, least, left))
        cracks["mode"], cracks["angle"], cracks["excess"] = MATRIX, angle, least / energy
        cracks["width"] = largest_width(self._sizes.across[points])
        cracks["widest"] = np.inf if self._reduces else widest_element(self._model, OPENING)
        return cracks

    def _root(self, points: Ints, stress: Floats) -> None:
        """Lay paths through the elements that are furthest beyond their peaks."""
        paths = self._paths
        if self._roots == MOST_ROOTS:
            return
        efforts = self._efforts(stress) / self._reserve[points, None]
        largest = efforts.max(axis=1, initial=0)
        rows = np.flatnonzero(largest > 1)
        if not len(rows):
            return
        rows = rows[np.argsort(-largest[rows])]
        elements = points[rows]
        planes = self._root_planes(elements, stress[rows])
        is_hot = self.cells.frozen.copy()
        is_hot[points] = True
        while len(elements) and self._roots < MOST_ROOTS:
            normals = self._planes.normals[planes]
            free = np.flatnonzero(~self._is_shielded(elements, normals, is_hot))
            if not len(free):
                return
            paths.lay(elements[free[0]], planes[free[0]], normals[free[0]])
            self.cut[:] = paths.cut
            self._roots += 1
            elements, planes = elements[free[1:]], planes[free[1:]]

    def _root_planes(self, elements: Ints, stress: Floats) -> Ints:
        """Those that the stress around these elements prefers, as the last step left it."""
        for k in np.flatnonzero(self._around[elements] < 0):
            around = self._mean_stress(self._paths.centres[elements[k]], AROUND * self._cell)
            own = around if around.any() else stress[k]
            self._around[elements[k]] = self._planes.preference(own).argmax()
        return np.asarray(self._around[elements])

    def _mean_stress(self, centre: Floats, radius: float) -> Floats:
        """The committed stress, with Gaussian weights and up to a factor."""
        paths = self._paths
        squares = np.sum((paths.centres - centre) ** 2, axis=1) / radius**2
        near = np.flatnonzero(squares < 9)
        return np.asarray(np.exp(-squares[near]) * paths.sizes[near] ** 2 @ self._stress[near])

    def _is_shielded(self, elements: Ints, normals: Floats, is_hot: Flags) -> Flags:
        """Whether a path that is like the new one, or can grow, cuts a hot element nearby."""
        paths = self._paths
        hot = np.flatnonzero(is_hot & self.cut)
        rows, crossing = np.nonzero(paths.segments["path"][hot])
        hot = hot[rows]
        path, normal = (paths.segments[name][hot, crossing] for name in ("path", "normal"))
        is_alive = (path > self._last_path) | np.isin(path, self._alive)
        shield = np.maximum(SHIELD * paths.sizes[elements], LEAST_SHIELD * self._cell)
        is_near = cdist(paths.centres[elements], paths.centres[hot]) < shield[:, None]
        return np.asarray((is_near & (is_like(normals, normal.T) | is_alive)).any(axis=1))

    def settle(self, last: Committed, cracks: Array) -> None:
        paths = self._paths
        cut = np.flatnonzero(self.cut)
        is_laid = paths.segments["path"][cut] > 0
        paths.segments["started"][cut] = is_laid & self._holds(cut, cracks[cut])
        paths.drop_idle()
        for tip, way in list(paths.tips()):
            self._aim(tip, way)
        self._laid[:] = paths.segments
        self.refresh()

    def _aim(self, tip: np.void, way: int) -> None:
        paths, planes = self._paths, self._planes
        size, (x, y) = paths.sizes[tip["next"][way]], tip["normal"]
        centre = tip["exit"][way] + AHEAD * size * (2 * way - 1) * np.array([-y, x])
        efforts = planes.preference(self._mean_stress(centre, SPREAD * size))
        efforts[np.abs(planes.normals @ tip["normal"]) < np.cos(SHARPEST_TURN)] = -1
        efforts[tip["plane"]] *= LOYALTY if planes.is_lattice else 1 + 1e-9
        plane, ahead = int(efforts.argmax()), paths.ahead(tip, way)
        if ahead is None or ahead["plane"] != plane:
            paths.turn(tip, way, plane, planes.normals[plane])


def _embedded(segments: Array) -> tuple[Floats, Floats]:
    """The frames of the segments' cracks, and their elements' widths."""
    normal, slope = segments["normal"], segments["slope"]
    least = FLATTEST * np.linalg.norm(slope, axis=1)
    width = 1 / np.maximum(np.sum(normal * slope, axis=1), least)
    return jump_frames(normal, width[:, None] * slope), width


def _least_energy(cracks: Array, stiffness: Floats) -> Floats:
    """Per volume: with less, a crack would snap open even in an element that is held rigidly."""
    sliding = cracks["beta"] * np.sqrt(1 + cracks["contrast"])
    frames = cracks["frame"][:, :2, :4] / (sliding[:, None] ** np.arange(2))[:, :, None]
    softest = np.linalg.eigvalsh(frames @ stiffness @ frames.swapaxes(1, 2))[:, 0]
    return np.asarray(cracks["strength"] ** 2 / (2 * softest))
