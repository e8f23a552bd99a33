"""The training runs of a cell, from which models with any number of partitions follow."""

import logging
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from eigenband.base.notation import Floats, Ints
from eigenband.base.tasks import parallel_map
from eigenband.cells.bonding import bonded, unbonded
from eigenband.cells.cell import Cell
from eigenband.cells.symmetry import symmetries
from eigenband.homogenization.elastic import ElasticCell
from eigenband.homogenization.paths import has_real_resin, training_directions
from eigenband.materials.material import crack_strain, flows_or_cracks
from eigenband.ply.model import ReducedModel, build_model
from eigenband.reduction.trained.bands import band_partitions, inherited_bands
from eigenband.reduction.trained.cuts import cheapest_cracks
from eigenband.reduction.trained.modes import ModeBasis
from eigenband.reduction.trained.strips import strip_table
from eigenband.reduction.trained.training_runs import (
    TrainingRun,
    element_features,
    failure_run,
    flow_run,
    peak_run,
)

AUTOMATIC = "auto"  # the label of a trained model
FLOW_WEIGHT, PEAK_WEIGHT, ELASTIC_WEIGHT = 1.4, 0.7, 1.2  # of the features that are clustered
# The same for a real resin. By its peak the cell has lost its symmetry, which would split clusters.
REAL_WEIGHTS = 0.8, 0.0, 1.4
logger = logging.getLogger(__name__)


class Candidate(NamedTuple):
    """What sets one candidate model apart."""

    cracks: tuple[int, ...]
    seed: int
    noise: float = 0.7
    start: Ints | None = None  # labels of the elements, from which the clustering sets out


class Example(NamedTuple):
    """Mandel strain and the DNS's stress, by step."""

    strain: Floats
    stress: Floats
    free: tuple[int, ...]  # the components that carry no stress


class TrainingSet:
    """The training runs of one cell."""

    def __init__(self, cell: Cell, seed: int, runs: int | None = None) -> None:
        self.cell = cell = bonded(cell)
        self.seed = seed
        elastic = ElasticCell(cell)
        count = runs or int(np.clip(40 * (1000 / len(cell.mesh.elements)) ** 0.6, 10, 40))
        flows = any(material.yield_stress for material in cell.materials) * (count // 2 + 3)
        fails = any(map(crack_strain, cell.materials)) * count
        self.is_real = is_real = has_real_resin(cell.materials)
        directions = training_directions(count, seed, is_real)
        flow = parallel_map(partial(flow_run, elastic), directions[:flows])
        failure = parallel_map(
            partial(peak_run if is_real else failure_run, elastic), directions[:fails]
        )
        cracks = (
            cheapest_cracks(elastic)
            if is_real and fails
            else [run.crack for run in failure if run.crack]
        )
        logger.info("%d runs of the DNS showed %d cracks", flows + fails, len(cracks))

        self.examples = _examples(cell, failure or flow)
        self.features = _features(elastic, flow, failure)
        self.seen = [(run.damage, run.bands) for run in failure]
        snapshots = [snapshot for run in flow + failure for snapshot in run.snapshots]
        self.basis = ModeBasis(elastic, snapshots, cracks)
        self.strips = strip_table(elastic) if fails and not is_real else xr.Dataset()

    def model(self, count: int, candidate: Candidate) -> ReducedModel:
        """The model of at most `count` partitions that follows from a candidate."""
        bands, rng = (
            [self.basis.cracks[k].band for k in candidate.cracks],
            np.random.default_rng(candidate.seed),
        )
        partitioning = band_partitions(self.cell, self.features, bands, count, rng, candidate.start)
        tensors = self.basis.tensors(partitioning, candidate.cracks, candidate.noise)
        softening = inherited_bands(self.cell, partitioning, self.seen)
        return build_model(tensors, softening, self.cell.phases, AUTOMATIC, rival_cracks=True)


def _examples(cell: Cell, runs: list[TrainingRun]) -> list[Example]:
    """Every run, and each of its mirror images that is another."""
    examples: dict[tuple[bytes, tuple[int, ...]], Example] = {}
    for image in [np.eye(6), *symmetries(unbonded(cell))]:
        for run in (run for run in runs if run.stress):
            stress = np.array(run.stress)
            turn = image[: stress.shape[1], : stress.shape[1]].T
            strain = run.history.targets[: len(stress)] @ turn
            key = (np.round(strain[0] / np.linalg.norm(strain[0]), 6) + 0.0).tobytes()
            free = tuple(np.flatnonzero(run.history.held @ np.abs(turn)).tolist())
            examples.setdefault((key, free), Example(strain, stress @ turn, free))
    return list(examples.values())


def _features(elastic: ElasticCell, flow: list[TrainingRun], failure: list[TrainingRun]) -> Floats:
    """For each element: its strain concentration, its plastic flow and its state at peaks."""
    cell = elastic.cell
    varies = np.array([flows_or_cracks(material) for material in cell.materials])[cell.mesh.phase]
    counted = cell.areas * (varies if varies.any() else 1)
    # An interface is stiff, so its traction is told as the strain that it would give the resin.
    scale = elastic.excess_stiffness[:, None, None]
    concentration = list(np.moveaxis(scale * elastic.concentration()[:, :, [0, 1, 3, 4, 5]], 2, 0))
    weights = (
        REAL_WEIGHTS
        if has_real_resin(cell.materials)
        else (FLOW_WEIGHT, PEAK_WEIGHT, ELASTIC_WEIGHT)
    )
    features = [weights[2] * element_features(cell, concentration, counted, 0.0)]
    for weight, runs in zip(weights, (flow, failure), strict=False):
        fields = [np.asarray(run.eigenstrain) for run in runs if run.snapshots]
        features.append(weight * element_features(cell, fields, counted, 0.8))
    return np.hstack(features)
