"""Cracks that are tracked through a mesh, and the strips that give their energies."""

from dataclasses import replace

import numpy as np
import pytest
from baseline import BRITTLE, EPOXY, GLASS, baseline_cell
from hypothesis import given
from hypothesis import strategies as st

import eigenband as eb
from eigenband.base.notation import PLANE
from eigenband.cells.fibres import fibre_count
from eigenband.cracks.cohesion import CRACK, MATRIX, SLOTS, crack_dissipation, open_cracks
from eigenband.cracks.paths import Paths
from eigenband.cracks.planes import add_tail, plane_frames, set_softening, started_cracks
from eigenband.fem.hourglass import hourglass_modes
from eigenband.homogenization.strip import Row, separate
from eigenband.mesh.mesh import Mesh, grid_elements
from eigenband.mesh.quadrature import part_quadrature, quadrature
from eigenband.ply.arrays import model_arrays
from eigenband.ply.model import model_data, with_data
from eigenband.reduction.reduce import default_partitions
from eigenband.reduction.trained.misfits import peak_errors
from eigenband.reduction.trained.onsets import fit_onsets
from eigenband.reduction.trained.training_set import Example


def rough_square(rng, n=8):
    """The unit square, in quadrilaterals whose inner nodes are moved at random."""
    nodes = np.argwhere(np.ones((n + 1, n + 1))) / n
    inner = ((nodes > 0) & (nodes < 1)).all(axis=1)
    nodes[inner] += rng.uniform(-0.2, 0.2, (inner.sum(), 2)) / n
    return Mesh(nodes, grid_elements(n + 1, n + 1), np.zeros(n * n, int))


@given(st.integers(0, 10_000))
def test_a_path_parts_any_mesh_along_a_straight_line(seed):
    rng = np.random.default_rng(seed)
    mesh, angle = rough_square(rng), rng.uniform(0, np.pi)
    gradient = part_quadrature(mesh, np.ones(64, bool)).gradient
    paths, normal = Paths(mesh, gradient), np.array([np.cos(angle), np.sin(angle)])
    paths.lay(int(rng.integers(64)), 0, normal)
    own = np.sort(paths.segments[paths.segments["path"] > 0], order="rank")
    level = own["exit"] @ normal
    assert np.ptp(level) < 1e-9
    assert own["exit"][1:, 0] == pytest.approx(own["exit"][:-1, 1])
    for end in own["exit"][0, 0], own["exit"][-1, 1]:
        assert np.minimum(end, 1 - end).min() == pytest.approx(0, abs=1e-9)
    # One side moves rigidly: the cut elements' cracks take all of that strain.
    moved = (mesh.nodes @ normal > level.mean())[mesh.corners]
    slope = np.einsum("ea,eax->ex", moved, gradient[:, :4])
    assert paths.segments["slope"].sum(axis=1) == pytest.approx(slope, abs=1e-9)


@given(st.integers(0, 10_000))
def test_hourglass_modes_ignore_an_even_strain_and_resist_bending(m8_model, seed):
    rng = np.random.default_rng(seed)
    mesh = rough_square(rng, 2)
    stiffness = model_arrays(m8_model, PLANE, ()).stiffness
    modes = hourglass_modes(mesh, quadrature(mesh), np.arange(4), stiffness)
    linear = rng.normal() + mesh.nodes @ rng.normal(size=2)
    amplitude = np.einsum("eax,ea->ex", modes.gradient[:, :4], linear[mesh.corners])
    assert np.abs(amplitude).max() < 1e-10
    assert np.linalg.eigvalsh(modes.stiffness[:, ::3, ::3]).min() > 0


@pytest.mark.parametrize("has_tail", [False, True])
@pytest.mark.parametrize(("mode", "energy"), [(0, 6.0), (1, 15.0)])
def test_a_crack_takes_the_work_of_its_mode(m8_model, mode, energy, has_tail):
    stiffness = model_arrays(m8_model, PLANE, ()).stiffness
    frames, cracks = plane_frames(np.array([0.4])), np.zeros((1, SLOTS), CRACK)
    new = started_cracks(frames, 60 * frames[:, 0], 0.8, 0.0)
    new["mode"], new["contrast"] = MATRIX, 6 / 15 - 1
    set_softening(new, np.array([6.0]), np.zeros(1), stiffness)
    if has_tail:
        add_tail(new, np.zeros(1))
        assert new["tail_slope"] > 0
    cracks[0, 0] = new[0]
    sizes, loads = np.geomspace(1e-4, 5, 1500), []
    for size in sizes:
        stress = size * frames[:, mode, :4] @ stiffness
        old, cracks = cracks, cracks.copy()
        assert open_cracks(old, cracks, stiffness, stress, np.empty((1, 4, 4)), np.False_)
        loads.append(stress[0] @ frames[0, mode, :4])
    assert np.trapezoid(loads, sizes) == pytest.approx(energy, rel=0.01)
    assert crack_dissipation(cracks)[0] == pytest.approx(energy, rel=0.01)


def test_a_strip_of_plain_resin_takes_its_fracture_energy():
    """Two rows, of which one cracks: twice this would be a crack in each."""
    cell = eb.square_cell(12.5, 10, replace(BRITTLE, E=3360), BRITTLE, 1.5)
    run = separate(cell, Row((1, 0), 0.5), np.eye(6)[0])
    assert run.before + run.after == pytest.approx(BRITTLE.fracture_energy, rel=0.25)


def test_a_square_cell_has_the_same_strips_along_both_axes(auto_model):
    data = model_data(auto_model).swap_dims(plane="strip_angle").sortby("strip_angle")
    assert np.degrees(data["strip_angle"].values) == pytest.approx([0, 45, 90, 135])
    energy = data["strip_energy"].values
    assert energy[:2] == pytest.approx(energy[2:])
    assert 0.5 < energy[0, 0] / EPOXY.fracture_energy < 2


def test_fitted_onsets_undo_a_wrong_damage_strain(auto_model):
    data, examples = model_data(auto_model), []
    for direction in [1, 0, 0], [0, 1, 0], [0.7, 0.7, 0]:
        strain = np.outer(np.linspace(0, 0.03, 61)[1:], [*direction, 0, 0, 0])
        stress = eb.simulate(auto_model, strain)["stress"].values
        examples.append(Example(strain[:, :4], stress[:, :4], ()))
    late = with_data(auto_model, data.assign(damage_strain=1.15 * data["damage_strain"]))
    before, after = (np.abs(peak_errors(m, examples)) for m in (late, fit_onsets(late, examples)))
    assert before.min() > 0.05 and after.max() < 0.7 * before.max()


def test_one_fibre_of_the_papers_kind_takes_fewer_partitions():
    assert fibre_count(baseline_cell()) == 1
    assert fibre_count(eb.hexagonal_cell(10, 0.5, GLASS, EPOXY, mesh_size=2)) == 2
    assert default_partitions([GLASS, EPOXY], 1) == 16
    assert default_partitions([GLASS, EPOXY], 2) == 32
    assert default_partitions([GLASS, eb.preset("MY750")], 1) == 32
