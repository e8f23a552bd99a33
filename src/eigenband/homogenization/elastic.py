"""The elastic periodic cell, on the elements of the DNS and factorised once."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from threadpoolctl import threadpool_limits

from eigenband.base.notation import FULL, Floats
from eigenband.cells.cell import Cell, periodic_unknowns
from eigenband.fem.elements import number_elements, strain_operator
from eigenband.materials.expansion import phase_expansions
from eigenband.materials.material import stiffness


class Heated(NamedTuple):
    """The elastic strain at a point is its `mismatch` plus the strain of the `fluctuation`."""

    expansion: Floats  # the macro strain
    mismatch: Floats  # by point: that, less the phase's own expansion
    fluctuation: Floats


class ElasticCell:
    """Strain fields under macro strain and eigenstrain, as Mandel arrays (point, 6, case)."""

    def __init__(self, cell: Cell) -> None:
        self.cell = cell
        self.stiffness = np.array([stiffness(material) for material in cell.materials])
        unknowns = periodic_unknowns(cell, 3)
        elements = number_elements(cell.mesh, cell.points, unknowns, np.empty(0, int))
        self.operator = strain_operator(elements, FULL)  # of the periodic fluctuation
        count = len(cell.point_phase)
        blocks = cell.points.weight[:, None, None] * self.stiffness[cell.point_phase]
        weighted = sparse.bsr_array((blocks, np.arange(count), np.arange(count + 1)))
        self.loading = sparse.csr_array(self.operator.T @ weighted)
        self.solve = factorise(self.loading @ self.operator).solve
        self.uniform = cell.in_bulk[:, None, None] * np.eye(6)  # strain per macro strain

    def fluctuation(self, eigenstrain: Floats | sparse.sparray) -> Floats:
        """The periodic displacement that each column of eigenstrain (6 a point) causes."""
        load = self.loading @ eigenstrain
        return np.asarray(self.solve(load.toarray() if sparse.issparse(load) else load))

    def macro_fluctuation(self) -> Floats:
        """The periodic displacement under each unit macro strain."""
        return self.fluctuation(-self.uniform.reshape(-1, 6))

    def concentration(self) -> Floats:
        """The strain at every point under each unit macro strain."""
        return np.asarray(
            self.uniform + (self.operator @ self.macro_fluctuation()).reshape(-1, 6, 6)
        )

    @property
    def excess_stiffness(self) -> Floats:
        """By point: how many times stiffer than the softest phase an interface is; 1 elsewhere."""
        moduli = np.array([material.E for material in self.cell.materials])
        return np.where(self.cell.in_bulk, 1, moduli[self.cell.point_phase] / moduli.min())

    def _mean_stress(self, strain: Floats) -> Floats:
        cell = self.cell
        weighted = (cell.point_fraction * cell.in_bulk)[:, None, None] * self.stiffness[
            cell.point_phase
        ]
        return np.asarray(np.einsum("pij,pjk->ik", weighted, strain, optimize=True))

    @cached_property
    def macro_stiffness(self) -> Floats:
        """Lbar. On one thread, so that its rounding does not depend on who asks first."""
        with threadpool_limits(1, "blas"):
            return self._mean_stress(self.concentration())

    @cached_property
    def heated(self) -> Heated:
        """One kelvin more, with no macro stress."""
        own = phase_expansions(self.cell.materials)[self.cell.point_phase]
        held = self.fluctuation(own.reshape(-1, 1))
        stress = self._mean_stress((self.operator @ held).reshape(-1, 6, 1) - own[:, :, None])
        expansion = -np.linalg.solve(self.macro_stiffness, stress[:, 0]).astype(float)
        fluctuation = held[:, 0] + self.macro_fluctuation() @ expansion
        return Heated(expansion, self.uniform @ expansion - own, fluctuation)


def factorise(matrix: sparse.sparray) -> Any:
    """The factors of a symmetric positive definite matrix."""
    return splu(
        sparse.csc_array(matrix),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
