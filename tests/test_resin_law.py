"""The resin law and the cohesive law at a point, against closed forms and differences."""

import numpy as np
import pytest

import eigenband as eb
from eigenband.base.jit import kernel
from eigenband.base.notation import FULL, PLANE
from eigenband.materials.cohesive import cohesive_layer
from eigenband.materials.law import EVOLVING, FAILED
from eigenband.materials.material import stiffness
from eigenband.materials.phases import find_energies, new_points, phase_laws, respond
from eigenband.materials.softening import plain_band, scaled_bands
from eigenband.materials.tension import tension_stress

E, NU, NU_PLASTIC = 3130, 0.37, 0.32
G, K = E / (2 * (1 + NU)), E / (3 * (1 - 2 * NU))
KNOTS = np.append(0, np.geomspace(1e-5, 0.2, 400))
DAMAGE = {"cavitation_stress": 30, "ductile_strain": 0.1, "fracture_energy": 0.09}
WIDTH = 1e-3
BOND = {
    "strength": 50,
    "shear_strength": 80,
    "hoop_strength": 70,
    "energy": 2e-3,
    "shear_energy": 6e-3,
}


def in_tension(ep):
    """The epoxy in TU Delft's input files."""
    return 71.40 - 14.86 * np.exp(-ep / 0.0012) - 34.13 * np.exp(-ep / 0.0057)


def in_compression(ep):
    return 89.20 - 24.11 * np.exp(-ep / 0.0097) - 10.43 * np.exp(-ep / 0.0016)


def epoxy(**more):
    return eb.Material(
        E=E,
        nu=NU,
        nu_plastic=NU_PLASTIC,
        hardening=np.column_stack([KNOTS, in_tension(KNOTS)]),
        compression_hardening=np.column_stack([KNOTS[::2], in_compression(KNOTS[::2])]),
        **more,
    )


def layer(**more):
    return cohesive_layer(eb.Material(E=E, nu=NU, interface=BOND | more), 0.0035, WIDTH)


@kernel
def call(laws, phase, band, old, new, points, accounting, layout):
    if accounting:
        find_energies(laws, phase, band, old, new, points[0], layout)
        return 0
    return respond(laws, phase, band, old, new, points[0], layout)


class Point:
    """A point in a band WIDTH wide, in Mandel components."""

    def __init__(self, material, layout=FULL):
        n = len(layout) + 1
        self.layout, self.laws = layout, phase_laws([material], layout)
        self.moduli = stiffness(material)[:n, :n]
        self.band = plain_band(material)
        if material.fracture_energy:
            self.band = scaled_bands(material, np.array([WIDTH]))[0]
        self.old, self.new = np.zeros((2, self.laws.state_size))
        self.record, self.strain, self.dissipated = new_points(1, layout), np.zeros(n), []

    def _call(self, accounting):
        arguments = self.band, self.old, self.new, self.record, accounting, self.layout
        return call(self.laws, 0, *arguments)

    def trial(self, strain):
        self.record["strain"] = strain
        self.outcome = self._call(False)
        assert self.outcome != FAILED
        return self.moduli @ self.record["elastic_strain"][0]

    def commit(self, strain):
        stress = self.trial(strain)
        if self.outcome != EVOLVING:
            self.new[:] = self.old
        self.record["previous_strain"] = self.strain
        self._call(True)
        self.dissipated.append(self.record["dissipated"][0])
        self.old[:], self.strain = self.new, np.array(strain)
        return stress

    def follow(self, strains):
        return np.array([self.commit(strain) for strain in strains])


def work(strain, stress):
    return np.trapezoid(stress, strain, axis=0).sum()


@pytest.mark.parametrize(("sign", "curve"), [(1, in_tension), (-1, in_compression)])
def test_uniaxial_stress_follows_the_given_curve(sign, curve):
    ep = np.geomspace(1e-4, 0.1, 30)
    stress = tension_stress(epoxy(), sign * (curve(ep) / E + ep))
    assert stress == pytest.approx(sign * curve(ep), rel=3e-4)


def test_plastic_strain_has_its_own_poisson_ratio():
    ep = 0.04
    elastic = in_tension(ep) / E
    lateral = -NU * elastic - NU_PLASTIC * ep
    stress = Point(epoxy()).trial([elastic + ep, lateral, lateral, 0, 0, 0])
    assert stress == pytest.approx([in_tension(ep), 0, 0, 0, 0, 0], abs=0.01)


@pytest.mark.parametrize("component", [3, 4, 5])
def test_shear_yields_at_the_geometric_mean(component):
    ep = np.geomspace(1e-4, 0.1, 30)
    tau = np.sqrt(in_tension(ep) * in_compression(ep) / 3)
    gamma = tau / G + ep * np.sqrt(2 * (1 + 2 * NU_PLASTIC**2))
    stress = Point(epoxy()).follow(np.outer(gamma / np.sqrt(2), np.eye(6)[component]))
    assert stress == pytest.approx(np.outer(tau * np.sqrt(2), np.eye(6)[component]), abs=0.02)


def test_pressure_never_yields_and_mean_tension_stops_at_the_apex():
    resin = eb.Material(E=E, nu=NU, yield_stress=60, compression_yield_stress=90)
    unit = np.array([1, 1, 1, 0, 0, 0]) / 3
    assert Point(resin).trial(-0.5 * unit) == pytest.approx(-0.5 * K * 3 * unit)
    assert Point(resin).trial(0.5 * unit) == pytest.approx(60 * 90 / (3 * 30) * 3 * unit)


def test_pressure_raises_the_first_yield_in_shear():
    resin = eb.Material(E=E, nu=NU, yield_stress=60, compression_yield_stress=90)
    pressure = 100
    tau = np.sqrt(60 * 90 / 3 + pressure * 30)
    outcomes = []
    for share in (0.999, 1.001):
        point = Point(resin)
        point.trial([*[-pressure / (3 * K)] * 3, share * tau / G / np.sqrt(2), 0, 0])
        outcomes.append(point.outcome == EVOLVING)
    assert outcomes == [False, True]


def test_equal_curves_without_dilatancy_are_von_mises():
    shared = {"E": E, "nu": NU, "yield_stress": 50, "hardening": 300}
    resin = eb.Material(**shared, compression_yield_stress=50, nu_plastic=0.5)
    strains = np.cumsum(np.random.default_rng(0).normal(0, 0.01, (50, 6)), axis=0)
    expected = Point(eb.Material(**shared)).follow(strains)
    assert Point(resin).follow(strains) == pytest.approx(expected, abs=1e-7)


def test_brittle_damage_starts_at_the_cavitation_stress():
    strains = np.outer(np.linspace(0, 0.05, 500), [1, 1, 1, 0, 0, 0])
    assert Point(epoxy(**DAMAGE)).follow(strains).max() == pytest.approx(30, rel=1e-3)


def test_damage_strain_is_where_a_tension_test_breaks():
    ep = 0.004
    resin = epoxy(damage_strain=in_tension(ep) / E + ep, fracture_energy=0.09)
    for share, cracks in ((0.98, False), (1.02, True)):
        elastic, point = in_tension(share * ep) / E, Point(resin)
        point.commit(
            [elastic + share * ep, *[-NU * elastic - NU_PLASTIC * share * ep] * 2, 0, 0, 0]
        )
        assert (point.old[2] > 0) == cracks


def test_ductile_damage_starts_at_the_ductile_strain():
    point = Point(epoxy(**DAMAGE))
    tau = np.sqrt(in_tension(0.1) * in_compression(0.1) / 3)
    onset = (tau / G + 0.1 * np.sqrt(2 * (1 + 2 * NU_PLASTIC**2))) / np.sqrt(2)
    point.commit(0.999 * onset * np.eye(6)[3])
    assert point.old[2] == 0
    point.commit(1.001 * onset * np.eye(6)[3])
    assert point.old[2] > 0


@pytest.mark.parametrize("jump", [[1, 0, 0], [1, 1.4, 0], [0, 1, 0], [0.1, 0.5, 1]])
def test_a_band_dissipates_the_fracture_energy_in_every_mode(jump):
    point = Point(epoxy(**DAMAGE))
    strain = np.outer(np.append(0, np.geomspace(1e-3, 60, 3000)), [jump[0], 0, 0, *jump[1:], 0])
    stress, damage = [], []
    for row in strain:
        stress.append(point.commit(row))
        damage.append(point.old[2])
    onset = np.flatnonzero(damage)[0]
    assert WIDTH * sum(point.dissipated[onset:]) == pytest.approx(0.09, rel=0.01)
    assert sum(point.dissipated) == pytest.approx(work(strain, np.array(stress)), rel=1e-3)


def jump_strain(jump, angle):
    """sym(jump x normal) for rows of opening, hoop slip and axial slip."""
    normal = np.array([np.cos(angle), np.sin(angle), 0])
    vector = np.atleast_2d(jump) @ np.array([normal, [-normal[1], normal[0], 0], [0, 0, 1]])
    tensor = (vector[:, :, None] * normal + normal[:, None] * vector[:, None]) / (2 * WIDTH)
    rows, columns = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]
    return tensor[:, rows, columns] * np.sqrt([1, 1, 1, 2, 2, 2])


@pytest.mark.parametrize("angle", [0, 0.7, 2.5])
@pytest.mark.parametrize(
    ("mode", "strength", "energy"), [(0, 50, 2e-3), (1, 70, 6e-3), (2, 80, 6e-3)]
)
def test_an_interface_has_its_strength_and_energy_on_any_normal(angle, mode, strength, energy):
    point, unit = Point(layer()), np.eye(3)[mode]
    jump = np.append(0, np.geomspace(1e-8, 1.2e-3, 3000))
    stress = point.follow(jump_strain(np.outer(jump, unit), angle))
    traction = WIDTH * stress @ jump_strain(unit, angle)[0]
    assert traction.max() == pytest.approx(strength, rel=1e-3)
    assert np.trapezoid(traction, jump) == pytest.approx(energy, rel=5e-3)
    assert WIDTH * sum(point.dissipated) == pytest.approx(energy, rel=5e-3)


def test_a_failed_interface_closes():
    point, closing = Point(layer()), jump_strain([-1e-7, 0, 0], 0.4)[0]
    intact = point.trial(closing) @ closing
    point.commit(jump_strain([1e-3, 0, 0], 0.4)[0])
    assert abs(point.trial(-closing) @ closing) < 1e-6 * intact
    assert point.trial(closing) @ closing == pytest.approx(intact)


def test_pressure_adds_friction_to_the_shear_strength():
    material = layer(friction=0.3)
    slip = np.geomspace(1e-8, 1e-5, 2000)
    jumps = np.column_stack([0 * slip - 100 * WIDTH / material.E, 0 * slip, slip])
    traction = WIDTH * Point(material).follow(jump_strain(jumps, 0)) @ jump_strain([0, 0, 1], 0)[0]
    assert traction.max() == pytest.approx(80 + 0.3 * 100, rel=5e-3)


@pytest.mark.parametrize("layout", [PLANE, FULL])
@pytest.mark.parametrize("name", ["resin", "interface"])
def test_tangents_match_differences_and_dissipation_is_never_negative(name, layout):
    rng, n = np.random.default_rng(1), len(layout) + 1
    material, size = (epoxy(**DAMAGE), 0.01) if name == "resin" else (layer(friction=0.3), 1e-4)
    cracking = 0
    for _ in range(40):
        point, drift = Point(material, layout), rng.normal(size=n)
        for step in range(12):
            strain = point.strain + size * 1.5**step / 3 * (drift + rng.normal(size=n))
            h = 1e-7 * np.abs(strain).max()
            moves = h * np.eye(n)
            found = np.array([point.trial(strain + d) - point.trial(strain - d) for d in moves]).T
            point.trial(strain)
            tangent = point.moduli @ point.record["tangent"][0]
            assert found / (2 * h) == pytest.approx(tangent, abs=1e-4 * np.abs(tangent).max())
            damage = point.old[2]
            point.commit(strain)
            assert point.old[2] >= damage
            cracking += point.old[2] > damage
        assert min(point.dissipated) >= 0
    assert cracking > 100


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"nu_plastic": 0.5}, "0.49 or less"),
        ({"nu_plastic": 0.6}, "give 0 to 0.5"),
        ({"yield_stress": None}, "compression_yield_stress needs yield_stress"),
        ({"compression_yield_stress": -90}, "above 0"),
        ({"compression_yield_stress": None, "nu_plastic": 0.3}, "nu_plastic needs compression"),
        ({"compression_hardening": [[0.1, 80]]}, "compression_hardening row"),
        (DAMAGE | {"damage_strain": 0.03}, "both set the onset"),
        ({"cavitation_stress": 30}, "cavitation_stress needs a fracture_energy"),
        (DAMAGE | {"ductile_strain": 25}, "not in percent"),
        ({"interface": {"strength": 50, "energy": 1}}, "lacks shear_strength"),
        ({"interface": {"strength": 50, "shear_strength": 80}}, "lacks energy"),
        ({"interface": BOND | {"normal": 1}}, "the key 'normal'"),
        ({"expansion": 58}, "per kelvin"),
        ({"stress_free_temperature": 120}, "needs expansion"),
    ],
)
def test_wrong_constants_are_refused(changes, message):
    constants = {"E": E, "nu": NU, "yield_stress": 60, "compression_yield_stress": 90}
    with pytest.raises(ValueError, match=message):
        eb.Material(**constants | changes)
