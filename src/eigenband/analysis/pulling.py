"""Pulling a specimen through its peak, with a record and checkpoints."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from eigenband.analysis.checkpoint import Checkpoint
from eigenband.analysis.record import Record
from eigenband.base.errors import ConvergenceError
from eigenband.base.jit import thread_count
from eigenband.base.notation import Ints
from eigenband.base.notices import notify
from eigenband.fem.arc_length import first_stepper
from eigenband.fem.newton import Body
from eigenband.homogenization.peaks import first_peak
from eigenband.mesh.mesh import Mesh
from eigenband.mesh.quadrature import Quadrature

TOLERANCE = 1e-4  # the largest unbalanced force over the largest element force
REBOUND = 0.1  # of the peak; the force also rises a little before each cell that cracks
FARTHEST = 3  # times the DNS's largest displacement, for a model that finds no peak
FORCE_FELL = "force fell"  # the ending of a run that breaks its specimen
LEVELLED = "force levelled"
# A force has levelled if it is still near its largest when the displacement has grown this much.
LEVEL_SPAN, NEAR_LARGEST = 1.5, 0.98
logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Loading:
    """A run ends when the force falls below `end_force` of its peak, or at `max_displacement`.

    Residual stiffness can keep the force up. Such a run ends at `held_displacement`, but never
    before it is through its own first peak and the force has turned up again. With `levels`, a run
    also ends on a plateau, which a laminate reaches if no fibres carry its load.
    """

    end_force: float = 0.2
    max_displacement: float = np.inf
    held_displacement: float = np.inf
    step_scale: float = 1.0
    max_steps: int = 5000
    levels: bool = False
    report_interval: float = np.inf  # seconds between lines of progress, where no log shows all

    def beside(self, dns: xr.Dataset) -> "Loading":
        """The loading of a reduced model that is compared with this DNS."""
        displacement = dns["displacement"].values
        limit = min(self.max_displacement, FARTHEST * displacement.max())
        return replace(self, max_displacement=limit, held_displacement=displacement[-1])


@dataclass(frozen=True, eq=False)
class Specimen:
    """A body whose loaded unknowns are displacements, with what its record needs."""

    mesh: Mesh
    points: Quadrature
    node_unknowns: Ints
    body: Body
    elastic_limit: float  # a strain up to which its materials are elastic


def run_specimen(
    build: Callable[[], Specimen],
    loading: Loading,
    checkpoint: Checkpoint | None,
    keep_strains: bool = False,
) -> xr.Dataset:
    """Run the test, from the checkpoint if it holds this run; `wall_s` includes the set-up."""
    start = perf_counter()
    reported = -np.inf
    with threadpool_limits(1, "blas"):
        part = build()
        body = part.body
        record = Record(part.mesh, part.points, part.node_unknowns, body, keep_strains)
        stepper = first_stepper(body, 0.5 * part.elastic_limit, loading.step_scale)
        if checkpoint and checkpoint.restore(body, stepper, record):
            notify(logger, f"Resumed after step {record.steps}")
            start -= record.wall_time
        try:
            while not (ending := _ending(record, loading)):
                if record.steps >= loading.max_steps:
                    raise ConvergenceError(
                        f"The force is still high after max_steps = {record.steps}."
                    )
                stepper.advance(body, loading.max_displacement, loading.end_force)
                record.add_step(perf_counter() - start)
                if perf_counter() - reported > loading.report_interval:
                    reported = perf_counter()
                    notify(logger, record.describe_step())
                else:
                    logger.info(record.describe_step())
                if checkpoint:
                    checkpoint.save_if_due(body, stepper, record)
        except ConvergenceError as error:
            message = f"The run failed in step {record.steps + 1}. {error}"
            if checkpoint:
                message += f" Its converged steps are in {checkpoint.keep_failed(record)}."
            raise ConvergenceError(message) from None
    facts = {
        "ending": ending,
        "jumps": stepper.jumps,
        "stiffness": stepper.elastic_stiffness,
        "threads": thread_count(),
    }
    return record.result().assign_attrs(facts, wall_s=perf_counter() - start)


def _ending(record: Record, loading: Loading) -> str | None:
    force, displacement = record.column("force"), record.column("displacement")[-1]
    peak = first_peak(force)
    if peak is not None:
        if force[-1] < loading.end_force * force.max():
            return FORCE_FELL
        rebound = force[-1] - force[peak:].min()
        if rebound > REBOUND * force[peak] and displacement >= loading.held_displacement:
            return "force held"
    if loading.levels and force.any():
        is_near = force >= NEAR_LARGEST * force.max()
        if is_near[-1] and displacement > LEVEL_SPAN * record.column("displacement")[is_near][0]:
            return LEVELLED
    if displacement >= loading.max_displacement * (1 - 1e-9):
        return "displacement limit"
    return None
