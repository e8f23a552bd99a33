"""Material points whose axes are turned against a part's."""

import numpy as np

from eigenband.base.notation import PLANE, Floats, Ints
from eigenband.fem.points import MaterialPoints


def ply_axes(angle: Floats) -> Floats:
    """From a part's Mandel strain to the cell's, for fibres at these radians from x.

    The cell's axis 3 is the fibre, 1 lies across it in the plane, and 2 is the thickness.
    """
    c, s = np.cos(angle), np.sin(angle)
    mixed = np.sqrt(2) * c * s
    turn = np.zeros((len(angle), 6, 4))
    turn[:, 0, [0, 1, 3]] = np.column_stack([s * s, c * c, -mixed])
    turn[:, 2, [0, 1, 3]] = np.column_stack([c * c, s * s, mixed])
    turn[:, 4, [0, 1, 3]] = np.column_stack([-mixed, mixed, c * c - s * s])
    turn[:, 1, 2] = 1
    return turn


def plane_axes(angle: Floats) -> Floats:
    """Likewise to axes in the plane, whose first lies at these radians from x."""
    return np.asarray(ply_axes(angle)[:, [2, 0, 1, 4]])


class RotatedPoints(MaterialPoints):
    """Points whose own strain is `turn` times the part's."""

    def __init__(self, inner: MaterialPoints, turn: Floats) -> None:
        super().__init__(len(turn), PLANE)
        self._inner = inner
        self._turn = turn
        self._strain = np.zeros_like(inner.stress)  # the last trial, in their own axes
        self.history = inner.history

    def _turned(self, tangent: Floats, points: Ints) -> Floats:
        return np.asarray(self._turn[points].swapaxes(1, 2) @ tangent @ self._turn[points])

    def refresh(self) -> None:
        self._inner.refresh()

    def restart(self) -> None:
        self._inner.restart()

    def update(self, strain: Floats) -> bool:
        inner = self._inner
        self._strain[:] = np.einsum("pij,pj->pi", self._turn, strain)
        if not inner.update(self._strain):
            return False
        changed = np.flatnonzero(inner.changed)
        inner.changed[:] = False
        self.stress[:] = np.einsum("pij,pi->pj", self._turn, inner.stress)
        self.tangent[changed] = self._turned(inner.tangent[changed], changed)
        self.changed[changed] = True
        self.softening[:] = inner.softening
        return True

    def commit(self, strain: Floats) -> Floats:
        return self._inner.commit(self._strain)

    def unloading(self, strain: Floats, points: Ints) -> Floats:
        return self._turned(self._inner.unloading(self._strain, points), points)

    def stored_energy(self, strain: Floats) -> Floats:
        return self._inner.stored_energy(self._strain)

    def fields(self) -> dict[str, Floats]:
        return self._inner.fields()
