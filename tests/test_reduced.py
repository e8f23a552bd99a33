"""The reduced update, the automatic model, and scaling to a macro element."""

import re
from dataclasses import replace

import numpy as np
import pytest
from baseline import DUCTILE, ELASTIC, baseline_cell, ramp, work
from hypothesis import given
from hypothesis import strategies as st

import eigenband as eb
from eigenband.base.notation import FULL, PLANE
from eigenband.cracks.criterion import OPENING as OPENS
from eigenband.cracks.criterion import widest_element
from eigenband.ply.model import model_data
from eigenband.ply.points import ReducedPoints, Widths
from eigenband.validation.validate import flow_table

OPENING = np.eye(6)[0]


@pytest.fixture(scope="module", params=["m8_model", "auto_model"])
def model(request):
    return request.getfixturevalue(request.param)


def wander(seed, n, steps):
    """A Mandel path with two turns, far enough to crack."""
    corners = np.cumsum(np.random.default_rng(seed).normal(0.002, 0.006, (3, n)), axis=0)
    return np.vstack(
        [
            np.linspace(a, b, steps)[1:]
            for a, b in zip([0 * corners[0], *corners[:-1]], corners, strict=True)
        ]
    )


@given(
    seed=st.integers(0, 10**6),
    layout=st.sampled_from([PLANE, FULL]),
    width=st.sampled_from([4, 20]),
)
def test_tangent_matches_finite_differences(model, seed, layout, width):
    n = len(layout) + 1
    point = ReducedPoints(model, 1, layout, Widths(width**2 * np.eye(2)[None], np.ones(1)))
    path = wander(seed, n, 12)
    assert point.follow(path[:-1], np.empty_like(path), np.empty(len(path))) == len(path) - 1

    def stress(strain):
        assert point.update(strain[None].copy())
        return point.stress[0].copy()

    stress(path[-1])
    tangent = point.tangent[0].copy()
    slopes = [
        (stress(path[-1] + step) - stress(path[-1] - step)) / 2e-8 for step in 1e-8 * np.eye(n)
    ]
    assert tangent == pytest.approx(
        np.transpose(slopes), abs=2e-4 * max(np.abs(tangent).max(), 1e4)
    )


@given(seed=st.integers(0, 10**6))
def test_a_closed_path_gives_no_work_back(model, seed):
    out = wander(seed, 6, 25)
    run = eb.simulate(model, np.vstack([out, np.linspace(out[-1], 0, 40)[1:]]))
    assert (np.diff(run.dissipated) >= 0).all()
    assert work(run) >= 0.97 * float(run.dissipated[-1]) - 1e-12


def test_threads_give_the_same_as_single_points(model):
    strain = np.random.default_rng(0).normal(0, 0.003, (300, 4))
    batch, single = (
        ReducedPoints(model, 300, PLANE),
        ReducedPoints(model, 1, PLANE, predictor=False),
    )
    assert batch.update(strain)
    for k in range(0, 300, 23):
        assert single.update(strain[k : k + 1])
        assert single.stress[0] == pytest.approx(batch.stress[k], abs=1e-8)


def test_automatic_model_is_exact_while_elastic(auto_model):
    strain = 1e-4 * np.eye(6)
    expected = eb.simulate(baseline_cell(), strain).stress.values
    assert eb.simulate(auto_model, strain).stress.values == pytest.approx(expected, abs=1e-6)
    assert model_data(auto_model).sizes["partition"] <= 16


def test_automatic_model_beats_the_paper_and_keeps_its_errors(auto_model, m8_model, tmp_path):
    ours, papers = (
        eb.validate(each, baseline_cell(), paths=12, seed=7) for each in (auto_model, m8_model)
    )
    assert ours["unconverged"] == 0 and ours["residual_stiffness"] < 1e-3
    assert ours["peak_median"] < 0.05
    # The default's partitions go to the peak; the curve beyond it takes twice as many.
    finer = eb.validate(eb.reduce(baseline_cell(), 32), baseline_cell(), paths=12, seed=7)
    assert finer["curve_median"] < papers["curve_median"] / 3
    auto_model.save(tmp_path / "ply.nc")
    assert eb.open_model(tmp_path / "ply.nc").validation == ours
    with pytest.raises(ValueError, match="its own cell"):
        eb.validate(auto_model, baseline_cell(matrix=DUCTILE))


def test_automatic_model_flows_freely_and_repeats():
    cell = baseline_cell(matrix=DUCTILE)
    model = eb.reduce(cell, 32)
    assert flow_table(cell, {"auto": model}, 6, seed=7)["worst"].item() < 0.03
    assert model_data(eb.reduce(cell, 32)).identical(model_data(model))


def test_automatic_model_of_an_elastic_cell():
    model = eb.reduce(baseline_cell(matrix=ELASTIC), 8)
    assert eb.simulate(model, [OPENING]).stress.values[0] == pytest.approx(
        model.stiffness.values[:, 0]
    )


def test_energy_per_crack_area_does_not_depend_on_the_element(auto_model):
    runs = {
        h: eb.simulate(auto_model, ramp(4 / h * OPENING, 3000), element_size=h)
        for h in (6.25, 12.5, 20)
    }
    energies, peaks = np.transpose([(h * work(run), run.stress.max()) for h, run in runs.items()])
    assert energies.max() < 1.1 * energies.min() and peaks.max() < 1.05 * peaks.min()


def test_too_wide_an_element_is_refused_or_weakened(auto_model):
    strain = ramp(0.03 * OPENING, 600)
    with pytest.raises(ValueError, match="largest admissible size") as refusal:
        eb.simulate(auto_model, strain, element_size=500)
    widest = float(re.search(r"size is ([\d.]+\d)", str(refusal.value))[1])
    assert widest == pytest.approx(widest_element(auto_model, OPENS), rel=1e-3)
    admissible = eb.simulate(auto_model, strain, element_size=widest)
    weak = eb.simulate(auto_model, strain / 2, element_size=4 * widest, reduce_strength=True)
    assert float(weak.stress.max()) == pytest.approx(float(admissible.stress.max()) / 2, rel=0.01)
    assert 4 * work(weak) == pytest.approx(work(admissible), rel=0.03)


@pytest.mark.parametrize(
    ("count", "cause"), [(1, "at least 2"), (5000, "MB"), (2.5, "whole"), ("F2", "F1-M8")]
)
def test_bad_partitions_are_refused(count, cause):
    with pytest.raises(ValueError, match=cause):
        eb.reduce(baseline_cell(), count)


def test_ply_card_follows_mixture_rules():
    cell = baseline_cell(eb.preset("AS4"), replace(eb.preset("3501-6"), fracture_energy=20))
    card, fraction = eb.ply_card(eb.reduce(cell, "F1-M4")), cell.fractions["fibre"]
    modulus = fraction * 225000 + (1 - fraction) * 4200
    assert float(card.constants.sel(constant="E_L")) == pytest.approx(modulus, rel=0.002)
    assert fraction * 3350 < card.strength.sel(test="X_t") < modulus * 3350 / 225000
    for test, name in (("X_t", "E_L"), ("Y_t", "E_T"), ("S_LT", "G_LT"), ("S_TZ", "G_TZ")):
        first = card.sel(test=test).isel(step=1)
        assert float(first.stress / first.strain) == pytest.approx(
            float(card.constants.sel(constant=name))
        )
