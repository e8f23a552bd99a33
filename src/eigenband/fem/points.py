"""What the solver needs from a material, whichever it is."""

from abc import ABC, abstractmethod

import numpy as np

from eigenband.base.notation import Array, Floats, Ints, Layout


class MaterialPoints(ABC):
    """The material at every integration point, with committed and trial states kept apart.

    Points compose: a rotation, or a set of regions, is made of other points and is itself one.

    Attributes:
        stress: The trial Mandel stress.
        tangent: Its consistent derivative by the strain.
        changed: Set wherever `update` has altered `tangent`; whoever uses the points clears it.
        softening: Where damage grows in the trial.
        frozen: Where a crack that wraps these points wants them left as they are.
        history: The arrays that make up the committed state.
    """

    def __init__(self, count: int, layout: Layout) -> None:
        n = len(layout) + 1
        self.layout = layout
        self.stress = np.zeros((count, n))
        self.tangent = np.zeros((count, n, n))
        self.changed = np.ones(count, bool)
        self.softening = np.zeros(count, bool)
        self.frozen = np.zeros(count, bool)
        self.history: dict[str, Array] = {}

    def refresh(self) -> None:
        """Have the next update write every tangent, after `history` was changed from outside."""
        self.changed[:] = True

    def restart(self) -> None:
        """Forget whatever earlier trials of this step have found."""
        return

    def set_temperature(self, change: float) -> None:
        """Have the next updates be this much warmer than the room."""
        raise NotImplementedError(f"{type(self).__name__} takes no temperature.")

    @abstractmethod
    def update(self, strain: Floats) -> bool:
        """Take a trial step from the committed state; return False if the material cannot."""

    @abstractmethod
    def commit(self, strain: Floats) -> Floats:
        """Accept the last trial; return the energy per volume that each point has dissipated."""

    @abstractmethod
    def unloading(self, strain: Floats, points: Ints) -> Floats:
        """The stiffness with which these points would unload from the last trial."""

    @abstractmethod
    def stored_energy(self, strain: Floats) -> Floats:
        """The recoverable energy per volume, just after a commit."""

    @abstractmethod
    def fields(self) -> dict[str, Floats]:
        """The committed `damage` and `plastic_strain` at each point."""
