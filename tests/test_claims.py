"""The measures behind the verdicts on the paper and on the plates, against known answers."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from baseline import BRITTLE, EPOXY, GLASS, baseline_cell

import eigenband as eb
from eigenband.analysis.pulling import Loading
from eigenband.materials.softening import widest_band
from eigenband.mesh.mesh import mesh_dataset
from eigenband.paper.before_break import force_gap, speed_up_to_peak, up_to_peak
from eigenband.paper.claims import map_claims, size_independence
from eigenband.paper.claims_range import range_summary, range_table, scaled_matrix
from eigenband.paper.crack_path import crack_angle
from eigenband.paper.partition_size import resized, size_table
from eigenband.paper.plate_mesh import MESHES, Plate, straight_mesh
from eigenband.paper.plates import plates_table
from eigenband.ply.model import model_data

PLATE = Plate(80, 80, 8, 1)
MESH = straight_mesh(PLATE)


def band(degrees, leg=0):
    """Damage along a line from the hole, after a first leg of this length along x."""
    x, y = MESH.centres.T
    height = np.tan(np.radians(degrees)) * np.maximum(x - PLATE.hole_radius - leg, 0)
    return 1.0 * (np.abs(y - 0.5 - height) < 0.9)


def plate_run(displacement, force, maps=None, dissipated=1.0, seconds=1.0):
    """A run that has broken its plate, with a frame at each step."""
    steps = np.arange(len(force))
    maps = np.array([band(0)] * len(steps) if maps is None else maps)
    columns = {"displacement": displacement, "force": force, "stored": 0 * steps}
    columns |= {"dissipated": dissipated * steps / steps[-1], "iterations": steps}
    columns |= {"elapsed": seconds * steps / steps[-1]}
    data = {name: ("step", np.array(values, float)) for name, values in columns.items()}
    data |= dict.fromkeys(["damage", "plastic_strain"], (("frame", "element"), maps))
    run = xr.merge([mesh_dataset(MESH), xr.Dataset(data, {"step": steps, "frame": steps})])
    return run.assign_attrs(ending="force fell", stiffness=1, jumps=0, wall_s=seconds)


@pytest.fixture(scope="module")
def sizes():
    """Beside a rigid fibre the matrix is in uniaxial strain, as its band was calibrated."""
    cell = baseline_cell(eb.Material(E=1e8, nu=0.2), BRITTLE)
    return size_table({("brittle", "F1-M1"): eb.reduce(cell, "F1-M1")})


def test_the_energy_of_one_matrix_partition_has_its_closed_form(sizes):
    opened = sizes[sizes["load"] == "uniaxial"]
    banded, plain = opened[opened["crack_band"]], opened[~opened["crack_band"]]
    matrix = 1 - np.pi * 5**2 / 12.5**2
    assert banded["energy"].values == pytest.approx(matrix * 20, rel=0.01)
    # With m = 1 the area under the law is 2.5 C k0^2.
    area = 2.5 * 3350 * 0.65 / (1.35 * 0.3) * BRITTLE.damage_strain**2
    assert (plain["energy"] / plain["cell_size"]).values == pytest.approx(matrix * area, rel=0.01)
    assert sizes["cell_size"].max() < widest_band(BRITTLE)


def test_the_verdict_on_size_follows_the_energies(sizes):
    assert size_independence(sizes, "").verdict == "holds"
    swapped = sizes.assign(crack_band=~sizes["crack_band"])
    assert size_independence(swapped, "").verdict == "does not hold"
    assert size_independence(sizes.assign(tail_share=0.3), "").verdict == "not tested"
    assert size_independence(size_table({}), "").verdict == "not tested"


def test_a_resized_scheme_is_that_of_the_smaller_cell():
    small = model_data(eb.reduce(eb.square_cell(5, 4, GLASS, EPOXY, 0.4), "F1-M1"))
    scaled = model_data(resized(eb.reduce(baseline_cell(), "F1-M1"), 0.4))
    for name in ("softening_exponent", "band_width", "cell_size", "S"):
        assert scaled[name].values == pytest.approx(small[name].values, abs=1e-9, nan_ok=True)


def test_scaled_constants_stay_admissible():
    matrix = scaled_matrix(EPOXY, 12.5, 0.7, 0.5, 2)
    found = matrix.yield_stress, matrix.damage_strain, matrix.fracture_energy
    assert found == pytest.approx((35, 40 / 3350, 40))
    assert 12.5 < widest_band(scaled_matrix(EPOXY, 12.5, 1, 2, 1)) < 15
    table = replace(EPOXY, hardening=[(0, 50), (0.1, 80)])
    assert scaled_matrix(table, 1, 2, 1, 1).hardening == ((0, 100), (0.1, 160))


def test_the_summary_says_where_a_claim_holds():
    constants = {"damage_strain": 0.02, "fracture_energy": 20, "claim": ["a", "b"]}
    judged = [
        pd.DataFrame({"yield_stress": stress, **constants, "value": stress, "verdict": verdicts})
        for stress, verdicts in [(35, ["holds", "partly"]), (70, ["holds", "holds"])]
    ]
    summary = range_summary(range_table(judged))
    assert list(summary["holds_at"]) == ["every set", "70 / 0.02 / 20"]
    assert list(summary["partly"]) == [0, 1]


def test_plates_are_compared_at_the_displacement_of_the_peak():
    maps = [0 * band(0), band(0), band(0), band(0), band(45)]
    dns = plate_run([0, 2, 1.5, 4, 3], [0, 20, 19.9, 40, 1], maps, seconds=40)
    early = plate_run([0, 1, 4], [0, 11, 44], seconds=3)
    assert up_to_peak(Loading(), dns).max_displacement == 4
    assert force_gap(early, dns) == pytest.approx(0.1)
    assert speed_up_to_peak(early, dns) == pytest.approx(10)
    assert map_claims(early, dns, 1, early=True)[0].value == 1
    assert map_claims(early, dns, 1, early=False)[0].verdict == "does not hold"


@pytest.mark.parametrize(("degrees", "leg"), [(0, 0), (20, 0), (45, 0), (45, 8), (60, 4)])
def test_the_angle_of_a_crack_with_a_first_leg_and_stray_damage(degrees, leg):
    damage = np.maximum(band(degrees, leg), 0.4)
    damage[::150] = 1
    assert crack_angle(plate_run([0, 1], [0, 1], [damage] * 2)) == pytest.approx(degrees, abs=2)


def test_an_intact_plate_has_no_angle():
    assert np.isnan(crack_angle(plate_run([0, 1], [0, 1], [0 * band(0)] * 2)))


def test_the_table_of_plates():
    runs = {
        ("a", "DNS"): plate_run([0, 1, 1], [0, 10, 1], [band(45)] * 3, 4, 100),
        ("a", "straight"): plate_run([0, 1, 1], [0, 11, 1], None, 5, 2),
        ("a", "turned"): plate_run([0, 1, 1], [0, 9, 1], None, 3, 12),
    }
    table = plates_table(runs, {"a": {"width": 80}}, {"a": 8}).set_index("mesh")
    expected = {"peak_error": 0.1, "dissipated_error": 0.25, "crack_angle": 0, "width": 80}
    expected |= {"dns_crack_angle": 45, "speed_up": 50, "speed_up_with_training": 10}
    assert table.loc["straight", list(expected)].to_dict() == pytest.approx(expected, abs=0.01)
    assert table.loc["turned", "speed_up_with_training"] == pytest.approx(5)


@pytest.mark.parametrize("cells", [0.5, 2])
def test_the_meshes_have_their_squares_and_their_hole(cells):
    for mesh in MESHES.values():
        areas = mesh(PLATE, cells).areas
        assert np.median(areas) == pytest.approx(cells**2 / 2, rel=0.03) and areas.min() > 0
        assert 40**2 - areas.sum() == pytest.approx(np.pi * 8**2 / 4, rel=0.02)
