"""One crack through all plies of a laminate, from its first fibre failure.

Plies share their strain, so a band in each would spread over several rows of a fine mesh. This
crack is in series with the whole stack. It is normal to the principal stress that drives it, and
its energy is the mean over the thickness of

    G_X cos^4 a + G_Ic |sin a|

with a the angle between a ply's fibres and the normal. If all fibres have one direction, nothing
bridges a matrix crack, and that runs through too.
"""

import numpy as np

from eigenband.base.notation import Array, Flags, Floats, Ints
from eigenband.cracks.cohesion import BREAK, CRACK, KINK, MATRIX, spent_share
from eigenband.cracks.planes import (
    FRICTION,
    SNAP_BACK_MARGIN,
    plane_frames,
    set_softening,
    sliding_share,
    started_cracks,
    widths_across,
)
from eigenband.cracks.points import Committed, Onset, Start
from eigenband.cracks.toughness import mixed_toughness, toughness
from eigenband.laminate.plies import PlyGroups
from eigenband.laminate.stack import StackPoints, envelope_effort

# A ply's fibres take energy as they give stiffness along the normal, so that a quasi-isotropic
# stack is as tough in all directions. Of 1, 2 and 4, this had the least worst error on AFRL's open
# holes.
FIBRE_POWER = 4
APART = np.radians(30)  # the least angle between two cracks of one sign
RESERVE = 1.05  # the effort that a further crack needs; the first leaves its fibres at 1
DRIVING = 0.5  # of the other principal stress: the least with which the failing fibres' sign drives
CUT = 0.25  # the least |cos a| at which the maps show a ply's fibres as broken
SECTION_STRENGTH = 0.998  # a split must start there before the rest of an even coupon cracks
SECANT_STEPS = 6
GRAZING = 0.02  # the sine below which a split would leave through a coupon's grips
FRACTURE_PLANE = np.radians(53)  # from the thickness, in transverse compression


def laminate_toughness(groups: PlyGroups, angle: Floats, sign: Floats) -> Floats:
    """Of cracks whose normals have these angles, in tension or compression."""
    turn = angle[:, None] - groups.angles

    def energies(name: str) -> Floats:
        """A ply that never fails in this mode adds nothing."""
        known = np.array([toughness(ply, name) for ply in groups.models])
        return np.asarray(np.nan_to_num(known, posinf=0) * groups.stack.share)

    energy = np.abs(np.sin(turn)) @ energies("G_Ic")
    for name, own in (("G_Xt", sign > 0), ("G_Xc", sign < 0)):
        if own.any():
            energy[own] += np.cos(turn[own]) ** FIBRE_POWER @ energies(name)
    return np.asarray(energy)


class ThroughCrack(Onset):
    """`widths` are the elements' tensors. One that is too wide is weakened, or else refused.

    If the points of a `section` across x are marked, the crack runs there and nowhere else.
    """

    def __init__(
        self,
        groups: PlyGroups,
        widths: Floats,
        reduce_strength: bool = False,
        section: Flags | None = None,
    ) -> None:
        self.stack = StackPoints(groups.stack, len(widths))
        super().__init__(self.stack, self.stack.stiffness, groups.models)
        self._groups = groups
        self._widths = widths
        self._reduces = reduce_strength
        self._has_section = section is not None
        self._may_crack = np.ones(len(widths), bool) if section is None else section
        # A split along x does not part a section across it.
        is_along = self._has_section and abs(np.sin(groups.angles[0])) < GRAZING
        self._splits_run = groups.is_unidirectional and not is_along

    def excess(self, stress: Floats, is_split: bool) -> float:
        """What the first element stores at this stress, over what its crack would take."""
        is_split &= self._splits_run
        return float(self._cracks(np.zeros(1, int), stress, stress[:, 0], is_split)["excess"][0])

    def _fibre_efforts(self, strain: Floats) -> Floats:
        """As (point, ply), positive in tension."""
        stack, limits = self._groups.stack, self._groups.fibre_strain
        along = strain @ stack.turn[:, 0].T + stack.cure_strain[:, 0]
        return np.asarray(along / np.where(along > 0, limits[:, 0], limits[:, 1]))

    def _matrix_effort(self, stress: Floats) -> Floats:
        """From the laminate's own stress, if its matrix cracks run through."""
        if not self._splits_run:
            return np.zeros(len(stress))
        stack = self._groups.stack
        own = stress @ np.linalg.pinv(stack.turn[0])
        k = stack.share.argmax()
        return np.array(
            [envelope_effort(stack.strengths[k], stack.envelope[k], *row)[0] for row in own[:, 1:]]
        )

    def _weakened(self, points: Ints, stress: Floats, efforts: Floats) -> Floats:
        """The efforts, raised to where each element would store no more than its crack takes."""
        if not self._reduces:
            return efforts
        efforts = efforts.copy()
        for column in range(efforts.shape[1]):
            rows = np.flatnonzero(np.abs(efforts[:, column]) > 1e-3)
            cracks = self._cracks(points[rows], stress[rows], efforts[rows, column], column)
            excess = np.sqrt(SNAP_BACK_MARGIN * cracks["excess"])
            efforts[rows, column] *= np.maximum(excess / np.abs(efforts[rows, column]), 1)
        return efforts

    def _efforts(self, points: Ints, strain: Floats, stress: Floats, matrix: Floats) -> Floats:
        """Signed, of the fibres that are nearest to failure and then of an unbridged matrix."""
        fibres = self._fibre_efforts(strain)
        if self._has_section:
            matrix = matrix / SECTION_STRENGTH
        worst = np.take_along_axis(fibres, np.abs(fibres).argmax(axis=1)[:, None], 1)
        return self._weakened(points, stress, np.column_stack([worst, matrix]))

    def update(self, last: Committed, strain: Floats) -> Start | None:
        stack = self.stack
        stack.update(strain)
        live = np.flatnonzero(self._may_crack & ~stack.frozen)

        def efforts(points: Ints, strain: Floats) -> Floats:
            matrix = stack.plies.effort[points].max(axis=1) * self._splits_run
            return self._efforts(points, strain[points], stack.stress[points], matrix)

        now = efforts(live, strain)
        fails = np.abs(now).max(axis=1) > 1
        points, now = live[fails], now[fails]
        if not len(points):
            return self.nothing()
        reached = strain.copy()
        step = strain[points] - last.strain[points]
        # The effort is nearly linear along the step, so the secant rule is at once exact or close.
        rows = np.arange(len(points))
        matrix = self._matrix_effort(last.stress[points])
        low = np.abs(self._efforts(points, last.strain[points], last.stress[points], matrix))
        low, high, share = low.max(axis=1), np.abs(now).max(axis=1), np.ones(len(points))
        for _ in range(SECANT_STEPS):
            share = np.clip(share * (1 - low) / np.maximum(high - low, 1e-12), 0, 1)
            reached[points] = last.strain[points] + share[:, None] * step
            stack.update_some(reached, points)
            now = efforts(points, reached)
            high = np.abs(now).max(axis=1)
            if np.abs(high - 1).max() < 1e-6:
                break
        mode = np.abs(now).argmax(axis=1)
        cracks = self._cracks_by_mode(points, stack.stress[points], now[rows, mode], mode)
        return Start(points, reached[points], cracks)

    def further(
        self, points: Ints, before: Floats, stress: Floats, cracks: Array
    ) -> tuple[Ints, Array]:
        has_split = (cracks["mode"] == MATRIX).any(axis=1)

        def efforts(rows: Ints, stress: Floats) -> Floats:
            matrix = self._matrix_effort(stress) * ~has_split[rows]
            return self._efforts(points[rows], stress @ self.compliance, stress, matrix)

        now = efforts(np.arange(len(points)), stress)
        rows = np.flatnonzero(np.abs(now).max(axis=1) > RESERVE)
        if not len(rows):
            return rows, np.empty(0, CRACK)
        mode = np.abs(now[rows]).argmax(axis=1)
        high = now[rows, mode]
        low = np.minimum(efforts(rows, before[rows])[np.arange(len(rows)), mode] / high, 1 - 1e-9)
        share = np.clip((RESERVE / np.abs(high) - low) / (1 - low), 0, 1)
        onset = before[rows] + share[:, None] * (stress[rows] - before[rows])
        new = self._cracks_by_mode(points[rows], onset, high, mode)
        is_near = np.abs(np.sin(new["angle"][:, None] - cracks["angle"][rows])) < np.sin(APART)
        is_new = ~(is_near & (cracks["mode"][rows] == new["mode"][:, None])).any(axis=1)
        return rows[is_new], new[is_new]

    def _cracks_by_mode(self, points: Ints, stress: Floats, effort: Floats, mode: Ints) -> Array:
        cracks = np.empty(len(points), CRACK)
        for column in np.unique(mode):
            own = mode == column
            cracks[own] = self._cracks(points[own], stress[own], effort[own], column)
        return cracks

    def _cracks(self, points: Ints, stress: Floats, effort: Floats, is_split: int) -> Array:
        cracks, energy = self._splits(stress) if is_split else self._fibre_cracks(stress, effort)
        cracks["width"] = width = widths_across(self._widths[points], cracks["angle"])
        carried = np.einsum("pki,pk->pi", cracks["frame"][..., :4], cracks["cohesive"] * [1, 2, 2])
        stored = self.elastic_energy(carried)
        set_softening(cracks, energy / width, stored, self.stiffness)
        cracks["excess"] = width * stored / energy
        refuses = not self._reduces and not self._has_section
        cracks["widest"] = energy / (SNAP_BACK_MARGIN * stored) if refuses else np.inf
        return cracks

    def _fibre_cracks(self, stress: Floats, effort: Floats) -> tuple[Array, Floats]:
        half = (stress[:, 0] - stress[:, 1]) / 2
        shear = stress[:, 3] / np.sqrt(2)
        mean, radius = (stress[:, 0] + stress[:, 1]) / 2, np.hypot(half, shear)
        sign = np.sign(effort)
        sign = np.where(sign * mean + radius < DRIVING * (radius - sign * mean), -sign, sign)
        angle = np.arctan2(sign * shear, sign * half) / 2
        if self._has_section:
            sign, angle = np.where(stress[:, 0] < 0, -1.0, 1.0), 0 * angle
        frames = plane_frames(angle)
        frames[:, 0] *= sign[:, None]
        cracks = started_cracks(frames, stress, 1.0, FRICTION)
        cracks["mode"], cracks["angle"] = np.where(sign > 0, BREAK, KINK), angle
        cracks["friction"][sign < 0] = 0
        return cracks, laminate_toughness(self._groups, angle, sign)

    def _splits(self, stress: Floats) -> tuple[Array, Floats]:
        """Along the fibres. Under mostly compression it is a wedge, which crushes like a kink."""
        groups = self._groups
        k = groups.stack.share.argmax()
        y_t, y_c, s_lt = groups.stack.strengths[k]
        angle = np.full(len(stress), groups.angles[0] + np.pi / 2)
        frames = plane_frames(angle)
        normal, shear, _ = (frames[..., :4] @ stress[..., None])[..., 0].T
        crushes = -normal / y_c > np.abs(shear) / s_lt
        frames[crushes, 0] *= -1
        beta = s_lt / y_t if max(s_lt, y_t) < np.inf else 1.0
        cracks = started_cracks(frames, stress, beta, FRICTION)
        cracks["mode"], cracks["angle"] = MATRIX, angle
        sliding = np.where(crushes, 1, sliding_share(cracks))
        shares = zip(groups.stack.share, groups.models, strict=True)
        energy = sum(share * mixed_toughness(ply, sliding) for share, ply in shares)
        energy = energy / np.where(crushes, np.cos(FRACTURE_PLANE), 1)
        if not self._has_section:
            return cracks, energy
        # The section stands for the split that crosses the same width.
        cracks = self._fibre_cracks(stress, stress[:, 0])[0]
        cracks["mode"] = MATRIX
        return cracks, energy / abs(np.sin(groups.angles[0]))

    def fields(self, points: Ints, cracks: Array) -> dict[str, Floats]:
        fields = self.stack.fields()
        spent = spent_share(cracks)[..., None]
        is_cut = np.abs(np.cos(cracks["angle"][..., None] - self._groups.angles)) > CUT
        is_cut &= (cracks["mode"] != MATRIX)[..., None]
        is_pressed = (cracks["frame"][..., 0, :2].sum(axis=-1) < 0)[..., None]
        for name, own in (
            ("fibre_breaking", is_cut & ~is_pressed),
            ("fibre_kinking", is_cut & is_pressed),
            ("matrix_cracking", ~is_cut & ~is_pressed),
            ("matrix_crushing", ~is_cut & is_pressed),
        ):
            values = fields.setdefault(name, np.zeros_like(fields["shear_flow"]))
            values[points] = np.maximum(values[points], (spent * own).max(axis=1))
        fields["damage"][points] = np.maximum(fields["damage"][points], spent.max(axis=(1, 2)))
        return fields
