"""The automatic model: a short search among candidates, judged on the training runs."""

import logging
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from eigenband.base.errors import ConvergenceError
from eigenband.base.notation import Floats, Ints
from eigenband.base.tasks import parallel_map
from eigenband.ply.kinking import with_kinking
from eigenband.ply.model import ReducedModel, model_data, with_data
from eigenband.ply.points import ReducedPoints
from eigenband.reduction.trained.clustering import cluster
from eigenband.reduction.trained.misfits import (
    UNCONVERGED_MISFIT,
    example_points,
    failure_misfit,
    peak_misfit,
    residual_misfit,
)
from eigenband.reduction.trained.onsets import fit_onsets
from eigenband.reduction.trained.training_set import Candidate, Example, TrainingSet

PARTITIONS_PER_CRACK = 4.0
PARTITIONS_PER_CUT = 6.0
NEEDED_CUTS = 2
DIRECTIONS = 4  # of a crack through a cell
FRESH, RIVALS = 0.25, 4  # the share of rounds whose candidates are drawn anew; those in a round
ROUNDS = 12  # in all, for up to 32 partitions, 1,000 elements and 60 steps a run
logger = logging.getLogger(__name__)


class Score(NamedTuple):
    """A candidate and its misfit on each example; infinite where it was not worth running."""

    candidate: Candidate
    model: ReducedModel
    misfits: Floats
    residual: float


def automatic_model(training: TrainingSet, count: int) -> ReducedModel:
    """The best model of at most `count` partitions that the search finds."""
    rng = np.random.default_rng([training.seed, count])
    shapes = np.array([crack.shape for crack in training.basis.cracks])
    cost = max(1, count / 32) ** 2 * max(1, len(training.cell.mesh.elements) / 1000) ** 0.3
    steps = sum(len(example.strain) for example in training.examples) / max(
        len(training.examples), 1
    )
    cost *= max(1, steps / 60) ** 2
    rounds = max(4, round(ROUNDS / cost)) if len(shapes) else 2
    fresh = _fresh_cuts if training.is_real else _fresh_candidate
    best = _score(training, count, None, fresh(shapes, count, rng))
    for turn in range(rounds if training.examples else 0):
        is_fresh = turn < rounds * FRESH or not len(shapes)
        candidates = [
            fresh(shapes, count, rng) if is_fresh else _whole_change(training, best, shapes, rng)
            for _ in range(RIVALS)
        ]
        to_beat = best.misfits + best.residual / len(best.misfits)
        rivals = parallel_map(partial(_score, training, count, to_beat), candidates)
        best = min([best, *rivals], key=lambda score: score.misfits.sum() + score.residual)
        logger.info("Round %d of %d: the misfit is %.3g", turn + 1, rounds, best.misfits.mean())
    model = best.model if training.is_real else fit_onsets(best.model, training.examples)
    return with_kinking(with_data(model, model_data(model).merge(training.strips)))


def first_model(training: TrainingSet, count: int) -> ReducedModel:
    """A real resin's model with no search."""
    cracks = tuple(range(len(training.basis.cracks)))[:NEEDED_CUTS]
    return training.model(count, Candidate(cracks, training.seed))


def _score(
    training: TrainingSet, count: int, to_beat: Floats | None, candidate: Candidate
) -> Score:
    model = training.model(count, candidate)
    misfit = peak_misfit if training.is_real else failure_misfit
    found = misfits(model, training.examples, misfit, to_beat)
    must_break = bool(candidate.cracks) and not training.is_real and np.isfinite(found).all()
    return Score(candidate, model, found, residual_misfit(model) if must_break else 0.0)


def misfits(
    model: ReducedModel,
    examples: Sequence[Example],
    misfit: Callable[[ReducedPoints, Example], float],
    to_beat: Floats | None = None,
) -> Floats:
    """The misfit on each example, until the model clearly trails `to_beat`."""
    points = example_points(model)
    found, lag = np.full(len(examples), np.inf), 0.0
    for done, k in enumerate(np.random.default_rng(0).permutation(len(examples)), 1):
        try:
            found[k] = misfit(points(examples[k]), examples[k])
        except ConvergenceError:  # in its cure
            found[k] = UNCONVERGED_MISFIT
        if to_beat is not None:
            lag += found[k] - to_beat[k]
            if lag > to_beat.mean() * np.sqrt(done * (1 - done / len(examples)) + 4):
                break
    return found


def _fresh_cuts(shapes: Floats, count: int, rng: np.random.Generator) -> Candidate:
    """The first cuts, which free the cell of any strain, and a few of the others."""
    others = np.arange(len(shapes))[NEEDED_CUTS:]
    wanted = round(count / PARTITIONS_PER_CUT * rng.uniform(0.4, 1.2)) - NEEDED_CUTS
    cracks = [
        *range(len(shapes))[:NEEDED_CUTS],
        *rng.permutation(others)[: max(wanted, 0)].tolist(),
    ]
    return Candidate(tuple(cracks), int(rng.integers(2**32)), rng.choice([0.15, 0.3, 0.7]))


def _directions(shapes: Floats) -> Ints:
    """Numbers for the cracks' mean directions: along each axis and each diagonal."""
    doubled = np.arctan2(shapes[:, 3], shapes[:, 0])
    nearest = np.round(DIRECTIONS * doubled / (2 * np.pi)) % DIRECTIONS
    return np.unique(nearest, return_inverse=True)[1]


def _straightest(shapes: Floats) -> int:
    """The crack along an axis with the least detour. Without it, a model locks in shear."""
    return int(np.argmin(shapes[:, 2] + np.abs(shapes[:, 3])))


def _fresh_candidate(shapes: Floats, count: int, rng: np.random.Generator) -> Candidate:
    """One crack from each group of like ones, most often a typical one."""
    seed, cracks = int(rng.integers(2**32)), []
    if len(shapes):
        wanted = max(1, round(count / PARTITIONS_PER_CRACK * rng.uniform(0.8, 1.2)))
        groups = _directions(shapes)
        if not groups.max() < count / PARTITIONS_PER_CRACK <= DIRECTIONS:
            groups = cluster(shapes, np.ones(len(shapes)), wanted, rng)
        for members in (np.flatnonzero(groups == k) for k in range(groups.max() + 1)):
            cracks.append(_near(shapes, members, np.median(shapes[members], axis=0), 20, rng))
        if len(cracks) >= DIRECTIONS:
            cracks[groups[_straightest(shapes)]] = _straightest(shapes)
    return Candidate(tuple(cracks), seed)


def _near(
    shapes: Floats, among: Ints, shape: Floats, sharpness: float, rng: np.random.Generator
) -> int:
    odds = np.exp(-sharpness * np.sum((shapes[among] - shape) ** 2, axis=1)) + 1e-9
    return int(rng.choice(among, p=odds / odds.sum()))


def _whole_change(
    training: TrainingSet, best: Score, shapes: Floats, rng: np.random.Generator
) -> Candidate:
    """A change that loses neither the straightest crack nor any direction of crack."""
    direction, cracks = _directions(shapes), set(best.candidate.cracks)
    kept, needed = cracks & {_straightest(shapes)}, len(set(direction[list(cracks)]))
    while True:
        candidate = _changed_candidate(training, best, shapes, rng)
        is_whole = len(set(direction[list(candidate.cracks)])) >= needed
        if training.is_real or (is_whole and kept <= set(candidate.cracks)):
            return candidate


def _changed_candidate(
    training: TrainingSet, best: Score, shapes: Floats, rng: np.random.Generator
) -> Candidate:
    """Swap a crack for a like one, add or drop one, redraw some partitions, or change the noise."""
    start = model_data(best.model)["label"].values[training.cell.points.first[:-1]]
    cracks, noise = list(best.candidate.cracks), best.candidate.noise
    others, move, at = (
        np.setdiff1d(np.arange(len(shapes)), cracks),
        rng.random(),
        rng.integers(len(cracks)),
    )
    if training.is_real and at < NEEDED_CUTS and not 0.4 <= move < 0.52:
        move = rng.uniform(0.6, 1)
    if move < 0.4 and len(others):
        cracks[at] = _near(shapes, others, shapes[cracks[at]], 2, rng)
    elif move < 0.52 and len(others):
        cracks.append(int(rng.choice(others)))
    elif move < 0.6 and len(cracks) > 1:
        del cracks[at]
    elif move < 0.92:
        start = np.where(np.isin(start, rng.choice(start.max() + 1, 3)), -1, start)
    else:
        noise *= rng.choice([0.4, 2.5])
    return Candidate(tuple(cracks), int(rng.integers(2**32)), noise, start)
