"""Seeded random histories on the reduced models. Set EIGENBAND_HISTORIES for more than 140."""

import os

import numpy as np
import pytest
from baseline import baseline_cell
from umat_models import named_model

import eigenband as eb
from eigenband.base.notation import COMPONENTS
from eigenband.export.admissible import band_widths
from eigenband.homogenization.history import read_history
from eigenband.homogenization.tensors import mandel_tensors
from eigenband.ply.model import inelastic_partitions, model_data, partition_materials
from eigenband.ply.points import ReducedPoints
from eigenband.ply.system import RATIO

COUNT = int(os.environ.get("EIGENBAND_HISTORIES", 140))
RECIPES = ["F1-M1", "F1-M4", "F1-M8", "carbon", "brittle", "ductile", "auto"]
RECIPES += ["default"] * ("EIGENBAND_HISTORIES" in os.environ)


def history(rng):
    """Up to five corners, from barely yielding to far past failure, and an element's size."""
    used = rng.random(6) < 0.7
    used[rng.choice([0, 1, 5])] = True
    moves = rng.normal(size=(rng.integers(1, 6), 6)) * used * [1, 1, 0.3, 1, 1, 1]
    corners = np.cumsum(moves, axis=0) * 10 ** rng.uniform(-2.5, -1)
    if rng.random() < 0.3:
        corners = np.vstack([corners, np.zeros(6), corners[0]])
    return corners, rng.choice([None, 3, 12.5, 25, 200])


def assert_every_step_solves_the_equations(model, corners, size):
    """Put each step's strains and eigenstrains into the stored tensors; return the last stress."""
    steps = read_history(corners, None, partition_materials(model))
    widths = size and band_widths(model, size**2 * np.eye(2)[None], True)
    point = ReducedPoints(model, 1, steps.layout, widths, predictor=False)
    kept, n = inelastic_partitions(model), len(steps.layout) + 1
    tensors = mandel_tensors(model_data(model))
    concentration, influence = tensors.E[kept, :n, :n], tensors.S[kept][:, kept, :n, :n]
    dissipated = 0.0
    for strain in steps.targets[:, None]:
        assert point.update(strain)
        before, dissipated = dissipated, point.commit(strain)[0]
        assert dissipated >= before
        assert np.isfinite(point.stress).all() and np.isfinite(point.tangent).all()
        # A point that stands for a wider band also gives up the locked energy of that band.
        is_narrow = point.batch.state[0, -1, RATIO] > 1
        assert is_narrow or point.stored_energy(strain)[0] >= -1e-9 * dissipated
        if point.batch.virgin[0]:
            continue
        state, eigenstrain = point.batch.state[0], point.eigenstrain(0)
        series = 1 - (state[-1, RATIO] or 1)
        mean = state[-1, -n:] + series * np.einsum("aik,ak", point.arrays.inelastic, eigenstrain)
        local = concentration @ mean + np.einsum("baij,aj", influence, eigenstrain)
        stress = tensors.Lbar[:n, :n] @ mean + np.einsum(
            "aij,aj", tensors.Mbar[kept, :n, :n], eigenstrain
        )
        scale = 1e-8 * max(np.abs(local).max(), np.abs(eigenstrain).max(), 1e-9)
        assert np.abs(state[:-1, -n:] - local).max() <= scale
        assert np.abs(point.stress[0] - point.batch.strength * stress).max() <= 1e5 * scale
    return point.stress[0]


@pytest.mark.parametrize("recipe", RECIPES)
def test_random_histories(recipe, request):
    is_default = recipe == "default"
    model = eb.reduce(baseline_cell(mesh_size=None)) if is_default else named_model(recipe, request)
    seeds = range(RECIPES.index(recipe), COUNT, len(RECIPES))
    refused = []
    for seed in seeds:
        rng = np.random.default_rng(seed)
        corners, size = history(rng)
        free = (
            rng.choice(COMPONENTS[1:], rng.integers(1, 4), replace=False)
            if rng.random() < 0.25
            else []
        )
        try:
            run = eb.simulate(
                model,
                corners,
                stress=dict.fromkeys(free, 0),
                element_size=size,
                reduce_strength=True,
            )
        except RuntimeError:
            refused.append(seed)  # a snap-back that no step can cross
            continue
        assert all(np.isfinite(values).all() for values in run.data_vars.values()), seed
        assert np.diff(run.dissipated, prepend=0).min() >= 0, seed
        if len(free):
            assert np.abs(run.stress.sel(component=free)).max() < 1e-3, seed
        else:
            stress = assert_every_step_solves_the_equations(model, corners, size)
            if size is None:  # with one, that was the exported routine's scaling
                assert run.stress.values[-1, :3] == pytest.approx(stress[:3], abs=1e-6), seed
    print(f"{recipe}: {len(seeds)} histories; no equilibrium in {refused}")
    assert len(refused) <= 0.05 * len(seeds)
