"""Debonding, cure stress and kinking in a cell and in its models, against closed forms."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from baseline import ramp, work

import eigenband as eb
from eigenband.base.notation import COMPONENTS, FULL, STRAIN_TO_MANDEL
from eigenband.cells.bonding import bonded
from eigenband.cells.cell import Cell
from eigenband.materials.tension import tension_stress
from eigenband.mesh.mesh import Mesh, merge_nodes
from eigenband.ply.points import ReducedPoints
from eigenband.validation.measured import WWFE, measured_ply

MEASURED = Path(__file__).parents[2] / "shared/data/measured"
GLASS = eb.Material(E=74000, nu=0.2, expansion=5e-6)
ELASTIC = eb.Material(E=3350, nu=0.35, expansion=58e-6)
BOND = {
    "strength": 40,
    "shear_strength": 60,
    "hoop_strength": 50,
    "energy": 0.01,
    "shear_energy": 0.03,
}
SIDE = 0.008
FREE = dict.fromkeys(COMPONENTS, 0)


def uniaxial(subject, name, end, steps=100, **more):
    rows = ramp(end * np.eye(6)[COMPONENTS.index(name)], steps)
    run = eb.simulate(subject, rows, stress={k: 0 for k in COMPONENTS if k != name} | more)
    return run.strain.sel(component=name).values, run.stress.sel(component=name).values, run


def layers(tmp_path, fibre, matrix):
    """Read from an image: two layers of equal width whose normal is axis 1."""
    np.save(tmp_path / "layers.npy", np.tile([1, 1, 2, 2], (4, 1)))
    return eb.read_cell(tmp_path / "layers.npy", {1: matrix, 2: fibre}, pixel_size=SIDE / 4)


@pytest.fixture(scope="module")
def cell():
    return eb.square_cell(SIDE, 0.0068, eb.preset("IM7"), eb.preset("8552"), SIDE / 12)


@pytest.fixture(scope="module")
def model(cell):
    return eb.reduce(cell, 20)


@pytest.mark.parametrize(("name", "strength"), [("11", 40), ("12", 50), ("13", 60)])
def test_layers_part_at_the_strength_of_their_bond(tmp_path, name, strength):
    cell = layers(tmp_path, GLASS, replace(ELASTIC, interface=BOND))
    _, stress, run = uniaxial(cell, name, 0.9, 1500)
    energy = BOND["energy" if name == "11" else "shear_energy"]
    assert stress.max() == pytest.approx(strength, rel=0.04)  # the DNS has an imperfection of 3.5 %
    assert SIDE * work(run) == pytest.approx(energy, rel=0.01)
    assert float(run.dissipated[-1]) == pytest.approx(work(run), rel=0.01)


def test_parted_layers_carry_compression_again(tmp_path):
    cell = layers(tmp_path, GLASS, replace(ELASTIC, interface=BOND))
    rows = np.outer([-0.002, 0.3, -0.002], np.eye(6)[0])
    before, apart, after = eb.simulate(cell, rows).stress.values[:, 0]
    assert abs(apart) < 0.01 and after == pytest.approx(before, rel=1e-6)


def test_a_curved_quadratic_interface_has_the_circle_s_length():
    def ring(inner, outer, k):
        a, b = np.pi / 8 * np.array([k, k + 1])
        polar = [(inner, a), (outer, a), (outer, b), (inner, b)]
        polar += [
            ((inner + outer) / 2, a),
            (outer, (a + b) / 2),
            ((inner + outer) / 2, b),
            (inner, (a + b) / 2),
        ]
        return [(r * np.cos(t), r * np.sin(t)) for r, t in polar]

    nodes = np.reshape([ring(*radii, k) for radii in ((1, 2), (2, 3)) for k in range(16)], (-1, 2))
    mesh = merge_nodes(Mesh(nodes, np.arange(256).reshape(32, 8), np.repeat([0, 1], 16)), 1e-9)
    cut = bonded(Cell(mesh, {"fibre": GLASS, "matrix": replace(ELASTIC, interface=BOND)}))
    assert np.abs(cut.normal).sum() == pytest.approx(4 * np.pi, rel=5e-3)
    outward = cut.mesh.centres[32:] @ [1, 1j] / 2
    assert cut.normal / np.abs(cut.normal) == pytest.approx(outward)


def test_a_sound_interface_hardly_softens_the_ply():
    def moduli(matrix):
        cell = eb.hexagonal_cell(0.015, 0.6, GLASS, matrix, 0.002)
        return np.diag(eb.simulate(cell, 1e-5 * np.eye(6)).stress.values)

    ratio = moduli(replace(ELASTIC, interface=BOND)) / moduli(ELASTIC)
    assert ((ratio > 0.994) & (ratio <= 1)).all()


def levin(stiffness, first, second):
    """The expansion of two phases from the compliance of the composite (Levin 1967)."""
    (one, alpha_one), (two, alpha_two) = first, second
    excess = np.linalg.inv(stiffness) - one
    return alpha_one + excess @ np.linalg.solve(two - one, alpha_two - alpha_one)


def isotropic(material):
    compliance = np.diag([1 + material.nu] * 3 + [2 + 2 * material.nu] * 3)
    compliance[:3, :3] -= material.nu
    return compliance / material.E, material.expansion * np.array([1, 1, 1, 0, 0, 0])


@pytest.mark.parametrize("kind", ["DNS", "F1-M4", 8])
def test_the_expansion_obeys_levin(kind):
    matrix = replace(
        ELASTIC, yield_stress=80, compression_yield_stress=120, stress_free_temperature=60
    )
    cell = eb.square_cell(SIDE, 0.0068, GLASS, matrix, SIDE / 12)
    subject = cell if kind == "DNS" else eb.reduce(cell, kind)
    stiffness = eb.simulate(subject, 1e-6 * np.eye(6)).stress.values / 1e-6
    expected = levin(stiffness, isotropic(matrix), isotropic(GLASS))
    heated = eb.simulate(subject, np.zeros((2, 6)), stress=FREE, temperature_change=[10, -20])
    assert heated.strain.values == pytest.approx(np.outer([10, -20], expected), abs=1e-9)
    held = eb.simulate(subject, np.zeros((1, 6)), temperature_change=10)
    assert held.stress.values[0] == pytest.approx(-10 * stiffness @ expected, abs=1e-5)
    if kind != "DNS":
        constants = eb.ply_card(subject).constants.sel(constant=["alpha_T", "alpha_Z", "alpha_L"])
        assert constants.values == pytest.approx(expected[:3], rel=1e-6)


@pytest.mark.parametrize("partitions", [None, 4])
def test_cure_stress_brings_yield_forward(tmp_path, partitions):
    """On stiff layers that do not expand, the resin has a biaxial stress E alpha dT / (1 - nu)."""
    matrix = replace(ELASTIC, yield_stress=60, stress_free_temperature=123)
    cell = layers(tmp_path, eb.Material(E=1e9, nu=0.2, expansion=0), matrix)
    subject = cell if partitions is None else eb.reduce(cell, partitions)
    cure = 3350 * 58e-6 * 100 / 0.65
    _, stress, run = uniaxial(subject, "13", 0.015, 300)
    first = np.flatnonzero(run.dissipated > 1e-12)[0]
    assert stress[first - 1] < np.sqrt((60**2 - cure**2) / 3) < stress[first]


def test_a_cure_that_yields_leaves_the_ply_at_rest():
    matrix = replace(ELASTIC, yield_stress=10, hardening=300, stress_free_temperature=150)
    cell = eb.square_cell(SIDE, 0.0068, GLASS, matrix, SIDE / 12)
    for subject in (cell, eb.reduce(cell, "F1-M8")):
        run = eb.simulate(subject, np.zeros((1, 6)))
        assert np.abs(run.stress).max() < 1e-5 and abs(float(run.dissipated[0])) < 1e-9
        warm = eb.simulate(subject, np.zeros((1, 6)), stress=FREE, temperature_change=127)
        assert warm.dissipated[0] > 1e-3  # it yields back, so the cure had yielded


@pytest.mark.parametrize(
    ("subject", "change", "message"),
    [
        (eb.Material(E=1, nu=0.3), 5, "expansion of every phase"),
        (ELASTIC, [1, 2], "each of the 1 rows"),
    ],
)
def test_a_temperature_that_cannot_be_used_is_refused(subject, change, message):
    with pytest.raises(ValueError, match=message):
        eb.simulate(
            eb.square_cell(1, 0.8, GLASS, subject, 1), np.zeros((1, 6)), temperature_change=change
        )


@pytest.mark.parametrize("partitions", [None, 4])
def test_layers_kink_as_budiansky_found(tmp_path, partitions):
    """With a shear curve that is flat from yield on, X_c = tau_y / (gamma_y + phi)."""
    fibre = eb.Material(E=230000, nu=0.2, strength_L=3000, misalignment=2)
    cell = layers(tmp_path, fibre, eb.Material(E=3350, nu=0.35, yield_stress=90))
    subject = cell if partitions is None else eb.reduce(cell, partitions)
    tau = 90 / np.sqrt(3)
    gamma = tau * (1.35 / 3350 + 1.2 / 230000)
    assert uniaxial(subject, "33", -0.012, 400)[1].min() == pytest.approx(
        -tau / (gamma + np.radians(2)), rel=0.02
    )
    resin = min(90, 3350 * 3000 / 230000)
    assert uniaxial(subject, "33", 0.02, 400)[1].max() == pytest.approx(
        (3000 + resin) / 2, rel=0.02
    )


@pytest.mark.parametrize(("name", "end"), [("11", 0.012), ("11", -0.04), ("13", 0.03)])
def test_the_automatic_model_has_the_strength_of_the_dns(cell, model, name, end):
    ours, theirs = (np.abs(uniaxial(subject, name, end, 40)[1]).max() for subject in (model, cell))
    assert ours == pytest.approx(theirs, rel=0.1)


def test_compression_raises_the_shear_strength(cell, model):
    for subject in (cell, model):
        pressed = {"11": -60 * np.minimum(np.arange(1, 41) / 10, 1)}
        plain, raised = (
            uniaxial(subject, "13", 0.03, 40, **more)[1].max() for more in ({}, pressed)
        )
        assert raised > 1.05 * plain


def test_a_cured_model_balances_its_energy(model):
    point = ReducedPoints(model, 1, FULL)
    strain = ramp([0.02, -0.01, 0, 0, 0.03, 0.01], 1500) @ STRAIN_TO_MANDEL.T
    stress, dissipated = np.empty_like(strain), np.empty(len(strain))
    assert point.follow(strain, stress, dissipated) == len(strain)
    done = np.trapezoid(
        np.vstack([0 * stress[0], stress]), np.vstack([0 * strain[0], strain]), axis=0
    )
    assert (np.diff(dissipated) >= 0).all()
    assert dissipated[-1] + point.stored_energy(strain[-1:])[0] == pytest.approx(
        done.sum(), rel=0.01
    )


def test_free_components_agree_with_stresses_that_are_iterated_on(model):
    """A stress that is all but zero takes the other route through `simulate`."""
    condensed, iterated = (uniaxial(model, "11", -0.02, 20, **{"22": s})[2] for s in (0, 1e-9))
    assert condensed.stress.values == pytest.approx(iterated.stress.values, abs=1e-4)
    assert condensed.strain.values == pytest.approx(iterated.strain.values, abs=1e-8)


def test_the_model_fails_for_good_and_survives_a_file(model, cell, tmp_path):
    model.save(tmp_path / "ply.nc")
    again = eb.open_model(tmp_path / "ply.nc")
    assert again.materials == cell.phases
    rows = np.outer(np.geomspace(1e-3, 5, 30), np.eye(6)[0])
    first, second = (eb.simulate(each, rows).stress.values[:, 0] for each in (model, again))
    assert first.tolist() == second.tolist() and first[-1] < 0.1 * first.max()


def test_validation_includes_compression(model, cell):
    summary = eb.validate(model, cell, paths=4)
    assert summary["paths_with_peak"] == 4 and summary["peak_median"] < 0.1


def test_the_papers_schemes_take_the_resin_and_say_that_they_do_not_debond(cell, caplog):
    strength = eb.ply_card(eb.reduce(cell, "F1-M8")).strength.to_series()
    assert "perfectly bonded" in caplog.text
    assert strength["X_c"] > 0 and strength["S_LT"] > 60


@pytest.mark.parametrize("name", ["MY750", "LY556", "3501-6", "BSL914C", "8552", "977-3"])
def test_a_preset_resin_breaks_at_its_listed_strength(name):
    listed = {"3501-6": 69, "BSL914C": 75, "8552": 120.7, "977-3": 90}.get(name, 80)
    resin = eb.preset(name)
    assert tension_stress(resin, np.array([resin.damage_strain]))[0] == pytest.approx(listed)


@pytest.mark.skipif(not MEASURED.exists(), reason="needs the measurements in ../shared")
def test_the_measured_plies_are_those_of_the_source():
    table = pd.read_csv(MEASURED / "wwfe1_plies.csv")
    columns = {"Xt_MPa": "X_t", "Xc_MPa": "X_c", "Yt_MPa": "Y_t", "Yc_MPa": "Y_c", "S_MPa": "S_LT"}
    ours = pd.DataFrame([measured_ply(*pair) for pair in WWFE])
    assert (table[list(columns)].values == ours[list(columns.values())].values).all()
    assert 1e3 * table[["E1_GPa", "E2_GPa", "G12_GPa"]].values == pytest.approx(
        ours[["E_L", "E_T", "G_LT"]].values
    )
