"""Files and configs of compression and shear curves."""

from dataclasses import fields, replace

import pytest
from pydantic import ValidationError
from resin_records import (
    COMPRESSION,
    KSI,
    MEASURED,
    NU,
    SHEAR,
    TENSION,
    assert_same,
    fit,
    followed,
    record,
    save,
    scaled,
    softening,
    write,
)

import eigenband as eb
from eigenband.analysis.fitting import uniaxial_curve
from eigenband.base.errors import InputError
from eigenband.figures.fit import plot_fit
from eigenband.io.curve import read_curve, read_shear_curve
from eigenband.study.constituents import MaterialSettings, Units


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
