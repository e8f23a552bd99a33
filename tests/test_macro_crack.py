"""One point with its cohesive cracks."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from release.inputs import V1

import eigenband as eb
from eigenband.base.notation import COMPONENTS, FULL
from eigenband.cracks.cell_onset import CellOnset, Sizes
from eigenband.cracks.cohesion import (
    CRACK,
    MATRIX,
    SLOTS,
    crack_dissipation,
    crack_storage,
    open_cracks,
)
from eigenband.cracks.planes import FRICTION, plane_frames, set_softening, started_cracks
from eigenband.cracks.points import CrackedPoints
from eigenband.homogenization.tensors import mandel_tensors
from eigenband.ply.model import ReducedModel, model_data, model_phases
from eigenband.ply.points import ReducedPoints

ENERGY = {"G_Ic": 0.24, "G_IIc": 0.739, "G_Xt": 205, "G_Xc": 61}


def pull(model, component, strains, free=True, **options):
    """Strain and stress of that component from rest, and the run."""
    k = COMPONENTS.index(component)
    held = {name: 0 for name in COMPONENTS if name != component} if free else None
    run = eb.simulate(model, np.outer(np.append(0, strains), np.eye(6)[k]), stress=held, **options)
    return run.strain.values[:, k], run.stress.values[:, k], run


def to_failure(end, rows=250):
    return np.sign(end) * np.geomspace(2e-3, abs(end), rows)


@pytest.mark.parametrize("size", [0.1, 0.4, 0.8])
@pytest.mark.parametrize(
    ("component", "free", "name", "strength"),
    [
        ("11", True, "G_Ic", 64),
        ("11", False, "G_Ic", 64),
        ("33", True, "G_Xt", 2559),
        ("33", True, "G_Xc", -1731),
    ],
)
def test_the_peak_is_the_cells_and_the_energy_the_plys(im7, size, component, free, name, strength):
    end = np.sign(strength) * 0.02 + 2.2 * ENERGY[name] / (strength * size)
    strain, stress, run = pull(im7, component, to_failure(end, 400), free, element_size=size)
    bare = pull(im7, component, np.sign(end) * np.linspace(1e-4, 0.017, 170), free)[1]
    assert np.abs(stress).max() == pytest.approx(np.abs(bare).max(), rel=0.02)
    assert abs(stress[-1]) < 1e-4 * abs(strength)
    assert size * np.trapezoid(stress, strain) == pytest.approx(ENERGY[name], rel=0.05)
    assert size * float(run.dissipated[-1]) == pytest.approx(ENERGY[name], rel=0.05)
    assert np.diff(run.dissipated).min() >= -1e-12


def test_a_sliding_crack_takes_g_iic_after_the_cells_flow(im7):
    strain, stress, _ = pull(im7, "13", np.linspace(5e-4, 0.12, 240), element_size=0.3)
    peak = stress.argmax()
    stored = stress[peak] ** 2 / (2 * 4690)
    assert stress[peak] == pytest.approx(91.1, rel=0.02)
    after = np.trapezoid(stress[peak:], strain[peak:]) + stored
    assert 0.3 * after == pytest.approx(ENERGY["G_IIc"], rel=0.05)


@pytest.mark.parametrize(
    ("component", "modulus", "opened"), [("11", 8960, 0.05), ("33", 162100, 0.5)]
)
def test_an_open_crack_closes_and_carries_compression(im7, component, modulus, opened):
    path = np.concatenate([to_failure(opened), np.linspace(opened, -0.008, 2000)])
    strain, stress, _ = pull(im7, component, path, element_size=0.5)
    assert np.polyfit(strain[-5:], stress[-5:], 1)[0] == pytest.approx(modulus, rel=0.02)
    assert stress[-1] == pytest.approx(-0.008 * modulus, rel=0.4)


def test_a_closed_crack_is_crushed_at_y_c(im7):
    path = np.concatenate([to_failure(0.12), np.linspace(0.12, -0.2, 400)])
    stress = pull(im7, "11", path, element_size=0.15)[1]
    assert stress.min() == pytest.approx(-286, rel=0.03) and abs(stress[-1]) < 1


def test_a_crack_unloads_to_its_origin_and_dissipates_nothing(im7):
    path = np.concatenate(
        [to_failure(0.04, 100), np.linspace(0.04, 0.01, 20), np.linspace(0.01, 0.04, 20)]
    )
    strain, stress, run = pull(im7, "11", path, element_size=0.1)
    assert 5 < stress[100] < 50 and stress[-1] == pytest.approx(stress[100])
    assert np.polyfit(strain[100:], stress[100:], 1, full=True)[1] < 1e-12
    assert np.ptp(run.dissipated.values[100:]) < 1e-9


def test_a_broken_crack_slides_with_friction(im7):
    opened = np.outer(to_failure(0.06), np.eye(6)[0])
    pressed = np.outer(np.linspace(0.06, -0.004, 40), np.eye(6)[0])
    slid = pressed[-1] + np.outer(np.linspace(0, 0.05, 50), np.eye(6)[4])
    run = eb.simulate(im7, np.vstack([opened, pressed, slid]), element_size=0.5)
    stress = run.stress.values[-1]
    assert stress[0] < -20 and stress[4] == pytest.approx(-FRICTION * stress[0], rel=1e-4)
    rubbed = float(run.dissipated[-1] - run.dissipated[-11])
    assert rubbed == pytest.approx(stress[4] * (slid[-1, 4] - slid[-11, 4]), rel=1e-4)


def test_a_cracked_matrix_leaves_the_fibres_their_strength(im7):
    opened = np.outer(to_failure(0.05, 100), np.eye(6)[0])
    pulled = opened[-1] + np.outer(np.geomspace(1e-3, 1, 700), np.eye(6)[2])
    run = eb.simulate(im7, np.vstack([opened, pulled]), stress={"22": 0}, element_size=0.5)
    along = run.stress.sel(component="33").values
    assert along.max() == pytest.approx(2559, rel=0.02) and along[-1] < 1


def test_only_the_mode_that_occurs_limits_the_element(im7):
    along = np.linspace(1e-4, 0.04, 400)
    for weakens in (False, True):
        stress = pull(im7, "33", along, element_size=5, reduce_strength=weakens)[1]
        assert stress.max() == pytest.approx(2559, rel=0.01)
    with pytest.raises(ValueError, match="breaks its fibres") as refusal:
        pull(im7, "33", along, element_size=20)
    widest = float(re.search(r"size is ([\d.]+\d)", str(refusal.value))[1])
    assert widest == pytest.approx(2 * 162100 * 205 / 2559**2, rel=0.03)
    with pytest.raises(ValueError, match=r"between its fibres.*size is 1\.0"):
        pull(im7, "11", along, element_size=5)


@pytest.mark.parametrize(
    ("component", "name", "modulus", "size"), [("11", "G_Ic", 8960, 5), ("33", "G_Xt", 162100, 40)]
)
def test_a_weakened_element_keeps_its_energy(im7, component, name, modulus, size):
    path = np.linspace(2e-5, 0.012, 600)
    strain, stress, _ = pull(im7, component, path, element_size=size, reduce_strength=True)
    assert stress.max() == pytest.approx(np.sqrt(2 * modulus * ENERGY[name] / size), rel=0.03)
    assert size * np.trapezoid(stress, strain) == pytest.approx(ENERGY[name], rel=0.1)


@pytest.mark.parametrize("source", ["strips", "bare model"])
def test_without_a_measured_energy_the_cell_gives_it(auto_model, source):
    path, model = to_failure(0.5, 400), auto_model
    energy = float(model_data(model)["strip_G_Ic"])
    if source == "bare model":
        model = eb.open_model(V1 / "auto.nc")  # trained on its whole curve, and with no strips
        energy = 12.5 * float(pull(model, "11", path, False)[2].dissipated[-1])
    for size in (4, 30):
        run = pull(model, "11", path, False, element_size=size)[2]
        assert size * float(run.dissipated[-1]) == pytest.approx(energy, rel=0.05)


def test_an_assumed_fibre_energy_is_warned_of(im7, caplog):
    unknown = ReducedModel(model_data(im7).drop_vars("measured_G_Xt"), model_phases(im7))
    pull(unknown, "33", [0.01], element_size=0.5)
    assert not caplog.text
    pull(unknown, "33", [0.02], element_size=0.5)
    assert "no G_Xt" in caplog.text and "G_Xt" not in unknown.toughness.index


def test_heat_and_held_stress_reach_a_cracked_point(im7):
    rows = np.outer(np.concatenate([to_failure(0.05, 60), np.full(5, 0.05)]), np.eye(6)[0])
    heating = np.append(np.zeros(60), np.linspace(10, 50, 5))
    held = {"22": 0, "33": np.minimum(np.arange(65) * 10, 100)}
    run = eb.simulate(im7, rows, stress=held, element_size=0.5, temperature_change=heating)
    assert run.stress.values[-1] == pytest.approx([0, 0, 100, 0, 0, 0], abs=1e-3)
    grown = run.strain.values[-1, 1:3] - run.strain.values[59, 1:3]
    assert grown == pytest.approx(50 * model_data(im7)["expansion"].values[1:3], rel=1e-3)


def two_cracks(stiffness, rng):
    cracks = np.zeros((1, SLOTS), CRACK)
    for k, angle in enumerate(rng.uniform(0, 1, 2) + np.array([0, 1.5])):
        frames = plane_frames(np.array([angle]))
        new = started_cracks(frames, 60 * frames[:, 0], rng.uniform(0.5, 1.5), FRICTION)
        set_softening(new, rng.uniform(1, 3, 1), np.zeros(1), stiffness)
        new["mode"] = MATRIX
        cracks[0, k] = new[0]
    return cracks


@given(st.integers(0, 10_000))
def test_cracks_balance_their_energy_and_have_their_tangent(im7, seed):
    rng = np.random.default_rng(seed)
    stiffness = mandel_tensors(model_data(im7)).Lbar.copy()
    cracks = two_cracks(stiffness, rng)

    def respond(strain):
        new, stress, tangent = cracks.copy(), (stiffness @ strain)[None], np.empty((1, 6, 6))
        assert open_cracks(cracks, new, stiffness, stress, tangent, np.False_)
        return stress[0], tangent[0], new

    corners = np.vstack([np.zeros(6), rng.normal(size=(3, 6)) * 0.015 * [1, 1, 0.05, 1, 1, 1]])
    path = np.array([np.interp(np.linspace(0, 3, 451), range(4), c) for c in corners.T]).T
    stresses, dissipated, stored = [np.zeros(6)], [0.0], [0.0]
    for strain in path[1:]:
        stress, tangent, new = respond(strain)
        if len(stresses) % 100 == 75:
            change = 1e-9 * rng.normal(size=6)
            found = (respond(strain + change)[0] - respond(strain - change)[0]) / 2
            assert found == pytest.approx(tangent @ change, abs=1e-3 * np.abs(found).max() + 1e-9)
        cracks = new
        stresses.append(stress)
        dissipated.append(crack_dissipation(cracks)[0])
        stored.append(0.5 * stress @ np.linalg.solve(stiffness, stress) + crack_storage(cracks)[0])
        assert cracks["strain"][..., 0].min() >= 0
    stresses, steps = np.array(stresses), np.diff(path, axis=0)
    work = np.sum((stresses[1:] + stresses[:-1]) / 2 * steps, axis=1)
    unspent = work - np.diff(dissipated) - np.diff(stored)
    # Two cracks can be unstable together. They then snap, and release energy that neither takes.
    jumps = np.linalg.norm(np.diff(stresses, axis=0), axis=1)
    is_steep = jumps > 2 * np.linalg.norm(steps @ stiffness, axis=1)
    snaps = is_steep & (unspent > 1e-3 * work.sum())
    assert np.diff(dissipated).min() >= -1e-10
    assert snaps.sum() <= 2
    assert abs(unspent[~snaps].sum()) < 0.01 * work.sum()


def test_a_trial_beyond_the_peak_leaves_no_trace(auto_model):
    sizes = Sizes(100 * np.eye(2)[None], np.array([10.0]))
    point = CrackedPoints(CellOnset(auto_model, ReducedPoints(auto_model, 1, FULL), sizes, False))
    small = 1e-3 * np.eye(6)[:1]
    assert point.update(60 * small) and point.softening[0]
    assert point.update(small) and not point.commit(small).any()
    assert point.stress[0] == pytest.approx(
        1e-3 * auto_model.stiffness.values[0, [0, 1, 2, 5, 4, 3]], abs=1e-2
    )
    assert not point.cracks["mode"].any()
