"""The ply card: what a designer reads from a ply law."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from eigenband.ply.proportional import envelope, stress_test
from eigenband.base.errors import InputError
from eigenband.base.notation import COMPONENTS
from eigenband.materials.material import onset_strain
from eigenband.ply.model import ReducedModel, model_data, model_failure_strain, partition_materials

# By strength: the component, its sign, the test, and what the model leaves out that bears on it.
TESTS = {
    "X_t": ("33", 1, "tension along the fibre", "no scatter of fibre strength"),
    "Y_t": ("11", 1, "transverse tension", "no debonding: likely too high"),
    "Y_c": ("11", -1, "transverse compression", "no pressure-dependent yield: unreliable"),
    "S_LT": ("13", 1, "shear along the fibre", "no debonding or rate: indicative"),
    "S_TZ": ("12", 1, "shear across the fibre", "no debonding or rate: indicative"),
}
ENVELOPE, ANGLES = ("11", "13"), np.linspace(0, 180, 19)


def ply_card(model: ReducedModel) -> xr.Dataset:
    """The ply's constants, curves in uniaxial stress, strengths and envelope.

    L is along the fibre, T along the cell's axis 1 and Z along its axis 2.

    Returns:
        `constants` by name; `strain` and `stress` by (test, step), padded with NaN, and `strength`
        by test, which is NaN without a peak; and `envelope`, the normal stress T and the shear
        stress LT at the peak, by angle.
    """
    if not isinstance(model, ReducedModel):
        raise InputError(f"ply_card takes a reduced model, not a {type(model).__name__}.")
    end, constants = model_failure_strain(model), ply_constants(model_data(model))
    onsets = [onset_strain(material) for material in partition_materials(model)]
    along_fibre = 2 * max((onset for onset in onsets if onset < np.inf), default=end / 2)
    curves, strengths = [], []
    for component, sign, _, _ in TESTS.values():
        limit, column = along_fibre if component == "33" else end, COMPONENTS.index(component)
        strain, stress, has_peak = stress_test(model, {component: sign}, limit)
        curves.append(sign * np.array([strain[:, column], stress[:, column]]))
        # Without a fibre strength, a fall is the matrix cracking and not the ply's strength.
        breaks = component != "33" or any(m.strength_L for m in partition_materials(model))
        strengths.append(curves[-1][1].max() if has_peak and breaks else np.nan)
    steps = max(curve.shape[1] for curve in curves)
    strain, stress = np.stack(
        [np.pad(c, ((0, 0), (0, steps - c.shape[1])), constant_values=np.nan) for c in curves],
        axis=1,
    )
    in_stress = {"units": model.stiffness.attrs["units"]}
    return xr.Dataset(
        {
            "constants": ("constant", constants["value"].to_numpy()),
            "strain": (("test", "step"), strain, {"units": "1"}),
            "stress": (("test", "step"), stress, in_stress),
            "strength": ("test", strengths, in_stress),
            "envelope": (("angle", "component"), envelope(model, ENVELOPE, ANGLES, end), in_stress),
        },
        coords={
            "constant": constants["constant"].tolist(),
            "test": list(TESTS),
            "angle": ANGLES,
            "component": list(ENVELOPE),
        },
    )


def card_table(card: xr.Dataset, measured: Mapping[str, float]) -> pd.DataFrame:
    """Constants and strengths, beside any that were measured."""
    values = card["constants"].to_series().to_dict() | card["strength"].to_series().to_dict()
    table = pd.DataFrame({"property": list(values), "value": list(values.values())})
    is_ratio = table["property"].str.contains("^nu_| fraction$")
    table["units"] = np.where(is_ratio, "1", card["stress"].attrs["units"])
    if measured:
        table["measured"] = table["property"].map(measured)
        table["error"] = table["value"] / table["measured"] - 1
    notes = {
        name: f"{title}; {'no peak' if np.isnan(values[name]) else caveat}"
        for name, (_, _, title, caveat) in TESTS.items()
    }
    notes["X_t"] += " (it needs a fibre with strength_L)" * bool(np.isnan(values["X_t"]))
    return table.assign(note=table["property"].map(notes).fillna(""))


def scatter_table(cards: Mapping[int, xr.Dataset]) -> pd.DataFrame:
    """The mean and sample standard deviation over the seeds, and each seed's value."""
    tables = {seed: card_table(card, {}).set_index("property") for seed, card in cards.items()}
    values = pd.DataFrame({f"seed {seed}": table["value"] for seed, table in tables.items()})
    summary = {
        "units": next(iter(tables.values()))["units"],
        "mean": values.mean(axis=1, skipna=False),
        "deviation": values.std(axis=1, skipna=False),
    }
    return pd.DataFrame(summary).join(values).reset_index()


def ply_constants(tensors: xr.Dataset) -> pd.DataFrame:
    """Engineering constants; L is along the fibre, T along axis 1 and Z along axis 2."""
    compliance = np.linalg.inv(tensors["Lbar"].values)
    modulus, stress = 1 / np.diag(compliance), tensors["Lbar"].attrs["units"]
    rows = [
        ("E_L", modulus[2], stress),
        ("E_T", modulus[0], stress),
        ("E_Z", modulus[1], stress),
        ("G_LT", modulus[4], stress),
        ("G_LZ", modulus[3], stress),
        ("G_TZ", modulus[5], stress),
        ("nu_LT", -compliance[0, 2] * modulus[2], "1"),
        ("nu_LZ", -compliance[1, 2] * modulus[2], "1"),
        ("nu_TZ", -compliance[1, 0] * modulus[0], "1"),
    ]
    fractions = pd.Series(tensors["fraction"].values).groupby(tensors["phase"].values).sum()
    rows += [(f"{phase} fraction", fraction, "1") for phase, fraction in fractions.items()]
    return pd.DataFrame(rows, columns=["constant", "value", "units"])
