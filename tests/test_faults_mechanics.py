"""Cells, paths and parts that release 0.1.0 got wrong."""

import json
from dataclasses import replace
from pathlib import Path

import meshio
import numpy as np
import pytest
from baseline import DUCTILE, ELASTIC, EPOXY, GLASS, baseline_cell

import eigenband as eb
from eigenband.base.errors import ConvergenceError
from eigenband.cells.cell import Cell
from eigenband.io.paraview import write_series
from eigenband.mesh.mesh import Mesh, grid_elements
from eigenband.mesh.quadrature import part_quadrature
from eigenband.mesh.widths import width_along
from eigenband.ply.model import model_data
from eigenband.validation import validate as validation

RESIN = eb.Material(E=3000, nu=0.35)
PERFECT = eb.Material(E=3350, nu=0.35, yield_stress=50)
UNIT = np.eye(6)
LATERAL = {"11": 0, "22": 0}


def porous(material):
    return eb.read_cell(
        Path(__file__).parent / "faults/porous.npy", {1: material, 0: None}, pixel_size=1
    )


def disc(path, pixels=16, centre=(0.5, 0.5)):
    x, y = (np.indices((pixels, pixels)) + 0.5) / pixels
    np.save(path, (np.hypot(x - centre[0], y - centre[1]) < 0.3).astype(int))
    return path


def test_the_dns_of_a_porous_cell_counts_its_voids():
    run = eb.simulate(porous(RESIN), [1e-3 * UNIT[2]], stress=LATERAL)
    assert float(run.stress[0, 2]) == pytest.approx(2.25)
    held = eb.simulate(porous(RESIN), np.zeros((1, 6)), stress=LATERAL | {"33": 2.25})
    assert float(held.strain[0, 2]) == pytest.approx(1e-3)


def test_a_porous_cell_dissipates_and_validates_by_its_whole_area():
    cell = porous(PERFECT)
    run = eb.simulate(cell, [0.05 * UNIT[2]], stress=LATERAL)
    assert float(run.dissipated[0]) == pytest.approx(0.75 * 50 * (0.05 - 50 / 3350), rel=0.01)
    assert eb.validate(eb.reduce(porous(RESIN), 1), porous(RESIN), paths=3)["curve_worst"] < 1e-6


@pytest.mark.parametrize("nu", [0, 0.3, 0.45])
@pytest.mark.parametrize("reduced", [False, True])
def test_equal_poisson_ratios_give_the_rule_of_mixtures(nu, reduced):
    cell = baseline_cell(replace(GLASS, nu=nu), replace(RESIN, nu=nu))
    subject = eb.reduce(cell, "F1-M1") if reduced else cell
    run = eb.simulate(subject, np.outer([1e-3, 2e-3], UNIT[2]), stress=LATERAL)
    modulus = 74000 * cell.fractions["fibre"] + 3000 * cell.fractions["matrix"]
    assert run.stress.values[:, 2] == pytest.approx([1e-3 * modulus, 2e-3 * modulus])


@pytest.mark.parametrize("partitions", [None, 4])
def test_a_uniform_cell_flows_without_hardening(partitions):
    cell = baseline_cell(PERFECT, PERFECT)
    subject = eb.reduce(cell, partitions) if partitions else cell
    for k in (3, 5):
        run = eb.simulate(subject, np.outer(np.linspace(0.01, 0.1, 10), UNIT[k]))
        assert float(run.stress[-1, k]) == pytest.approx(50 / np.sqrt(3))
    run = eb.simulate(subject, [0.05 * UNIT[0]], stress={"22": 0, "33": 0})
    assert float(run.stress[-1, 0]) == pytest.approx(50)


@pytest.mark.parametrize("reduced", [False, True])
@pytest.mark.parametrize(
    ("matrix", "first", "second"),
    [
        (DUCTILE, 0.03, 0.03),
        (DUCTILE, 0.3, 0.02),
        (replace(DUCTILE, damage_strain=0.9, softening_exponent=1), 0.03, 0.03),
    ],
)
def test_two_long_legs_give_the_stress_of_many_rows(matrix, first, second, reduced):
    cell = baseline_cell(matrix=matrix)
    subject = eb.reduce(cell, "F1-M8", crack_band=False) if reduced else cell
    corner = first * (UNIT[0] - UNIT[1])
    end = corner + second * UNIT[5]
    rows = np.vstack([np.linspace(0, corner, 100), np.linspace(corner, end, 200)[1:]])
    few, many = (eb.simulate(subject, path).stress.values[-1] for path in ([corner, end], rows))
    assert np.linalg.norm(few - many) < 0.005 * np.linalg.norm(many)


def test_long_legs_of_stress_are_cut_too():
    model = eb.reduce(baseline_cell(matrix=DUCTILE), "F1-M8")
    corners = np.array([[0, 0], [80, 0], [0, 45]])
    rows = np.vstack([np.linspace(*corners[:2], 300), np.linspace(*corners[1:], 300)])
    few, many = (
        eb.simulate(model, np.zeros((len(s), 6)), stress={"11": s[:, 0], "22": 0, "12": s[:, 1]})
        for s in (corners, rows)
    )
    miss = np.linalg.norm(few.strain[-1] - many.strain[-1])
    assert miss < 0.005 * np.linalg.norm(many.strain[-1])


@pytest.mark.parametrize("degrees", [0, 20, 45, 90])
@pytest.mark.parametrize("elements", [[[0, 1, 2, -1], [0, 2, 3, -1]], [[0, 1, 2, 3]]])
def test_a_turned_mesh_keeps_its_widths(degrees, elements):
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    nodes = np.array([[0, 0], [3, 0], [3, 2], [0, 2]]) @ np.array([[c, s], [-s, c]])
    mesh = Mesh(nodes, np.array(elements), np.zeros(len(elements), int))
    for tensor in part_quadrature(mesh).widths:
        assert [width_along(tensor, c, s), width_along(tensor, -s, c)] == pytest.approx([3, 2])


@pytest.mark.parametrize("scheme", ["F1-M1", "F1-M4", "F1-M8"])
def test_the_papers_schemes_refuse_other_cells(scheme, tmp_path):
    centred, aside = disc(tmp_path / "a.npy"), disc(tmp_path / "b.npy", centre=(0.65, 0.5))
    for cell, cause in [
        (eb.hexagonal_cell(10, 0.5, GLASS, EPOXY, 2), "this one is"),
        (eb.read_cell(centred, {0: EPOXY, 1: GLASS}, pixel_size=1), "first phase here, '0'"),
        (eb.read_cell(aside, {1: GLASS, 0: EPOXY}, pixel_size=1), "no such fibre"),
        (eb.read_cell(centred, {0: EPOXY, 1: None}, pixel_size=1), "two phases"),
    ]:
        with pytest.raises(ValueError, match=f"{cause}.*number of partitions"):
            eb.reduce(cell, scheme)


def test_the_papers_schemes_do_not_depend_on_the_cells_origin(m8_model):
    cell = baseline_cell()
    moved = Cell(replace(cell.mesh, nodes=cell.mesh.nodes + 16), cell.phases)
    for name in ("fraction", "band_width"):
        found = model_data(eb.reduce(moved, "F1-M8"))[name].values
        assert found == pytest.approx(model_data(m8_model)[name].values, rel=1e-3, nan_ok=True)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        (eb.square_cell(6.25, 5, GLASS, EPOXY, 0.5), "12.5 x 12.5, and this one is 6.25"),
        (eb.square_cell(12.5, 9.9, GLASS, EPOXY, 1), "another mesh"),
        (baseline_cell(EPOXY, GLASS), "other materials"),
    ],
)
def test_validate_refuses_another_cell(m8_model, cell, cause):
    with pytest.raises(ValueError, match=cause):
        eb.validate(m8_model, cell)


@pytest.mark.parametrize("culprit", ["model", "dns"])
def test_a_path_without_equilibrium_counts_against_whoever_failed(culprit, monkeypatch):
    cell = baseline_cell()
    model = eb.reduce(cell, "F1-M1")

    def failing(subject, strain, stress):
        is_mixed = len(strain) > 1 and strain[:, 3].any()
        if is_mixed and subject is (model if culprit == "model" else cell):
            raise ConvergenceError("No equilibrium.")
        return eb.simulate(subject, strain, stress=stress)

    monkeypatch.setattr(validation, "simulate", failing)
    summary = eb.validate(model, cell, paths=3)
    assert summary["unconverged"] == summary[f"{culprit}_failures"] == 1
    for name in ("peak", "work", "curve"):
        assert np.isinf(summary[f"{name}_worst"]) == (culprit == "model")
        assert np.isfinite(summary[f"{name}_median"])
    assert json.dumps(model.validation) == json.dumps(summary)


def test_a_part_records_every_stress(tmp_path):
    nodes = np.pad(np.argwhere(np.ones((2, 2))) * 5.0, ((0, 0), (0, 1)))
    cells = [("quad", grid_elements(2, 2)), ("line", [[0, 1], [2, 3]])]
    meshio.Mesh(nodes, cells, cell_data={"phase": [[9], [1, 2]]}).write(tmp_path / "one.vtu")
    model = eb.reduce(baseline_cell(ELASTIC, ELASTIC), "F1-M1")
    boundary = {1: {"x": 0, "y": 0}, 2: {"x": 0.005, "y": 0.01}}
    run = eb.solve_part(model, tmp_path / "one.vtu", boundary, plane="strain")
    shear, lame = 3350 / 2.7, 3350 * 0.35 / (1.35 * 0.3)
    expected = {"11": lame + 2 * shear, "22": lame, "33": lame, "12": 2 * shear}
    write_series(run, tmp_path / "part.pvd")
    shown = meshio.read(max((tmp_path / "part").iterdir())).cell_data
    for name, modulus in expected.items():
        assert run[f"stress_{name}"].values[-1] == pytest.approx(1e-3 * modulus, rel=1e-5)
        assert shown[f"stress_{name}"][0] == pytest.approx(1e-3 * modulus, rel=1e-5)
