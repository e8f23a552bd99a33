"""The material of a DNS: a phase's law at every point, and a crack band in every element."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eigenband.base.dense import copy
from eigenband.base.jit import inline_kernel, kernel, on_threads, thread_count
from eigenband.base.native import local_like
from eigenband.base.notation import Array, Flags, Floats, Ints, Layout
from eigenband.fem.points import MaterialPoints
from eigenband.materials.expansion import phase_expansions
from eigenband.materials.invariants import largest_principal, multiply
from eigenband.materials.law import DAMAGE, EVOLVING, EXPONENT, FAILED, ONSET, WIDTH_RATIO
from eigenband.materials.material import Material
from eigenband.materials.phases import (
    Laws,
    find_energies,
    new_points,
    phase_laws,
    respond,
    state_fields,
    stays_virgin,
)
from eigenband.materials.softening import check_width, plain_band, scaled_bands
from eigenband.mesh.quadrature import Quadrature
from eigenband.mesh.widths import largest_width, width_along

BLOCK = 256  # threads take points in turns of this many, which spreads a crack between them
THREADED = 10_000
NEAR_ONSET = 0.3  # of the damage strain: far enough below it that no step passes both


class _Arrays(NamedTuple):
    phase: Ints
    bands: Floats
    virgin: Flags
    state: Floats
    trial: Floats
    evolving: Flags
    stress: Floats
    tangent: Floats
    changed: Flags
    softening: Flags
    strain: Floats  # the committed one
    dissipated: Floats
    stored: Floats  # of the points that are not virgin


def check_elements(material: Material, widths: Floats, remedy: str) -> None:
    """Refuse elements, given by their width tensors, that are too wide for a crack band."""
    check_width(material, largest_width(widths).max(initial=0), "The largest element", remedy)


class ResolvedPoints(MaterialPoints):
    """Each point follows its phase's law, with `onset_scale` times the phase's damage strain.

    A point's band is as wide as its element across the largest principal strain, and is fixed by
    the last step before the point cracks.
    """

    def __init__(
        self,
        materials: Sequence[Material],
        phase: Ints,
        points: Quadrature,
        onset_scale: Floats,
        layout: Layout,
        kink_strain: float = np.inf,
    ) -> None:
        count = len(phase)
        super().__init__(count, layout)
        self._materials = materials
        self._element = points.element
        self._widths = points.widths
        for index, material in enumerate(materials):
            own = self._widths[phase[points.first[:-1]] == index]
            check_elements(material, own, "use a smaller mesh_size")
        self._laws = phase_laws(materials, layout, kink_strain)
        self._expansion = phase_expansions(materials)[phase, : len(layout) + 1]
        self._rest: Floats | float = 0.0
        self._prestrain: Floats | None = None
        bands = np.array([plain_band(material) for material in materials])[phase]
        bands[:, ONSET] *= onset_scale
        self._arrays = _Arrays(
            phase=phase,
            bands=bands,
            virgin=np.ones(count, bool),
            state=np.zeros((count, self._laws.state_size)),
            trial=np.zeros((count, self._laws.state_size)),
            evolving=np.ones(count, bool),
            stress=self.stress,
            tangent=self.tangent,
            changed=self.changed,
            softening=self.softening,
            strain=np.zeros(self.stress.shape),
            dissipated=np.zeros(count),
            stored=np.zeros(count),
        )
        kept = ("state", "virgin", "bands", "strain", "dissipated")
        self.history = {name: getattr(self._arrays, name) for name in kept}
        mean_width = np.sqrt(np.sqrt(np.linalg.eigvalsh(self._widths)).prod(axis=1))
        self._set_bands(np.arange(count), mean_width[self._element])

    def _set_bands(self, points: Ints, widths: Floats) -> None:
        for index, material in enumerate(self._materials):
            chosen = self._arrays.phase[points] == index
            bands = scaled_bands(material, widths[chosen])
            for column in (EXPONENT, WIDTH_RATIO):
                self._arrays.bands[points[chosen], column] = bands[:, column]

    def refresh(self) -> None:
        self.changed[:] = self._arrays.evolving[:] = True

    def set_temperature(self, change: float) -> None:
        self._prestrain = self._rest - change * self._expansion

    def start_here(self, strain: Floats) -> None:
        """Count the temperature and the dissipation from now, and the strain from this one."""
        self._rest = self._prestrain = self._mechanical(strain)
        self._arrays.dissipated[:] = 0

    def _mechanical(self, strain: Floats) -> Floats:
        return strain if self._prestrain is None else strain + self._prestrain

    def update(self, strain: Floats) -> bool:
        strain = self._mechanical(strain)

        def share(thread: int, threads: int) -> bool:
            scratch = new_points(1, self.layout)
            return _update(thread, threads, self._laws, self._arrays, strain, scratch, self.layout)

        return all(on_threads(share, thread_count() if len(strain) > THREADED else 1))

    def commit(self, strain: Floats) -> Floats:
        strain = self._mechanical(strain)
        widths = np.zeros(len(strain))
        _commit(self._laws, self._arrays, strain, new_points(1, self.layout), self.layout)
        _fill_widths(self._arrays, self._widths, self._element, strain, widths)
        self._arrays.strain[:] = strain
        near_onset = np.flatnonzero(widths)
        self._set_bands(near_onset, widths[near_onset])
        return self._arrays.dissipated

    def unloading(self, strain: Floats, points: Ints) -> Floats:
        found = new_points(len(points), self.layout)
        found["strain"] = self._mechanical(strain)[points]
        _respond_at(self._laws, self._arrays, points, found, self.layout)
        return np.asarray(self._laws.stiffness[self._arrays.phase[points]] @ found["unloading"])

    def stored_energy(self, strain: Floats) -> Floats:
        elastic = 0.5 * np.einsum("pi,pi->p", self.stress, self._mechanical(strain))
        return np.where(self._arrays.virgin, elastic, self._arrays.stored)

    def fields(self) -> dict[str, Floats]:
        state = state_fields(self._arrays.state)
        return {
            "damage": state["damage"].copy(),
            "plastic_strain": state["equivalent_plastic_strain"].copy(),
        }


@kernel
def _update(
    thread: int,
    threads: int,
    laws: Laws,
    points: _Arrays,
    strain: Floats,
    scratch: Array,
    layout: Layout,
) -> bool:
    point = scratch[0]
    for block in range(thread * BLOCK, len(strain), threads * BLOCK):
        for q in range(block, min(block + BLOCK, len(strain))):
            phase = points.phase[q]
            band = points.bands[q]
            stiffness = laws.stiffness[phase]
            copy(point.strain, strain[q])
            untouched = points.virgin[q] and not points.evolving[q]
            if untouched and stays_virgin(laws, phase, point.strain, band[ONSET]):
                multiply(stiffness, point.strain, points.stress[q])
                continue
            old, new = points.state[q], points.trial[q]
            outcome = respond(laws, phase, band, old, new, point, layout)
            if outcome == FAILED:
                return False
            multiply(stiffness, point.elastic_strain, points.stress[q])
            points.evolving[q] = outcome == EVOLVING
            points.softening[q] = outcome == EVOLVING and new[DAMAGE] > old[DAMAGE]
            # A crack that closes changes its tangent and keeps its state.
            points.changed[q] |= _write_tangent(stiffness, point.tangent, points.tangent[q])
    return True


@inline_kernel
def _write_tangent(stiffness: Floats, relative: Floats, tangent: Floats) -> bool:
    """tangent = stiffness relative; return whether that alters it."""
    row = local_like(relative)[0]
    altered = False
    for i in range(len(row)):
        row[:] = 0
        for k in range(len(row)):
            for j in range(len(row)):
                row[j] += stiffness[i, k] * relative[k, j]
        for j in range(len(row)):
            altered |= row[j] != tangent[i, j]
            tangent[i, j] = row[j]
    return altered


@kernel
def _respond_at(laws: Laws, points: _Arrays, chosen: Ints, found: Array, layout: Layout) -> None:
    for k, q in enumerate(chosen):
        old, new = points.state[q], points.trial[q]
        respond(laws, points.phase[q], points.bands[q], old, new, found[k], layout)


@kernel
def _commit(laws: Laws, points: _Arrays, strain: Floats, scratch: Array, layout: Layout) -> None:
    point = scratch[0]
    for q in range(len(strain)):
        if points.virgin[q] and not points.evolving[q]:
            continue
        old, new = points.state[q], points.trial[q]
        if not points.evolving[q]:
            copy(new, old)
        copy(point.strain, strain[q])
        copy(point.previous_strain, points.strain[q])
        find_energies(laws, points.phase[q], points.bands[q], old, new, point, layout)
        points.dissipated[q] += point.dissipated
        points.stored[q] = point.stored
        points.virgin[q] = False
        copy(old, new)


@kernel
def _fill_widths(
    points: _Arrays, tensors: Floats, element: Ints, strain: Floats, widths: Floats
) -> None:
    """The width across the crack that would form now, for points on their way to onset."""
    for q in range(len(strain)):
        onset = points.bands[q, ONSET]
        if onset < np.inf and (points.virgin[q] or points.state[q, DAMAGE] == 0):
            value, x, y, z = largest_principal(strain[q])
            if value > NEAR_ONSET * onset and z * z < 1 - 1e-6:
                # A band's strain is sym(jump x normal). Sliding tilts the normal away from the
                # principal direction, to either side; the band takes the narrower one.
                closing = value - strain[q, 0] - strain[q, 1] if z * z < 0.25 else 0.0
                tilt = np.sqrt(min(max(closing / value, 0.0), 1.0))
                left = width_along(tensors[element[q]], x - tilt * y, y + tilt * x)
                right = width_along(tensors[element[q]], x + tilt * y, y - tilt * x)
                widths[q] = min(left, right)
