"""The config of a material: its constants, a preset, or a curve to fit."""

from dataclasses import asdict
from functools import cache
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, model_serializer

from eigenband.analysis.fitting import fit_material
from eigenband.base.errors import InputError
from eigenband.io.curve import Curve, read_curve
from eigenband.io.table import MAX_BYTES
from eigenband.io.text import check_file
from eigenband.materials.material import Material
from eigenband.materials.presets import changed_material, preset_in_units, preset_name
from eigenband.study.fields import ColumnNames, Label, Lower, Number, Section

CURVE_KEYS = ("strain_unit", "file_stress_unit", "columns", "modulus_range")
SOURCES = {"preset", "curve", *CURVE_KEYS}


class Units(Section):
    """The units of the whole config. Presets and curves are converted to them; nothing else is."""

    stress: Label = "MPa"
    length: Label = "mm"


class MaterialSettings(Section):
    """The arguments of `Material`. They change what a preset or a fitted curve gives."""

    preset: Annotated[str, AfterValidator(preset_name)] | None = None
    curve: str | None = None
    strain_unit: Annotated[Literal["percent", "fraction", "mm/m", "microstrain"], Lower] | None = (
        None
    )
    file_stress_unit: Label | None = None
    columns: ColumnNames | None = None
    modulus_range: tuple[Number, Number] | None = None
    E: Number | None = None
    nu: Number | None = None
    yield_stress: Number | None = None
    hardening: Number | list[tuple[Number, Number]] | None = None
    damage_strain: Number | None = None
    fracture_energy: Number | None = None
    softening_exponent: Number | None = None
    E_L: Number | None = None
    E_T: Number | None = None
    G_LT: Number | None = None
    G_TT: Number | None = None
    nu_LT: Number | None = None
    E_Z: Number | None = None
    G_LZ: Number | None = None
    nu_LZ: Number | None = None
    nu_TZ: Number | None = None
    strength_L: Number | None = None

    @model_serializer(mode="plain")
    def given(self) -> dict[str, Any]:
        """The keys that were given. A null among them removes a preset's value."""
        return {name: value for name, value in self if name in self.model_fields_set}

    def build(self, units: Units) -> Material:
        """The material itself."""
        changes = {key: value for key, value in self.given().items() if key not in SOURCES}
        if self.preset and self.curve:
            raise InputError("preset and curve both give the constants; remove one.")
        for key in CURVE_KEYS:
            if getattr(self, key) and not self.curve:
                raise InputError(f"{key} belongs to a curve; add one, or remove {key}.")
        if self.preset:
            return preset_in_units(self.preset, changes, units.stress, units.length)
        if not self.curve:
            return changed_material({}, changes)
        if self.nu is None or "fracture_energy" not in changes:
            raise InputError(
                "a curve needs nu and fracture_energy beside it; give fracture_energy: null for "
                "a resin that does not crack."
            )
        fitted = _fit(self.measured(units), self.modulus_range, self.fracture_energy is not None)
        return changed_material(asdict(fitted), changes)

    def measured(self, units: Units) -> Curve:
        """The points of `curve`."""
        assert self.curve is not None
        status = check_file(self.curve, MAX_BYTES).stat()
        version = status.st_ino, status.st_size, status.st_mtime_ns
        columns = tuple((self.columns or {}).items())
        return _read(
            self.curve, version, columns, self.strain_unit, self.file_stress_unit, units.stress
        )


@cache
def _read(
    path: str,
    version: tuple[int, ...],
    columns: tuple[tuple[str, str | int], ...],
    strain_unit: str | None,
    file_stress_unit: str | None,
    stress_unit: str,
) -> Curve:
    """Read each `version` of a file once, however often a study asks for its materials."""
    return read_curve(
        path, strain_unit, stress_unit, columns=dict(columns), file_stress_unit=file_stress_unit
    )


@cache
def _fit(curve: Curve, modulus_range: tuple[float, float] | None, cracks: bool) -> Material:
    """Fit a curve once. The fit depends on neither number here, and the config replaces both."""
    energy = 1.0 if cracks else None
    return fit_material(curve, nu=0.3, fracture_energy=energy, modulus_range=modulus_range)


Constituent = Annotated[
    MaterialSettings, BeforeValidator(lambda v: {"preset": v} if isinstance(v, str) else v)
]
