"""What comes back from a table of coupons. Errors are fractions of the measured strength."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from eigenband.coupons.mesh import LOADS
from eigenband.coupons.pull import axial_failures
from eigenband.coupons.table import CouponCase
from eigenband.laminate.laminate import Laminate
from eigenband.ply.model import ReducedModel

NOISE = 1e-18  # what rounding leaves of a balanced laminate's alpha_xy, per kelvin


def strength_table(
    cases: Sequence[CouponCase], facts: Mapping[str, Mapping[str, Any]], reference_label: str
) -> pd.DataFrame:
    """A row for each coupon, from the attributes of `pull_test`'s runs by their stems.

    A row that repeats a fitted coupon predicts nothing either, and is marked with it.
    """
    fitted = {case.stem for case in cases if case.fit}
    has_reference = any(case.reference for case in cases)
    rows = []
    for case in cases:
        run = facts[case.stem]
        measured = case.measured or np.nan
        reference = case.reference or np.nan
        other = {
            "reference": reference,
            "reference_error": reference / measured - 1,
            "reference_model": reference_label if case.reference else "",
        }
        rows.append(
            {
                "name": case.name,
                "layup": case.test.layup,
                "load": case.test.load,
                "width": case.test.width,
                "hole": case.test.hole,
                "thickness": run["thickness"],
                "element_size": run["element_size"],
                "predicted": run["peak_stress"],
                "measured": measured,
                "error": run["peak_stress"] / measured - 1,
                "fitted": "yes" if case.stem in fitted else "no",
                **(other if has_reference else {}),
                "energy": run["energy"],
                "energy_source": run["energy_source"],
                "ending": run["ending"],
                "files": f"coupons/{case.stem}",
            }
        )
    return pd.DataFrame(rows)


def error_table(table: pd.DataFrame) -> pd.DataFrame:
    """The size of the errors in `strength_table`, over the rows that were measured and not fitted.

    The reference model's are over the same rows, and left out if it lacks one of them.
    """
    blind = table[table["measured"].notna() & (table["fitted"] == "no")]
    kinds = np.where(blind["hole"] > 0, "open-hole ", "unnotched ") + blind["load"]
    rows = []
    for name, group in [("all", blind), *blind.groupby(kinds, sort=False)]:
        row = {"not_fitted": name, "coupons": len(group)}
        for prefix in ("", "reference_") if "reference" in table else ("",):
            errors = group[f"{prefix}error"].abs()
            row[f"{prefix}mean_absolute_error"] = errors.mean(skipna=False)
            row[f"{prefix}largest_error"] = errors.max(skipna=False)
        rows.append(row)
    return pd.DataFrame(rows)


def laminate_table(ply: ReducedModel, stacks: Iterable[tuple[str, float]]) -> pd.DataFrame:
    """For each lay-up and ply thickness, a row in tension and one in compression along x."""
    rows = []
    for layup, ply_thickness in stacks:
        laminate = Laminate(ply, layup, ply_thickness)
        for load in LOADS:
            first, last = axial_failures(laminate, load)
            rows.append(
                {
                    "layup": layup,
                    "thickness": laminate.thickness,
                    **laminate.constants.mask(laminate.constants.abs() < NOISE, 0.0),
                    "load": load,
                    "first_ply_failure": first.stress,
                    "first_ply_mode": first.mode,
                    "first_ply_angle": first.angle,
                    "unnotched_strength": last.stress,
                    "mode": last.mode,
                }
            )
    return pd.DataFrame(rows)
