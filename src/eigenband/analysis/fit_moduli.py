"""The in-situ elastic constants: the nearest to the start that give the cell a ply's moduli."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from eigenband.analysis.ply_card import engineering_constants
from eigenband.base.errors import InputError
from eigenband.base.notation import STRAIN_TO_MANDEL, STRESS_FROM_MANDEL, Floats
from eigenband.base.tasks import parallel_map
from eigenband.cells.bonding import bonded
from eigenband.cells.cell import Cell
from eigenband.homogenization.elastic import ElasticCell
from eigenband.materials.hardening import uniaxial_stress
from eigenband.materials.material import Material, hardening_segments

WEIGHT = 1000.0  # a miss of 0.1 % counts as much as one usual change of a constant


class Unknown(NamedTuple):
    """Constants that change by one factor."""

    phase: str
    names: tuple[str, ...]
    usual: float  # change of the logarithm: a fibre's transverse constants are known least well
    least: float
    most: float
    is_factor: bool = True  # whether the bounds are on the factor, or on the value


UNKNOWNS = (
    Unknown("fibre", ("E",), 0.2, 0.3, 4),
    Unknown("fibre", ("nu",), 0.5, 0.02, 0.45, is_factor=False),
    Unknown("fibre", ("E_T", "G_TT", "E_Z"), 0.4, 0.25, 4),
    Unknown("fibre", ("G_LT", "G_LZ"), 0.6, 0.1, 5),
    Unknown("matrix", ("E",), 0.15, 0.4, 2.5),
    Unknown("matrix", ("nu",), 0.06, 0.2, 0.46, is_factor=False),
)


def cell_constants(cell: Cell) -> dict[str, float]:
    """The engineering constants of a cell, with its interfaces."""
    stiffness = ElasticCell(bonded(cell)).macro_stiffness
    return engineering_constants(STRESS_FROM_MANDEL @ stiffness @ STRAIN_TO_MANDEL)


def fit_moduli(cell: Cell, targets: Mapping[str, float]) -> Cell:
    """The cell with the fitted constants; as near as the bounds allow, which the caller judges."""
    if not targets:
        return cell
    unknowns = [u for u in UNKNOWNS if (getattr(cell.phases[u.phase], u.names[0]) or 0) > 0]
    starts = np.array([getattr(cell.phases[u.phase], u.names[0]) for u in unknowns])
    limits = np.array([[u.least, u.most] for u in unknowns]).T
    bounds = np.log(limits / np.where([u.is_factor for u in unknowns], 1, starts))
    usual = np.array([u.usual for u in unknowns])

    def changed(logarithms: Floats) -> Cell:
        changes: dict[str, dict[str, float]] = {name: {} for name in cell.phases}
        for unknown, factor in zip(unknowns, np.exp(logarithms), strict=True):
            for name in unknown.names:
                if value := getattr(cell.phases[unknown.phase], name):
                    changes[unknown.phase][name] = float(factor * value)
        phases = {name: _stiffened(cell.phases[name], own) for name, own in changes.items()}
        return replace(cell, phases=phases)

    def residuals(logarithms: Floats) -> Floats:
        try:
            found = cell_constants(changed(logarithms))
        except InputError:  # no stable material has these constants
            return np.full(len(targets) + len(unknowns), 10 * WEIGHT)
        misses = [np.log(max(found[name], 1e-9) / value) for name, value in targets.items()]
        return np.append(WEIGHT * np.array(misses), logarithms / usual)

    start = np.clip(0, bounds[0] + 1e-6, bounds[1] - 1e-6)
    fit = least_squares(
        residuals,
        start,
        bounds=bounds,
        x_scale=usual,
        ftol=1e-4,
        max_nfev=25,
        jac=lambda x: _slopes(residuals, x),
    )
    return changed(fit.x)


def _slopes(function: Callable[[Floats], Floats], at: Floats) -> Floats:
    here, *there = parallel_map(function, [at, *(at + 1e-5 * np.eye(len(at)))])
    return np.asarray((np.array(there) - here).T / 1e-5)


def _stiffened(material: Material, changes: dict[str, Any]) -> Material:
    """With other elastic constants, and a resin's stress at its onset as it was."""
    if material.damage_strain and "E" in changes:
        stress = uniaxial_stress(hardening_segments(material), material.E, material.damage_strain)
        strain = material.damage_strain + stress * (1 / changes["E"] - 1 / material.E)
        changes = changes | {"damage_strain": strain}
    return replace(material, **changes)
