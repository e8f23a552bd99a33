"""The config of a ply's datasheet."""

from typing import Any

import numpy as np
from pydantic import field_validator

from eigenband.analysis.datasheet import Datasheet, read_datasheet
from eigenband.base.errors import InputError
from eigenband.study.fields import Number, Section


class DatasheetSettings(Section):
    """The datasheet's arguments of `calibrate_ply`."""

    E_L: Number | None = None
    E_T: Number | None = None
    G_LT: Number | None = None
    nu_LT: Number | None = None
    X_t: Number | None = None
    X_c: Number | None = None
    Y_t: Number | None = None
    Y_c: Number | None = None
    S_LT: Number | None = None
    shear_curve: str | list[tuple[Number, Number]] | None = None
    G_Ic: Number | None = None
    G_IIc: Number | None = None
    G_Xt: Number | None = None
    G_Xc: Number | None = None

    @field_validator("shear_curve", mode="before")
    @classmethod
    def _file_or_rows(cls, given: Any) -> Any:
        if isinstance(given, dict):
            raise InputError("give a file's name, with the units in its header, or rows.")
        return given

    def read(self, stress_unit: str) -> Datasheet:
        """The checked values, with the curve in this unit."""
        return read_datasheet(
            self.model_dump(exclude={"shear_curve"}), self.shear_curve, stress_unit
        )

    def contents(self, stress_unit: str) -> dict[str, Any]:
        """The keys with a file's rows for its name, so that a changed file is fitted again."""
        curve = self.read(stress_unit).shear_curve
        return self.model_dump() | {"shear_curve": curve and np.column_stack(curve).tolist()}
