"""The material of a homogenized run: a reduced model at every point."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from eigenband.base.dense import aligned
from eigenband.base.errors import ConvergenceError
from eigenband.base.jit import on_threads, thread_count
from eigenband.base.notation import Floats, Ints, Layout, widen
from eigenband.base.records import as_records
from eigenband.fem.points import MaterialPoints
from eigenband.homogenization.dns import NO_CURE
from eigenband.homogenization.tensors import mandel_expansion, mandel_tensors
from eigenband.materials.expansion import cure_change
from eigenband.materials.law import ELASTIC, FAILED
from eigenband.materials.material import Material
from eigenband.materials.phases import state_fields
from eigenband.ply.arrays import model_arrays
from eigenband.ply.batch import (
    Batch,
    Scratch,
    account_cell,
    commit_batch,
    follow_strain,
    update_batch,
)
from eigenband.ply.model import (
    ReducedModel,
    inelastic_partitions,
    least_fracture_energy,
    model_data,
    partition_materials,
)
from eigenband.ply.system import MACRO_STATE, USED, virgin_states, workspace

THREADED = 200  # points


class Widths(NamedTuple):
    """For each point, the width tensor of its band in the cell's axes, and its strength."""

    tensors: Floats
    strength: Floats


class ReducedPoints(MaterialPoints):
    """Macro points in the cell's axes: bare, or with the `widths` of the exported routine.

    With `predictor`, each update starts from the one before it and not from the committed state.
    The Mandel components in `free` carry no stress, and their strain is ignored.
    """

    def __init__(
        self,
        model: ReducedModel,
        count: int,
        layout: Layout,
        widths: Widths | None = None,
        predictor: bool = True,
        free: tuple[int, ...] = (),
    ) -> None:
        super().__init__(count, layout)
        self.arrays = arrays = model_arrays(model, layout, free)
        self.tangent[:] = arrays.stiffness
        rows = len(layout) + 2 if predictor else 0
        element, strength = widths or (np.empty((0, 2, 2)), np.ones(count))
        self._model = model
        self._free = free
        self._shift: Floats | None = None  # from the given strain to the kernels'
        self._rest = np.zeros(len(layout) + 1)  # the kernels' strain at no stress, once cured
        self._cured: tuple[Floats, float] | None = None  # that state, and its locked energy
        self.batch = Batch(
            state=virgin_states(arrays, count),
            trial=virgin_states(arrays, count),
            predictor=aligned(count, rows, arrays.concentration.shape[1]),
            virgin=np.ones(count, bool),
            frozen=self.frozen,
            outcome=np.full(count, ELASTIC),
            stress=self.stress,
            tangent=self.tangent,
            changed=self.changed,
            softening=self.softening,
            secant=np.ones(count),
            dissipated=np.zeros(count),
            locked=np.zeros(count),
            fracture_energy=least_fracture_energy(model),
            cell=np.diag(model_data(model)["cell_size"].values ** 2),
            element=np.ascontiguousarray(element),
            strength=np.ascontiguousarray(strength),
        )
        kept = ("state", "trial", "predictor", "virgin", "dissipated")
        self.history = {name: getattr(self.batch, name) for name in kept}
        self.failed: list[int] = []  # points at which the last update gave up
        self._scratch: dict[int, Scratch] = {}
        if arrays.prestrain.any():
            self._cure()

    def _cure(self) -> None:
        """Start from the ply that has cooled freely, in one step, if that makes it yield."""
        n = len(self._rest)
        if len(self._free) == n and len(self.stress) == 1:
            self._cool()
            return
        cooled = ReducedPoints(self._model, 1, self.layout, predictor=False, free=tuple(range(n)))
        if cooled._cured is None:
            return
        self._rest = cooled.whole_strain(0, np.zeros(n))[:n]
        self._rest[list(self._free)] = 0
        self._shift = self.batch.strength[:, None] * self._rest
        self._cured = cooled._cured
        self._cured[0][-1, -n:] = self._rest
        self.reset()

    def _cool(self) -> None:
        """For one point that is free of all stress."""
        if not self.update(self._rest[None]):
            raise ConvergenceError(NO_CURE)
        self.commit(self._rest[None])
        if not self.batch.virgin[0]:
            self._cured = self.batch.state[0].copy(), self.batch.locked[0]
            self.reset()

    @property
    def _materials(self) -> list[Material]:
        return partition_materials(self._model)

    @property
    def rest_strain(self) -> Floats:
        """What the plastic flow of the cure has added to the ply's strain."""
        return self._rest.copy()

    def reset(self) -> None:
        """Put every point back to its start."""
        batch = self.batch
        batch.state[:], batch.locked[:] = self._cured or (0, 0)
        batch.trial[:] = batch.dissipated[:] = 0
        batch.virgin[:] = self._cured is None
        self.refresh()

    def set_temperature(self, change: float) -> None:
        n = len(self._rest)
        expansion, residual = mandel_expansion(model_data(self._model))
        heating = cure_change(self._materials) + change
        self.arrays.prestrain[:] = heating * residual[inelastic_partitions(self._model), :n]
        self._shift = self.batch.strength[:, None] * self._rest - change * expansion[:n]

    def _shifted(self, strain: Floats) -> Floats:
        return strain if self._shift is None else strain + self._shift

    def refresh(self) -> None:
        self.changed[:] = True
        self.batch.outcome[:] = FAILED

    def spare(self) -> "ReducedPoints":
        """One more point of the same model, whose trials depend on nothing but its state."""
        return ReducedPoints(self._model, 1, self.layout, predictor=False, free=self._free)

    def copy_point(self, others: "ReducedPoints", point: int) -> None:
        """Give the only point here the committed state and the temperature of another."""
        self.batch.state[0] = others.batch.state[point]
        self.batch.virgin[0] = others.batch.virgin[point]
        self.arrays.prestrain[:] = others.arrays.prestrain
        self._shift = None if others._shift is None else others._shift[point : point + 1]
        self.refresh()

    def forget_trial(self, point: int) -> None:
        """Have this point's next update start from its committed state."""
        self.batch.trial[point, -1, USED] = 0

    def _threads(self) -> int:
        return thread_count() if len(self.stress) > THREADED else 1

    def _memory(self, thread: int) -> Scratch:
        if thread not in self._scratch:
            self._scratch[thread] = Scratch(
                work=workspace(self.arrays, self.layout),
                influence=aligned(*self.arrays.influence.shape),
                relaxation=aligned(*self.arrays.relaxation.shape),
                vector=aligned(len(self.layout) + 1),
            )
        return self._scratch[thread]

    def update(self, strain: Floats) -> bool:
        strain = self._shifted(strain)

        def share(thread: int, threads: int) -> int:
            return update_batch(
                thread, threads, self.arrays, self.batch, strain, self._memory(thread), self.layout
            )

        self.failed = [q for q in on_threads(share, self._threads()) if q >= 0]
        return not self.failed

    def update_some(self, strain: Floats, points: Ints) -> bool:
        """Leave the others' trials as they are."""
        frozen = self.frozen.copy()
        self.frozen[:] = True
        self.frozen[points] = False
        try:
            return self.update(strain)
        finally:
            self.frozen[:] = frozen

    def commit(self, strain: Floats) -> Floats:
        def share(thread: int, threads: int) -> None:
            memory = self._memory(thread)
            commit_batch(thread, threads, self.arrays, self.batch, memory, self.layout)

        on_threads(share, self._threads())
        return self.batch.dissipated

    def follow(self, strain: Floats, stress: Floats, dissipated: Floats) -> int:
        """Commit one point to each strain in turn, filling the other two; return the steps done."""
        strain = self._shifted(strain)
        return follow_strain(
            self.arrays, self.batch, strain, stress, dissipated, self._memory(0), self.layout
        )

    def unloading(self, strain: Floats, points: Ints) -> Floats:
        share = np.where(self.softening[points], self.batch.secant[points], 1)
        return np.asarray(share[:, None, None] * self.arrays.stiffness)

    def eigenstrain(self, point: int) -> Floats:
        """The committed eigenstrain of one point, as (inelastic partition, component)."""
        state, work = self.batch.state[point], self._memory(0).work
        account_cell(self.arrays, state, state.copy(), work, self.layout)
        return work.eigenstrain.copy()

    @cached_property
    def _uncondensed(self) -> tuple[Floats, Floats]:
        """The compliance, and Mbar, with no component free."""
        n = len(self._rest)
        tensors = mandel_tensors(model_data(self._model))
        relaxation = tensors.Mbar[inelastic_partitions(self._model), :n, :n]
        return np.linalg.inv(tensors.Lbar[:n, :n]).astype(float), relaxation

    def whole_strain(self, point: int, stress: Floats) -> Floats:
        """All six components, free ones too, at which the committed eigenstrain has this stress.

        The flow of the cure is part of it, and the thermal strain is not.
        """
        compliance, relaxation = self._uncondensed
        return widen(
            compliance @ (stress - np.einsum("aij,aj->i", relaxation, self.eigenstrain(point)))
        )

    def damage(self) -> Floats:
        """The committed damage, as (point, inelastic partition)."""
        return np.array(state_fields(self.batch.state[:, :-1])["damage"])

    def stored_energy(self, strain: Floats) -> Floats:
        macro = as_records(self.batch.state[:, -1], MACRO_STATE, strain.shape[1])
        strength = self.batch.strength
        shifted = self._shifted(strain) - strength[:, None] * macro["offset"]
        locked = macro["kept"] + self.batch.locked * np.where(macro["ratio"], macro["ratio"], 1)
        if self._cured:
            locked -= self._cured[1]
        return np.asarray(0.5 * np.einsum("pi,pi->p", self.stress, shifted) + strength**2 * locked)

    def fields(self) -> dict[str, Floats]:
        state = state_fields(self.batch.state[:, :-1])
        shares = self.arrays.fraction / max(self.arrays.fraction.sum(), 1e-300)
        return {
            "damage": state["damage"] @ shares,
            "plastic_strain": state["equivalent_plastic_strain"] @ shares,
        }
