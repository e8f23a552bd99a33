"""Tests in which the stress keeps its direction, as in a coupon."""

import logging
from collections.abc import Callable, Mapping

import numpy as np

from eigenband.base.errors import ConvergenceError
from eigenband.base.notation import (
    COMPONENTS,
    STRAIN_FROM_MANDEL,
    STRESS_FROM_MANDEL,
    STRESS_TO_MANDEL,
    Floats,
    widen,
)
from eigenband.base.tasks import parallel_map
from eigenband.cells.bonding import bonded
from eigenband.cells.cell import Cell
from eigenband.homogenization.dns import cell_body, point_body
from eigenband.homogenization.history import read_history
from eigenband.homogenization.paths import failure_strain, has_real_resin
from eigenband.materials.material import Material
from eigenband.ply.held import follow_body, follow_direction
from eigenband.ply.model import ReducedModel, model_failure_strain, partition_materials
from eigenband.ply.points import ReducedPoints

PAST_PEAK = 0.9  # of the largest load; a test ends below it
LATEST_PEAK = 0.15  # a real resin's crack opens far wider, but no ply peaks later
logger = logging.getLogger(__name__)


def subject_materials(subject: Cell | ReducedModel) -> list[Material]:
    """The materials of a cell or of a model."""
    return bonded(subject).materials if isinstance(subject, Cell) else partition_materials(subject)


def last_strain(subject: Cell | ReducedModel) -> float:
    """A strain by which a test across the fibres has passed its peak, if it has one."""
    end = failure_strain(subject) if isinstance(subject, Cell) else model_failure_strain(subject)
    return min(end, LATEST_PEAK) if has_real_resin(subject_materials(subject)) else end


def stress_test(
    subject: Cell | ReducedModel,
    ratios: Mapping[str, float],
    end: float,
    step_scale: float = 1,
    is_far: Callable[[Floats], bool] = lambda _: False,
) -> tuple[Floats, Floats, bool]:
    """Strain and stress from rest, with the stress in these ratios, and whether it passed a peak.

    The strain that does work on that stress is prescribed, up to `end` or until the strain
    `is_far`.
    """
    direction = STRESS_TO_MANDEL @ [ratios.get(name, 0.0) for name in COMPONENTS]
    direction /= np.linalg.norm(direction)
    materials = subject_materials(subject)
    rows = np.linspace(0, end, 41)[1:, None] * (STRAIN_FROM_MANDEL @ direction)
    history = read_history(rows, None, materials, step_scale)
    along = direction[: len(history.held)]
    across = np.eye(len(along)) - np.outer(along, along)
    if isinstance(subject, Cell):
        steps = follow_body(cell_body(subject, history.layout), history, across)
    elif has_real_resin(materials) and abs(along[2]) in (0, 1):
        steps = follow_direction(subject, history, along)
    else:
        point = ReducedPoints(subject, 1, history.layout, predictor=False)
        steps = follow_body(point_body(point), history, across)
    strain, stress, peak = [0 * along], [0 * along], 0.0
    try:
        for step in steps:
            strain.append(step.strain)
            stress.append(step.stress)
            peak = max(peak, stress[-1] @ along)
            if stress[-1] @ along < PAST_PEAK * peak or is_far(
                STRAIN_FROM_MANDEL @ widen(step.strain)
            ):
                break
    except ConvergenceError:
        # A snap-back stops the test, but only after its peak.
        if stress[-1] @ along >= peak:
            given = ", ".join(f"{name}: {share:.3g}" for name, share in ratios.items())
            raise ConvergenceError(
                f"{subject!r} found no equilibrium beyond a strain of {strain[-1] @ along:.4g}, "
                f"with the stress ratios {given}."
            ) from None
        fell = True
    else:
        fell = bool(stress[-1] @ along < 0.99 * peak)
    return (
        widen(np.array(strain)) @ STRAIN_FROM_MANDEL.T,
        widen(np.array(stress)) @ STRESS_FROM_MANDEL.T,
        fell,
    )


def envelope(
    subject: Cell | ReducedModel,
    plane: tuple[str, str],
    degrees: Floats,
    end: float,
    largest_second: float = np.inf,
) -> Floats:
    """The two stresses of `plane` at the peak, for each angle in it; NaN where there is none.

    A test also fails where the second of the two strains reaches `largest_second`.
    """
    columns = [COMPONENTS.index(name) for name in plane]

    def peak(angle: float) -> Floats:
        ratios = np.round([np.cos(angle), np.sin(angle)], 12)
        try:
            strain, stress, has_peak = stress_test(
                subject,
                dict(zip(plane, ratios, strict=True)),
                end,
                is_far=lambda at: at[columns[1]] >= largest_second,
            )
        except ConvergenceError as error:
            logger.warning("The envelope lacks a point. %s", error)
            return np.full(2, np.nan)
        second, pairs = strain[:, columns[1]], stress[:, columns]
        if second[-1] >= largest_second:
            last = [np.interp(largest_second, second, column) for column in pairs.T]
            pairs = np.vstack([pairs[second < largest_second], last])
        elif not has_peak:
            return np.full(2, np.nan)
        return np.asarray(pairs[np.argmax(pairs @ ratios)])

    return np.array(parallel_map(peak, np.radians(degrees)))
