"""Fitting the resin law to tension, compression and shear curves that come from closed forms."""

import logging
import os
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest
from pydantic import ValidationError

import eigenband as eb
from eigenband.analysis.fitting import fit_error, uniaxial_curve
from eigenband.analysis.misses import law_stress
from eigenband.base.errors import InputError
from eigenband.base.notation import PLANE
from eigenband.figures.fit import plot_fit
from eigenband.io.curve import Curve, read_curve, read_shear_curve
from eigenband.materials.material import cavitation_stress
from eigenband.materials.phases import new_points, phase_laws, state_fields
from eigenband.materials.presets import DUCTILE_STRAIN
from eigenband.materials.softening import plain_band
from eigenband.materials.tension import _pull
from eigenband.study.constituents import MaterialSettings, Units

ROOT = Path(__file__).resolve().parents[1]
MEASURED = Path(os.environ.get("EIGENBAND_DATA", ROOT.parent / "shared/data"), "measured")
# The TU Delft epoxy.
E, NU, NU_PLASTIC = 3130, 0.37, 0.32
G = E / (2 * (1 + NU))
KSI = 6.894757293168361


def st(plastic):
    return 71.40 - 14.86 * np.exp(-plastic / 0.0012) - 34.13 * np.exp(-plastic / 0.0057)


def sc(plastic):
    return 89.20 - 24.11 * np.exp(-plastic / 0.0097) - 10.43 * np.exp(-plastic / 0.0016)


def tau(plastic):
    return np.sqrt(sc(plastic) * st(plastic) / 3)


def softening(plastic):
    """A factor with an upper yield point at a plastic strain of 0.05, and then 1.5 at 0.5."""
    return np.interp(plastic, [0, 0.05, 0.15, 0.25, 0.5], [1, 1, 0.85, 0.85, 1.5])


def record(test, end, points=200, factor=lambda _: 1, nu_plastic=NU_PLASTIC):
    """Readings at even steps of strain, up to the equivalent plastic strain `end`."""
    plastic = np.append(0, np.geomspace(1e-6, end, 4000))
    stress = {"tension": st, "compression": sc, "shear": tau}[test](plastic) * factor(plastic)
    flow = np.sqrt(2 * (1 + 2 * nu_plastic**2)) if test == "shear" else 1
    strain = stress / (G if test == "shear" else E) + flow * plastic
    even = np.linspace(0, strain[-1], points)
    return Curve(even, np.interp(even, np.append(0, strain), np.append(0, stress)), f"{test}.csv")


def scaled(curve, strain=1.0, stress=1.0):
    return replace(curve, strain=strain * curve.strain, stress=stress * curve.stress)


def followed(curve, strain, stress):
    """The curve and then these shares of its last reading."""
    return replace(
        curve,
        strain=np.append(curve.strain, curve.strain[-1] * np.array(strain)),
        stress=np.append(curve.stress, curve.stress[-1] * np.array(stress)),
    )


def broken(curve):
    return followed(curve, [1.001, 1.002], [0.1, 0])


def straight(strength):
    return Curve(np.linspace(0, strength / E, 40), np.linspace(0, strength, 40), "tension.csv")


TENSION = record("tension", 0.006)
COMPRESSION = record("compression", 0.05)
SHEAR = record("shear", 0.05)


def fit(tension=TENSION, **options):
    return eb.fit_material(tension, **{"nu": NU, "fracture_energy": 0.09, **options})


def miss(material, curve, test):
    """Against the exact points, with none of the fit's cleaning."""
    return (
        np.abs(law_stress(material, curve.strain, test) - curve.stress).max() / curve.stress.max()
    )


def at(rows, plastic):
    return np.interp(plastic, *np.transpose(rows))


def write(path, head, *columns, delimiter=",", decimal=".", encoding="utf-8"):
    rows = [delimiter.join(f"{v:.10g}" for v in row) for row in zip(*columns, strict=True)]
    path.write_text(head + "\n" + "\n".join(rows).replace(".", decimal), encoding=encoding)
    return path


def save(folder, curve, head="strain,stress (MPa)", strain=1.0, stress=1.0):
    return write(folder / curve.source, head, strain * curve.strain, stress * curve.stress)


def assert_same(material, other):
    assert (material.E, material.damage_strain) == pytest.approx((other.E, other.damage_strain))
    plastic = np.geomspace(1e-4, 0.1, 30)
    for name in ("hardening", "compression_hardening"):
        expected = at(getattr(other, name), plastic)
        assert at(getattr(material, name), plastic) == pytest.approx(expected, rel=1e-5)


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


@pytest.mark.parametrize("signs", [(1, 1), (-1, -1), (-1, 1), (1, -1)])
@pytest.mark.parametrize("percent", [1, 100])
def test_signs_and_strain_units_change_nothing(tmp_path, signs, percent):
    long = record("compression", 0.5, 1000, softening)
    path = save(
        tmp_path, long, "Compressive strain,Compressive stress", signs[0] * percent, signs[1]
    )
    assert_same(fit(compression=path), fit(compression=long))


@pytest.mark.parametrize(
    ("head", "scale", "form"),
    [
        ("", 1, {}),
        ("gamma,tau", 100, {"encoding": "utf-8-sig"}),
        ("Shear strain (rad),Shear stress (MPa)", -1, {}),
        ("gamma_12 [-],tau_12 [N/mm^2]", 1, {}),
        ("\u03b3 (%)\t\u03c4 (MPa)", 100, {"delimiter": "\t", "encoding": "utf-16"}),
        ("Probe 3\nGleitung;Schubspannung\n%;MPa", 100, {"delimiter": ";", "decimal": ","}),
    ],
)
def test_shear_files_are_read(tmp_path, head, scale, form):
    path = write(tmp_path / "s.csv", head, scale * SHEAR.strain, SHEAR.stress, **form)
    strain, stress = read_shear_curve(path, "MPa")
    assert strain == pytest.approx(SHEAR.strain)
    assert stress == pytest.approx(SHEAR.stress)


@pytest.mark.parametrize(
    ("head", "order"),
    [
        ("tau,gamma", "se"),
        ("Axial strain,Transverse strain,Shear strain,Stress (MPa),Shear stress (MPa)", "xxexs"),
        ("Time (s),Angle (rad),Torque (N m),gamma (%),tau (MPa)", "xxxps"),
    ],
)
def test_shear_columns_are_found_by_header(tmp_path, head, order):
    columns = {"e": SHEAR.strain, "p": 100 * SHEAR.strain, "s": SHEAR.stress, "x": 7 * SHEAR.strain}
    strain, stress = read_shear_curve(write(tmp_path / "s.csv", head, *map(columns.get, order)))
    assert strain == pytest.approx(SHEAR.strain)
    assert stress == pytest.approx(SHEAR.stress)


@pytest.mark.parametrize(
    ("test", "head", "cause"),
    [
        ("shear", "Angle (deg),Torque (N m)", "is the shear strain"),
        ("shear", "Compressive strain,Compressive stress", "Give a shear test"),
        ("shear", "Tensor shear strain,Shear stress", "Double it"),
        ("compression", "Shear strain,Shear stress", 'axial strain.*test="compression"'),
    ],
)
def test_a_header_of_another_test_is_refused(tmp_path, test, head, cause):
    with pytest.raises(InputError, match=rf"shear\.csv.*{cause}"):
        fit(**{test: save(tmp_path, SHEAR, head)})


@pytest.mark.skipif(not MEASURED.exists(), reason="the measured shear curves are not here")
@pytest.mark.parametrize(
    ("name", "last"), [("as4_3501-6", (0.02, 79)), ("eglass_MY750", (0.04, 72.991))]
)
def test_a_plys_shear_curve_is_read(name, last):
    strain, stress = read_shear_curve(MEASURED / f"wwfe1_shear_{name}.csv", "GPa")
    assert (strain[-1], 1000 * stress[-1]) == pytest.approx(last)


def test_stresses_are_converted_to_the_tension_curves_unit(tmp_path):
    material = fit(
        save(tmp_path, TENSION),
        compression=save(tmp_path, COMPRESSION, "strain (%),stress (ksi)", -100, -1 / KSI),
        shear=read_curve(save(tmp_path, SHEAR, "gamma,tau (GPa)", stress=1e-3), test="shear"),
    )
    assert_same(material, fit(compression=COMPRESSION, shear=SHEAR))


def test_given_units_serve_the_files_that_name_none(tmp_path):
    material = fit(
        save(tmp_path, TENSION, "strain,stress", 1000, 1 / KSI),
        compression=save(tmp_path, COMPRESSION, "strain,stress", 1000, 1 / KSI),
        shear=save(tmp_path, SHEAR, "gamma (%),tau (MPa)", 100),
        strain_unit="mm/m",
        file_stress_unit="ksi",
        stress_unit="MPa",
    )
    assert_same(material, fit(compression=COMPRESSION, shear=SHEAR))


def test_the_figure_has_a_panel_for_each_test():
    curves = {"compression": scaled(COMPRESSION, -1, -1), "shear": SHEAR}
    panels = plot_fit(TENSION, fit(**curves), "MPa", **curves).axes
    for axes, curve in zip(panels, (TENSION, COMPRESSION, SHEAR), strict=True):
        measured, fitted = axes.lines[:2]
        assert measured.get_ydata() == pytest.approx(curve.stress)
        end = 100 * curve.strain[-1], curve.stress[-1]
        assert fitted.get_xydata()[-1] == pytest.approx(end, rel=0.005)


def test_a_cavitation_stress_ends_the_tension_curve():
    values = {"yield_stress": 45, "hardening": 600, "compression_yield_stress": 60}
    resin = eb.Material(E=3000, nu=0.3, cavitation_stress=19, fracture_energy=0.1, **values)
    strain, stress = uniaxial_curve(resin)
    assert (strain[-1], stress[-1]) == pytest.approx((57 / 3000 + 12 / 600, 57), rel=0.002)


def build(**keys):
    settings = MaterialSettings.model_validate(keys)
    for mode in ("python", "json"):
        again = MaterialSettings.model_validate(settings.model_dump(mode=mode))
        assert again == settings
        assert again.given() == settings.given()
    return settings.build(Units())


def test_every_argument_of_a_material_is_a_key():
    assert {field.name for field in fields(eb.Material)} <= set(MaterialSettings.model_fields)
    values = {"E": 3000, "nu": 0.35, "yield_stress": 50, "nu_plastic": 0.3, "expansion": 5e-5}
    values |= {"compression_hardening": [[0, 70], [0.1, 90]], "stress_free_temperature": 120}
    values |= {"cavitation_stress": 20, "ductile_strain": 0.3, "fracture_energy": 0.1}
    values["interface"] = {"strength": 50, "shear_strength": 70, "hoop_strength": 60}
    values["interface"] |= {"friction": 0.2, "energy": 0.002, "shear_energy": 0.005}
    assert build(**values) == eb.Material(**values)
    fibre = build(preset="IM7", misalignment="2", expansion_T="1e-5")
    assert (fibre.misalignment, fibre.expansion_T) == (2, 1e-5)


@pytest.mark.parametrize("null", [None, "null"])
def test_a_config_changes_and_removes_a_presets_values(null):
    bond = eb.preset("8552").interface
    changed = build(preset="8552", interface={"Strength": "70", "friction": null})
    assert changed.interface == replace(bond, strength=70, friction=0)
    bare = build(preset="8552", interface=null, ductile_strain=null)
    assert bare == replace(eb.preset("8552"), interface=None, ductile_strain=None)


def test_a_config_fits_its_curves_and_sees_a_file_change(tmp_path):
    keys = {"curve": str(save(tmp_path, TENSION)), "nu": NU, "fracture_energy": 0.09}
    keys["compression_curve"] = str(save(tmp_path, COMPRESSION, strain=-1, stress=-1))
    shear = write(tmp_path / "s.csv", "a,b,c", SHEAR.stress, SHEAR.stress, 1000 * SHEAR.strain)
    columns = {"strain": "c", "stress": 1}
    keys["shear_curve"] = {"path": str(shear), "columns": columns, "strain_unit": "mm/m"}
    material = build(**keys, nu_plastic=0.25, ductile_strain=0.4)
    assert_same(material, fit(compression=COMPRESSION, shear=SHEAR, nu_plastic=0.25))
    assert (material.ductile_strain, material.fracture_energy) == (0.4, 0.09)

    settings = MaterialSettings(**keys)
    before = settings.build(Units()), settings.points_digest(Units())
    save(tmp_path, followed(COMPRESSION, [1.1], [0.9]), strain=-1, stress=-1)
    assert_same(settings.build(Units()), before[0])
    assert settings.points_digest(Units()) != before[1]
    save(tmp_path, record("compression", 0.05, factor=lambda _: 1.05))
    assert settings.build(Units()) != before[0]


def test_a_config_names_its_wrong_key():
    with pytest.raises(InputError, match="shear_curve needs a tension test as curve"):
        build(preset="8552", shear_curve="shear.csv")
    with pytest.raises(ValidationError, match="Did you mean 'strength'"):
        build(preset="8552", interface={"strenght": 70})
