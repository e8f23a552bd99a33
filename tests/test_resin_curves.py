"""Fitting the resin law to tension, compression and shear curves that come from closed forms."""

import logging
from dataclasses import replace

import numpy as np
import pytest
from resin_records import (
    COMPRESSION,
    KSI,
    NU,
    SHEAR,
    TENSION,
    E,
    G,
    at,
    broken,
    fit,
    followed,
    miss,
    record,
    sc,
    scaled,
    softening,
    st,
    straight,
    tau,
)

import eigenband as eb
from eigenband.analysis.fitting import fit_error
from eigenband.analysis.misses import law_stress
from eigenband.base.errors import InputError
from eigenband.base.notation import PLANE
from eigenband.io.curve import Curve
from eigenband.materials.material import cavitation_stress
from eigenband.materials.phases import new_points, phase_laws, state_fields
from eigenband.materials.presets import DUCTILE_STRAIN
from eigenband.materials.softening import plain_band
from eigenband.materials.tension import _pull


@pytest.fixture
def warned(caplog):
    """The fit's warnings so far, as one text."""
    return lambda: " ".join(
        entry.getMessage()
        for entry in caplog.records
        if entry.name.startswith("eigenband.analysis") and entry.levelno >= logging.WARNING
    )


def test_the_drivers_give_the_closed_forms():
    plastic = np.append(0, np.geomspace(1e-5, 0.06, 300))
    tables = [np.column_stack([plastic, form(plastic)]).tolist() for form in (st, sc)]
    resin = eb.Material(E=E, nu=NU, hardening=tables[0], compression_hardening=tables[1])
    assert miss(resin, COMPRESSION, "compression") < 1e-4
    assert miss(resin, SHEAR, "shear") < 1e-4
    mises = eb.Material(E=E, nu=NU, yield_stress=60)
    assert law_stress(mises, np.array([0.01, 0.1]), "shear") == pytest.approx(
        [G / 100, 60 / 3**0.5]
    )


@pytest.mark.parametrize("tests", [["compression"], ["shear"], ["compression", "shear"]])
@pytest.mark.parametrize("end", [0.002, 0.006, 0.03, 0.07])
def test_the_law_follows_each_curve(tests, end, warned):
    tension = record("tension", end)
    curves = {test: record(test, 0.05) for test in tests}
    material = fit(tension, **curves)
    for test, curve in {"tension": tension, **curves}.items():
        assert miss(material, curve, test) < 0.01
    assert material.damage_strain == tension.strain[-1]
    assert not warned()


def test_tension_and_shear_give_compression():
    material = fit(record("tension", 0.05), shear=SHEAR)
    plastic = np.array([0.005, 0.01, 0.02, 0.05])
    assert at(material.compression_hardening, plastic) == pytest.approx(sc(plastic), rel=0.015)


def test_shear_gives_tension_beyond_its_break():
    """Here st goes on to 0.96 sc, which no assumed ratio would find."""
    shear = record("shear", 0.05, factor=lambda p: np.interp(p, [0.006, 0.05], [1, 1.2]) ** 0.5)
    material = fit(compression=COMPRESSION, shear=shear)
    assert at(material.hardening, 0.05) == pytest.approx(1.2 * st(0.05), rel=0.01)
    assert miss(material, COMPRESSION, "compression") < 0.005


@pytest.mark.parametrize("nu_plastic", [0, 0.45])
def test_nu_plastic_scales_the_plastic_shear(nu_plastic):
    shear = record("shear", 0.04, nu_plastic=nu_plastic)
    material = fit(record("tension", 0.04), shear=broken(shear), nu_plastic=nu_plastic)
    assert material.nu_plastic == nu_plastic
    assert at(material.compression_hardening, 0.01) == pytest.approx(sc(0.01), rel=0.015)
    assert miss(material, shear, "shear") < 0.01


@pytest.mark.parametrize("test", ["compression", "shear"])
@pytest.mark.parametrize("strength", [30, 50])
def test_a_brittle_resin_is_straight_to_its_break(test, strength):
    curve = record(test, 0.05)
    material = fit(straight(strength), **{test: curve})
    assert miss(material, straight(strength), "tension") < 1e-9
    assert miss(material, curve, test) < 0.01
    assert 3 * cavitation_stress(material) == pytest.approx(strength, rel=1e-5)


@pytest.mark.parametrize(
    "tension",
    [
        TENSION,
        straight(45),
        Curve(np.linspace(0, 0.04, 41), np.minimum(np.arange(41) * 3.13, 62.6)),
    ],
    ids=["bending", "straight", "flat top"],
)
def test_the_resin_breaks_at_the_tension_peak(tension):
    """At one point, since a cell has an imperfection that starts the damage sooner."""
    material = fit(tension, compression=record("compression", 0.05, factor=lambda _: 1.2))
    laws = phase_laws([material], PLANE)
    for share, is_damaged in ((0.998, False), (1.002, True)):
        strain = np.linspace(0, share * tension.strain[-1], 100)
        stress = np.empty(100)
        states = np.zeros((2, laws.state_size))
        assert _pull(
            laws, plain_band(material), strain, stress, states, new_points(1, PLANE), PLANE
        )
        assert (state_fields(states)["damage"][0] > 0) == is_damaged
        if not is_damaged:
            assert stress[-1] == pytest.approx(tension.stress[-1], rel=0.003)


@pytest.mark.parametrize("test", ["compression", "shear"])
@pytest.mark.parametrize("order", [1, -1])
def test_the_curve_is_used_up_to_its_first_peak(test, order):
    long = record(test, 0.5, 2000, softening)
    material = fit(
        **{test: replace(long, strain=long.strain[::order], stress=long.stress[::order])}
    )
    assert miss(material, record(test, 0.05), test) < 0.01
    top = (sc if test == "compression" else tau)(0.05)
    assert law_stress(material, np.array([0.6]), test) == pytest.approx(top, rel=0.005)


def test_a_curve_without_a_peak_is_used_to_its_end():
    curve = record("compression", 0.4, 1500, lambda plastic: 1 + 3 * plastic**2)
    material = fit(compression=curve)
    assert miss(material, curve, "compression") < 0.01
    assert material.ductile_strain > 0.4


def raw(curve, noise, toe, seed):
    """The curve with a parabolic toe of this strain, and noise as a share of 70 MPa."""
    strain = np.where(curve.strain < toe, 2 * np.sqrt(curve.strain * toe), curve.strain + toe)
    scatter = np.random.default_rng(seed).normal(0, 70 * noise, len(strain))
    return replace(curve, strain=strain, stress=curve.stress + scatter)


@pytest.mark.parametrize("test", ["compression", "shear"])
@pytest.mark.parametrize(("noise", "toe"), [(0, 0.003), (0.003, 0), (0.003, 0.003)])
@pytest.mark.parametrize("seed", range(3))
def test_the_resin_is_found_in_a_raw_record(test, noise, toe, seed):
    long = record(test, 0.5, 2000 * (seed + 1), softening)
    material = fit(**{test: raw(long, noise, toe, seed)})
    assert miss(material, record(test, 0.05), test) < 0.02


def test_a_failure_in_shear_gives_the_ductile_strain():
    shear = record("shear", 0.2, 1000, softening)
    springs_back = followed(shear, [0.99, 0.9, 0.8], [0.05, 0, 0])
    for curve in (broken(shear), springs_back):
        assert fit(shear=curve).ductile_strain == pytest.approx(0.2, rel=0.005)


def test_without_a_failure_the_ductile_strain_is_assumed():
    unloaded = followed(SHEAR, np.linspace(1, 0.66, 20), np.linspace(1, 0, 20))
    for curves in ({"compression": broken(COMPRESSION)}, {"shear": SHEAR}, {"shear": unloaded}):
        assert fit(**curves).ductile_strain == DUCTILE_STRAIN
    assert fit(shear=record("shear", 0.4, 1000, softening)).ductile_strain > 0.4
    assert fit(shear=broken(SHEAR), fracture_energy=None).ductile_strain is None


def test_an_early_failure_in_shear_is_told(warned):
    material = fit(
        record("tension", 0.02), compression=COMPRESSION, shear=broken(record("shear", 0.01))
    )
    assert 0.02 < material.ductile_strain < 0.021
    assert "fails later in shear" in warned()
    assert "also fails in compression" in warned()


@pytest.mark.parametrize("factor", [0.85, 1.15])
def test_a_contradiction_is_shared_and_told(factor, warned):
    shear = record("shear", 0.05, factor=lambda _: factor)
    material = fit(compression=COMPRESSION, shear=shear)
    curves = {"tension": TENSION, "compression": COMPRESSION, "shear": shear}
    misses = {test: miss(material, curve, test) for test, curve in curves.items()}
    assert misses["tension"] < 0.005
    assert 0.005 < misses["compression"] < misses["shear"] < 0.15
    for test, value in misses.items():
        assert f"{test} by {100 * value:.1f} %" in warned()


def test_a_soft_machine_is_told_and_not_taken_for_flow(warned):
    soft = replace(COMPRESSION, strain=COMPRESSION.strain + 0.15 * COMPRESSION.stress / E)
    assert fit(compression=soft).compression_yield_stress > sc(0)
    assert "compression by" in warned()


def test_a_shear_curve_below_von_mises_is_told(warned):
    fit(record("tension", 0.05), shear=record("shear", 0.05, factor=lambda _: 0.8))
    assert "unlike a resin" in warned()


SLIPPED = replace(
    COMPRESSION, strain=COMPRESSION.strain + 0.004 * np.clip(COMPRESSION.stress - 30, 0, 2) / 2
)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"shear": scaled(SHEAR, strain=0.5)}, r"shear\.csv.* 2 times.*tensor shear strain"),
        ({"shear": scaled(SHEAR, stress=1 / KSI)}, r"shear\.csv.*another unit"),
        ({"shear": COMPRESSION}, r"compression\.csv.*swapped"),
        ({"compression": SHEAR}, r"shear\.csv.*swapped.*shear test"),
        ({"tension": SHEAR, "shear": TENSION}, r"tension\.csv.*swapped"),
        ({"tension": COMPRESSION, "compression": TENSION}, "weaker in compression.*swapped"),
        ({"compression": scaled(COMPRESSION, strain=10)}, "another unit"),
        ({"compression": scaled(COMPRESSION, strain=1.6)}, "machine's compliance"),
        ({"shear": scaled(SHEAR, strain=0.25)}, "not of a ply"),
        ({"compression": scaled(COMPRESSION, stress=0)}, r"compression\.csv.*does not grow"),
        ({"compression": SLIPPED}, r"compression\.csv.*slips"),
        (
            {"compression": COMPRESSION, "shear": record("shear", 0.05, factor=lambda _: 0.5)},
            r"tension by 0\.\d %, compression by .* shear by .*leave out",
        ),
        ({"nu_plastic": 0.3}, "nu_plastic needs a compression or shear curve"),
        ({"shear": SHEAR, "nu_plastic": 0.5}, "nu_plastic is 0.5"),
        (
            {"tension": replace(TENSION, unit="MPa"), "shear": replace(SHEAR, unit="bar")},
            r"shear\.csv.*cannot be converted",
        ),
    ],
)
def test_a_refusal_names_the_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        fit(**options)


@pytest.mark.parametrize("seed", range(40))
def test_any_points_are_fitted_or_refused(seed):
    random = np.random.default_rng(seed)
    curves = {}
    for test, modulus in (("compression", E), ("shear", G)):
        count = random.integers(1, 12)
        steps = random.uniform(0.002, 0.03, count)
        slopes = np.append(1, random.uniform(-0.1, 0.3, count - 1)) * modulus
        curves[test] = Curve(steps.cumsum(), (steps * slopes).cumsum(), f"{test}.csv")
    curves.pop(["compression", "shear", ""][seed % 3], None)
    try:
        material = fit(**curves)
    except InputError as error:
        assert ".csv: " in str(error)
    else:
        assert max(fit_error(curve, material, test=test) for test, curve in curves.items()) <= 0.2
