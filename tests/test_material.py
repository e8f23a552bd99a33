"""The constitutive routine and the crack band, at one point."""

from dataclasses import replace

import numpy as np
import pytest
from baseline import BRITTLE, DUCTILE, EPOXY, GLASS
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import gamma, gammaincc

import eigenband as eb
from eigenband.base.notation import FULL, PLANE
from eigenband.fem.resolved import ResolvedPoints
from eigenband.materials.softening import exponent_band, softening_exponent, work_to_failure
from eigenband.materials.tension import tension_stress
from eigenband.mesh.mesh import Mesh
from eigenband.mesh.quadrature import quadrature
from eigenband.reduction.uniform.oliver import oliver_length

TABLE = replace(EPOXY, yield_stress=None, hardening=[[0, 30], [0.002, 45], [0.01, 60], [0.05, 70]])
CONSTRAINED = 3350 * 0.65 / (1.35 * 0.3)  # lambda + 2 mu


def element(material, width, layout=PLANE):
    """The four points of a square element, which all get the same strain."""
    nodes = width * np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
    points = quadrature(Mesh(nodes, np.arange(4)[None], np.zeros(1, int)))
    return ResolvedPoints([material], np.zeros(4, int), points, np.ones(4), layout)


def follow(points, strains):
    stresses = []
    for strain in strains:
        points.update(everywhere := np.tile(strain, (4, 1)))
        stresses.append(points.stress[0].copy())
        dissipated = points.commit(everywhere)[0]
    return np.array(stresses), dissipated


@pytest.mark.parametrize("width", [0.25, 0.8, 2.5])
@pytest.mark.parametrize("material", [BRITTLE, EPOXY, TABLE])
@pytest.mark.parametrize("by_exponent", [False, True])
def test_an_opening_band_dissipates_the_fracture_energy(material, width, by_exponent):
    if by_exponent:
        exponent = exponent_band(material, width)[1]
        material = replace(material, fracture_energy=None, softening_exponent=exponent)
    opening = np.append(0, np.geomspace(1e-3, 300, 1500))
    stress, dissipated = follow(element(material, width), opening[:, None] * np.eye(4)[0])
    assert width * np.trapezoid(stress[:, 0], opening) == pytest.approx(20, rel=0.02)
    assert width * dissipated == pytest.approx(20, rel=0.02)


@given(st.floats(0.1, 30))
def test_area_under_the_damage_law_matches_the_closed_form(m):
    tail = np.exp(1 / m) * m ** (2 / m - 1) * gamma(2 / m) * gammaincc(2 / m, 1 / m)
    expected = CONSTRAINED * EPOXY.damage_strain**2 * (0.5 + tail)
    assert work_to_failure(BRITTLE, m) == pytest.approx(expected, rel=1e-4)


def test_too_wide_a_band_is_refused_with_the_widest():
    widest = 2 * 20 / (CONSTRAINED * EPOXY.damage_strain**2)
    with pytest.raises(ValueError, match=f"widest admissible band is {widest:.3g}"):
        softening_exponent(BRITTLE, 1.01 * widest)


def test_shear_follows_linear_hardening():
    shear, strain = 3350 / 2.7, 0.08
    stress, _ = follow(element(DUCTILE, 1), [[0, 0, 0, strain / np.sqrt(2)]])
    expected = (strain + np.sqrt(3) * 50 / 300) / (1 / shear + 3 / 300)
    assert stress[0, 3] / np.sqrt(2) == pytest.approx(expected)


@given(
    st.integers(0, 10**6),
    st.sampled_from([BRITTLE, DUCTILE, EPOXY, TABLE, replace(GLASS, strength_L=900)]),
    st.sampled_from([PLANE, FULL]),
    st.sampled_from([0.3, 5]),
)
def test_tangent_matches_finite_differences(seed, material, layout, width):
    n, points = len(layout) + 1, element(material, width, layout)
    path = np.cumsum(np.random.default_rng(seed).normal(0.004, 0.01, (4, n)), axis=0)
    follow(points, path[:-1])

    def stress(strain):
        points.update(np.tile(strain, (4, 1)))
        return points.stress[0].copy()

    slopes = [
        (stress(path[-1] + step) - stress(path[-1] - step)) / 2e-8 for step in 1e-8 * np.eye(n)
    ]
    stress(path[-1])
    assert points.tangent[0] == pytest.approx(np.transpose(slopes), abs=1e-5 * material.E)


@given(st.integers(0, 10**6), st.floats(-0.9, 0.499))
def test_uniaxial_stress_follows_the_hardening_table(seed, nu):
    rng = np.random.default_rng(seed)
    plastic = np.append(0, np.sort(rng.uniform(0, 0.05, 4)))
    flow = np.sort(rng.uniform(1, 100, 5))
    material = eb.Material(E=3000, nu=nu, hardening=np.column_stack([plastic, flow]).tolist())
    strain = np.sort(rng.uniform(0, 0.2, 4))
    expected = np.interp(strain, np.append(0, plastic + flow / 3000), np.append(0, flow))
    assert tension_stress(material, strain) == pytest.approx(expected, abs=1e-5)


def test_olivers_length_of_a_rectangle_is_its_side():
    corners = np.array([[0.0, 0], [3, 0], [3, 2], [0, 2]])
    assert oliver_length(corners, np.array([0.0, 1, 1, 0]), np.array([1.0, 0])) == pytest.approx(3)
    assert oliver_length(corners, np.array([0.0, 0, 1, 1]), np.array([0, 1.0])) == pytest.approx(2)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"E": 1, "nu": 0.5}, "nu is 0.5"),
        ({"E": -1, "nu": 0.3}, "E is -1"),
        ({"E": 1, "nu": 0.3, "hardening": 2}, "needs a yield_stress"),
        ({"E": 1, "nu": 0.3, "damage_strain": 2.4, "fracture_energy": 1}, "not in percent"),
        ({"E": 1, "nu": 0.3, "hardening": [[0, 2], [1, 1]]}, "goes backwards"),
        ({"E_L": 9, "nu_LT": 0.2, "E_T": 1}, "G_LT, G_TT"),
        ({"E_L": 225, "nu_LT": 0.2, "E_T": 15000, "G_LT": 15, "G_TT": 7}, "one unit"),
    ],
)
def test_bad_materials_name_the_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        eb.Material(**arguments)


def test_presets_take_changes():
    assert eb.preset("my750", hardening=300, fracture_energy=20) == EPOXY
    assert eb.preset("MY750", yield_stress=None, fracture_energy=20) == BRITTLE
    assert eb.preset("Silenka", strength_L=None, expansion=None, misalignment=None) == GLASS
    with pytest.raises(ValueError, match="AS4, T300"):
        eb.preset("IM8")
    weak = eb.preset("8552", interface={"strength": 30}, compression_yield_stress=150)
    assert (weak.interface.strength, weak.interface.shear_strength) == (30, 80)
    assert (weak.compression_yield_stress, weak.hardening) == (150, eb.preset("8552").hardening)
    assert eb.preset("8552", cavitation_stress=50).damage_strain is None
