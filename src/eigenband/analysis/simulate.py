"""The stress response of a cell or of its reduced model."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from eigenband.base.checks import positive
from eigenband.base.errors import ConvergenceError, InputError
from eigenband.base.notation import COMPONENTS, STRAIN_FROM_MANDEL, STRESS_FROM_MANDEL, widen
from eigenband.cells.bonding import bonded
from eigenband.cells.cell import Cell
from eigenband.fem.newton import Body
from eigenband.homogenization.dns import allow_for_heating, cell_body, follow_history, no_equilibrium, point_body
from eigenband.homogenization.history import read_history
from eigenband.ply.admissible import band_widths
from eigenband.ply.kinking import kink_strain
from eigenband.ply.model import ReducedModel, partition_materials
from eigenband.ply.points import ReducedPoints


def simulate(
    subject: Cell | ReducedModel,
    strain: ArrayLike,
    *,
    stress: Mapping[str, ArrayLike] | None = None,
    element_size: float | None = None,
    reduce_strength: bool = False,
    temperature_change: ArrayLike | None = None,
) -> xr.Dataset:
    """Follow a history of macro strain from rest. On a cell this is the DNS.

    A ply with a cure stress is at rest once it has cooled to the room's temperature.

    Args:
        subject: A cell or a reduced model.
        strain: Total strain, of shape (steps, 6), in the order 11, 22, 33, 23, 13, 12 with
            engineering shear. Rows are joined by straight lines; long ones are cut into steps.
        stress: Components whose stress is prescribed instead, each with one value or one a row.
            Their columns of `strain` are ignored. `{"22": 0, "33": 0}` is uniaxial stress along 1.
        element_size: For a reduced model, the width across the crack of the macro element that the
            point stands for. The softening is scaled to it. One cell if left out.
        reduce_strength: Whether an element too wide for the fracture energy is made weaker, by
            sqrt(largest admissible size / `element_size`), in place of being refused.
        temperature_change: Kelvin above the room's, as one value or one a row. `strain` includes
            the thermal strain.

    Returns:
        `strain` and `stress` by (step, component), and the energy `dissipated` per volume by step.

    Raises:
        ValueError: The input cannot be used.
        RuntimeError: A step found no equilibrium; the message names its row.
    """
    body: Body | None
    if isinstance(subject, Cell):
        if element_size is not None:
            raise InputError("element_size applies to a reduced model; a cell is one cell wide.")
        cell = bonded(subject)
        materials = cell.materials
        history = read_history(strain, stress, materials, temperature_change=temperature_change)
        may_kink = history.targets[:, 2].min() < 0
        body = cell_body(cell, history.layout, kink_strain(subject) if may_kink else np.inf)
    elif isinstance(subject, ReducedModel):
        materials = partition_materials(subject)
        history = read_history(strain, stress, materials, temperature_change=temperature_change)
        widths = None
        if element_size is not None:
            tensors = positive("element_size", element_size) ** 2 * np.eye(2)[None]
            widths = band_widths(subject, tensors, reduce_strength)
        point = ReducedPoints(subject, 1, history.layout, widths, predictor=False)
        is_strained = not history.held.any() and history.temperature is None
        body = None if is_strained else point_body(point)
    else:
        raise InputError(
            f"simulate takes a cell or a reduced model, not a {type(subject).__name__}."
        )

    strains, stresses = history.targets.copy(), np.empty_like(history.targets)
    dissipated = np.empty(len(strains))
    if body is None:
        done = point.follow(strains, stresses, dissipated)
        if done < len(strains):
            raise ConvergenceError(no_equilibrium(history, done))
    else:
        allow_for_heating(body, materials, history)
        for step in follow_history(body, history):
            strains[step] = body.solution[body.loaded]
            stresses[step] = body.force[body.loaded] / body.volume
            dissipated[step] = body.dissipated / body.volume

    rows, dims = history.rows, ("step", "component")
    return xr.Dataset(
        {
            "strain": (dims, widen(strains[rows]) @ STRAIN_FROM_MANDEL.T, {"units": "1"}),
            "stress": (dims, widen(stresses[rows]) @ STRESS_FROM_MANDEL.T, {"units": "stress"}),
            "dissipated": ("step", dissipated[rows], {"units": "stress"}),
        },
        coords={"step": np.arange(len(rows)), "component": COMPONENTS},
    )
