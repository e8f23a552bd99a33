"""The DNS runs that an automatic model learns from."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from eigenband.base.errors import ConvergenceError
from eigenband.base.notation import STRAIN_FROM_MANDEL, Floats, widen
from eigenband.cells.cell import Cell, with_materials
from eigenband.fem.newton import Body
from eigenband.homogenization.dns import cell_body, follow_history
from eigenband.homogenization.elastic import ElasticCell
from eigenband.homogenization.history import History, read_history
from eigenband.homogenization.paths import Direction, failure_strain, flow_strain, free_stresses
from eigenband.materials.cohesive import CohesiveLayer
from eigenband.materials.material import Material, elastic_limit, without_damage
from eigenband.reduction.trained.cracks import Crack, describe_crack, free_modes

TOLERANCE = 1e-5
FAILURE_TOLERANCE, STEP_SCALE = 1e-4, 2.0
FLOW_STEPS, STEPS_PER_SNAPSHOT = 6, 3
CRACKED = 0.5  # the damage that counts as a crack
FALLEN = 0.6  # of the peak: few cracks cut the cell before that, and each look costs a solve
# A real resin's steps are at least FIRST_STEP elastic limits, and then this share of the strain, up
# to PEAKED flow strains. The peaks of carbon and glass plies lay between 0.04 and 0.7 of those.
FIRST_STEP = 0.1
GROWTH = 0.08
PEAKED = 1.0
# Its run ends below this share of the peak. After a lesser fall, a debonded cell often climbs
# again.
PAST_PEAK = 0.85
SOFT = 0.8  # the secant modulus over the first
# Most runs take under 200 iterations. The few that reach these limits have debonded by then.
PEAK_ITERATIONS = 400
PEAK_CUTS = 1
logger = logging.getLogger(__name__)


@dataclass
class TrainingRun:
    """One run. Fields are at the integration points, and `stress` has a row for each step."""

    history: History
    stress: list[Floats] = field(default_factory=list)
    snapshots: list[Floats] = field(default_factory=list)  # increments of eigenstrain
    eigenstrain: Floats | float = 0.0  # their sum
    crack: Crack | None = None
    damage: Floats = field(default_factory=lambda: np.empty(0))
    bands: Floats = field(default_factory=lambda: np.empty(0))

    def note_eigenstrain(self, cell: Cell, compliance: Floats, body: Body) -> None:
        """Add a snapshot, unless the cell has stayed elastic since the last."""
        n = body.strain.shape[1]
        elastic = np.einsum("pij,pj->pi", compliance[cell.point_phase, :n, :n], body.points.stress)
        change = widen(body.points.history["strain"] - elastic) - self.eigenstrain
        if np.abs(change).max() > 1e-3 * np.abs(body.strain).max():
            self.snapshots.append(change.astype(np.float32))
            self.eigenstrain = self.eigenstrain + change


def _start(
    cell: Cell, direction: Direction, rows: Floats, step_scale: float
) -> tuple[TrainingRun, Body]:
    stress = free_stresses(direction.free)
    history = read_history(rows @ STRAIN_FROM_MANDEL.T, stress, cell.materials, step_scale)
    body = cell_body(cell, history.layout)
    body.tolerance = TOLERANCE
    return TrainingRun(history), body


def _unbreakable(material: Material) -> Material:
    if not isinstance(material, CohesiveLayer):
        return without_damage(material)
    strengths = dict.fromkeys(("strength", "shear_strength", "hoop_strength"), 1e3 * material.E)
    return replace(material, interface=strengths | {"energy": 1, "shear_energy": 1})


def peak_steps(cell: Cell) -> Floats:
    """The strains of a real resin's run, by the last of which a ply has peaked."""
    sizes = [FIRST_STEP * elastic_limit(cell.materials)]
    while sizes[-1] < PEAKED * flow_strain(cell):
        sizes.append(sizes[-1] + max(sizes[0], GROWTH * sizes[-1]))
    return np.array(sizes)


def flow_run(elastic: ElasticCell, direction: Direction) -> TrainingRun:
    """Plastic flow with no damage."""
    cell = with_materials(elastic.cell, _unbreakable)
    compliance = np.linalg.inv(elastic.stiffness)
    rows = np.linspace(0, flow_strain(cell) * direction.strain, FLOW_STEPS + 1)[1:]
    run, body = _start(cell, direction, rows, np.inf)  # a straight path needs no finer steps
    for step in follow_history(body, run.history):
        run.stress.append(body.force[body.loaded] / body.volume)
        if step % 3 == 2:
            run.note_eigenstrain(cell, compliance, body)
    return run


def failure_run(elastic: ElasticCell, direction: Direction) -> TrainingRun:
    """Snapshots up to just past the peak, and then the first crack that cuts the cell.

    A run that finds no equilibrium still gives what came before.
    """
    cell, compliance = elastic.cell, np.linalg.inv(elastic.stiffness)
    rows = failure_strain(cell) * direction.strain[None]
    if direction.bend is not None:
        rows = elastic_limit(cell.materials) * direction.bend + np.vstack([0 * rows, rows])
    run, body = _start(cell, direction, rows, STEP_SCALE)
    body.tolerance = FAILURE_TOLERANCE
    loads, tried = [], 0
    try:
        for step in follow_history(body, run.history):
            run.stress.append(body.force[body.loaded] / body.volume)
            loads.append(run.stress[-1] @ direction.strain[: len(run.stress[-1])])
            since_peak = step - int(np.argmax(loads))
            if since_peak == 2 or (since_peak < 2 and step % STEPS_PER_SNAPSHOT == 0):
                run.note_eigenstrain(cell, compliance, body)
            if loads[-1] < FALLEN * max(loads) and step % 2 == 0:
                failed = cell.points.element_mean(body.points.fields()["damage"]) > CRACKED
                if failed.sum() > tried and len(modes := free_modes(elastic, failed)) >= 3:
                    run.crack = describe_crack(elastic, modes)
                    break
                tried = failed.sum()
    except ConvergenceError as error:
        logger.warning("A training run ends early. %s", error)
    run.damage, run.bands = body.points.fields()["damage"], body.points.history["bands"]
    return run


def peak_run(elastic: ElasticCell, direction: Direction) -> TrainingRun:
    """A run to just past the peak. Beyond it, a debonded cell takes ten times the iterations."""
    cell, compliance = elastic.cell, np.linalg.inv(elastic.stiffness)
    sizes = peak_steps(cell)
    run, body = _start(cell, direction, np.outer(sizes, direction.strain), np.inf)
    loads = []
    try:
        for step in follow_history(body, run.history, max_cuts=PEAK_CUTS):
            run.stress.append(body.force[body.loaded] / body.volume)
            loads.append(run.stress[-1] @ direction.strain[: len(run.stress[-1])])
            ends = loads[-1] < PAST_PEAK * max(loads)
            # The modes that matter most are those of the last stretch, where the cell has gone
            # soft.
            is_soft = step and loads[-1] / loads[0] < SOFT * sizes[step] / sizes[0]
            if ends or is_soft or step % STEPS_PER_SNAPSHOT == 0:
                run.note_eigenstrain(cell, compliance, body)
            if ends or body.iterations > PEAK_ITERATIONS:
                break
    except ConvergenceError as error:
        logger.debug("A training run ends early. %s", error)
    run.damage, run.bands = body.points.fields()["damage"], body.points.history["bands"]
    return run


def element_features(
    cell: Cell, fields: Sequence[Floats], counted: Floats, flatten: float
) -> Floats:
    """Element means of some fields, each of unit norm over `counted`, as their 30 main components.

    Elements above that norm are drawn towards it by the power `flatten`, so that a few hot spots do
    not take all the partitions.
    """
    means = [cell.points.element_mean(values) for values in fields]
    norms = [np.sqrt(counted @ np.sum(mean**2, axis=1) / counted.sum()) for mean in means]
    scaled = [mean / norm for mean, norm in zip(means, norms, strict=True) if norm > 0]
    if not scaled:
        return np.empty((len(counted), 0))
    left, values, _ = np.linalg.svd(np.hstack(scaled) / np.sqrt(len(scaled)), full_matrices=False)
    main = (left * values)[:, :30]
    return np.asarray(main / np.maximum(1, np.linalg.norm(main, axis=1, keepdims=True)) ** flatten)
