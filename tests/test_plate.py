"""The open-hole plate and users' parts."""

import meshio
import numpy as np
import pytest
import xarray as xr
from baseline import BRITTLE, ELASTIC, EPOXY, GLASS, baseline_cell

import eigenband as eb
from eigenband.analysis.checkpoint import Checkpoint
from eigenband.analysis.pulling import Loading
from eigenband.analysis.record import Record
from eigenband.analysis.response import peak_force
from eigenband.mesh.mesh import grid_elements
from eigenband.paper.crack_path import crack_angle
from eigenband.paper.plate import pull_homogenized, pull_resolved
from eigenband.paper.plate_errors import plate_errors
from eigenband.paper.plate_mesh import (
    Plate,
    diagonal_mesh,
    homogenized_mesh,
    resolved_mesh,
    squared_mesh,
)

SMALL = Plate(125, 125, 25, 12.5)


def resolved(plate=SMALL, checkpoint=None, **loading):
    mesh = resolved_mesh(plate, baseline_cell().mesh)
    return pull_resolved(mesh, [GLASS, EPOXY], 12.5, Loading(**loading), checkpoint)


@pytest.fixture(scope="module")
def dns():
    return resolved()


def test_howlands_stress_concentration():
    model = eb.reduce(eb.square_cell(1, 0.5, ELASTIC, ELASTIC, 0.2), "F1-M1")
    mesh = homogenized_mesh(Plate(100, 400, 10, 0.5))
    run = pull_homogenized(mesh, model, Loading(max_displacement=0.01))
    x, y = run["position"].values.T
    stress = run["strain"].values[-1, :, :2] @ model.stiffness.values[1, :2]
    near = (np.hypot(x, y) < 11.5) & (y < 1.5)
    terms = np.column_stack([x**0, x - 10, (x - 10) ** 2, y**2])[near]
    at_edge = np.linalg.lstsq(terms, stress[near])[0][0]
    assert at_edge / (float(run["force"][-1]) / 50) == pytest.approx(3.14, rel=0.02)


def test_the_hole_has_its_area():
    plate = Plate(250, 250, 33, 12.5)
    area = resolved_mesh(plate, baseline_cell().mesh).areas.sum()
    assert 125**2 - area == pytest.approx(np.pi * 33**2 / 4, rel=1e-3)


@pytest.fixture(scope="module")
def errors(dns, m8_model, auto_model):
    loading = Loading().beside(dns)
    paper = pull_homogenized(homogenized_mesh(SMALL), m8_model, loading, scale_softening=False)
    runs = {"DNS": dns, "F1-M8": paper}
    runs["auto"] = pull_homogenized(diagonal_mesh(SMALL), auto_model, loading)
    runs["straight"] = pull_homogenized(squared_mesh(SMALL), auto_model, loading)
    return plate_errors(runs).set_index("model")


def test_runs_pass_the_peak_and_balance_their_energy(dns, errors):
    assert dns["force"][-1] < 0.2 * dns["force"].max()
    assert errors.loc[["DNS", "F1-M8"], "energy_imbalance"].abs().max() < 0.02
    assert abs(errors.loc["auto", "peak_error"]) < 0.15


def test_the_automatic_model_balances_its_energy(errors):
    assert errors.loc[["auto", "straight"], "energy_imbalance"].abs().max() < 0.01


def test_runs_land_on_the_end_force(dns, auto_model):
    for run in dns, pull_homogenized(diagonal_mesh(SMALL), auto_model, Loading()):
        assert float(run["force"][-1] / run["force"].max()) == pytest.approx(0.2, rel=2e-3)


@pytest.mark.parametrize("mesh", [diagonal_mesh, squared_mesh])
def test_the_crack_takes_the_shear_band_on_either_mesh(auto_model, mesh):
    """The DNS of this plate fails at 45 degrees."""
    run = pull_homogenized(mesh(Plate(250, 250, 25, 12.5)), auto_model, Loading())
    assert crack_angle(run) == pytest.approx(45, abs=5)


def test_elastic_stiffness_matches_the_dns(m8_model):
    plate, loading = Plate(250, 250, 25, 12.5), Loading(max_displacement=0.01)
    stiffness = pull_homogenized(homogenized_mesh(plate), m8_model, loading).attrs["stiffness"]
    assert stiffness == pytest.approx(
        resolved(plate, max_displacement=0.01).attrs["stiffness"], rel=0.02
    )


def test_halved_steps_keep_the_peak(dns):
    assert peak_force(resolved(step_scale=0.5, end_force=0.9)) == pytest.approx(
        peak_force(dns), rel=0.01
    )


def test_the_peak_does_not_depend_on_the_elements(auto_model):
    coarse, fine = (
        pull_homogenized(diagonal_mesh(SMALL, cells), auto_model, Loading(end_force=0.9))
        for cells in (1, 0.5)
    )
    assert peak_force(fine) == pytest.approx(peak_force(coarse), rel=0.05)


@pytest.mark.parametrize("homogenized", [False, True])
def test_a_stopped_run_resumes_to_the_same_result(
    homogenized, dns, auto_model, tmp_path, monkeypatch
):
    def run(checkpoint=None):
        if homogenized:
            return pull_homogenized(diagonal_mesh(SMALL), auto_model, Loading(), checkpoint)
        return resolved(checkpoint=checkpoint)

    whole, taken, add_step = run() if homogenized else dns, [], Record.add_step
    stop = int(whole["force"].values.argmax()) + 3

    def counted(record, elapsed):
        taken.append(record.steps)
        if len(taken) == stop:
            raise KeyboardInterrupt
        add_step(record, elapsed)

    monkeypatch.setattr(Record, "add_step", counted)
    with pytest.raises(KeyboardInterrupt):
        run(Checkpoint(tmp_path / "run.nc", "same", 0))
    resumed = run(Checkpoint(tmp_path / "run.nc", "same", 0))
    assert len(taken) == whole.sizes["step"]
    assert resumed["force"].values == pytest.approx(whole["force"].values, rel=1e-6)


def test_a_failed_run_keeps_its_steps_under_another_name(tmp_path):
    with pytest.raises(RuntimeError, match=r"failed in step 4.*run\.unconverged"):
        resolved(checkpoint=Checkpoint(tmp_path / "run.nc", "", 60), max_steps=3)
    assert xr.load_dataset(tmp_path / "run.unconverged", engine="netcdf4").sizes["step"] == 4
    assert not (tmp_path / "run.nc").exists()


@pytest.fixture
def bar(tmp_path):
    """20 x 10, with the node sets 1 (the left edge), 2 (the right edge) and 3 (the origin)."""
    nodes = np.argwhere(np.ones((5, 3))) * 5.0
    edges = np.array([[0, 1], [1, 2], [12, 13], [13, 14]])
    cells = [("quad", grid_elements(5, 3)), ("line", edges), ("vertex", [[0]])]
    tags = [np.repeat([8, 9], 4), np.array([1, 1, 2, 2]), np.array([3])]
    mesh = meshio.Mesh(np.pad(nodes, ((0, 0), (0, 1))), cells, cell_data={"phase": tags})
    mesh.write(tmp_path / "bar.vtu")
    return tmp_path / "bar.vtu"


def stretch(model, bar, end, **options):
    return eb.solve_part(model, bar, {1: {"x": 0}, 3: {"y": 0}, 2: {"x": end}}, **options)


@pytest.mark.parametrize("degrees", [0, 30, 90])
def test_off_axis_modulus_follows_laminate_theory(m8_model, bar, degrees):
    s = np.linalg.inv(m8_model.stiffness.values)
    c2, s2 = np.cos(np.radians(degrees)) ** 2, np.sin(np.radians(degrees)) ** 2
    compliance = s[2, 2] * c2**2 + s[0, 0] * s2**2 + (s[4, 4] + 2 * s[0, 2]) * c2 * s2
    run = stretch(m8_model, bar, 0.002, fibres=degrees)
    assert float(run["force"][-1]) / 10 == pytest.approx(1e-4 / compliance, rel=1e-5)


def test_regions_and_planes(m8_model, bar):
    stiffness = m8_model.stiffness.values
    free = {
        "stress": 1 / np.linalg.inv(stiffness)[0, 0],
        "strain": 1 / np.linalg.inv(stiffness[:2, :2])[0, 0],
    }
    for plane, modulus in free.items():
        assert float(stretch(m8_model, bar, 0.002, plane=plane)["force"][-1]) == pytest.approx(
            1e-3 * modulus, rel=1e-5
        )
    series = 2 / np.linalg.inv(stiffness)[[0, 2], [0, 2]].sum()
    mixed = stretch(m8_model, bar, 0.002, fibres={8: 0, 9: 90})
    assert float(mixed["force"][-1]) == pytest.approx(1e-3 * series, rel=0.02)


@pytest.mark.parametrize("fibres", [90, "thickness"])
def test_a_bar_breaks_at_the_plys_strength(auto_model, bar, fibres):
    strength = float(eb.ply_card(auto_model).strength.sel(test="Y_t"))
    run = stretch(auto_model, bar, 1, fibres=fibres)
    assert float(run["force"].max()) / 10 == pytest.approx(strength, rel=0.03)
    assert run["force"][-1] < 0.5 * run["force"].max()


def test_a_brittle_bar_does_not_step_over_its_peak(bar):
    model = eb.reduce(baseline_cell(matrix=BRITTLE), "F1-M8")
    strength = float(eb.ply_card(model).strength.sel(test="Y_t"))
    run = stretch(model, bar, 0.3)
    assert peak_force(run) / 10 == pytest.approx(strength, rel=0.03)


def test_a_weakened_bar_does_not_step_over_its_peak(auto_model, bar, caplog):
    mesh = meshio.read(bar)
    mesh.points *= 2000
    mesh.write(bar)
    run = stretch(auto_model, bar, 80, reduce_strength=True)
    share = float(run["strength"].max())
    strength = float(eb.ply_card(auto_model).strength.sel(test="Y_t"))
    assert share < 0.1 and "weakens 8 of 8 elements" in caplog.text
    assert float(run["force"].max()) / 2e4 == pytest.approx(share * strength, rel=0.03)


@pytest.mark.parametrize(
    ("boundary", "cause"),
    [
        ({1: {"x": 0}, 2: {"x": 1}}, "slide or turn"),
        ({"top": {"x": 1}}, "no node set 'top'"),
        ({1: {"z": 1}}, "x and y"),
    ],
)
def test_bad_boundaries_name_the_cause(m8_model, bar, boundary, cause):
    with pytest.raises(ValueError, match=cause):
        eb.solve_part(m8_model, bar, boundary)
