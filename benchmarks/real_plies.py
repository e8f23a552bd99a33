"""Six datasheets calibrated and read back, and automatic models of real plies against their DNS.

real_plies.py calibrate [FOLDER]    FOLDER may hold the WWFE's shear curves, as CompDam ships them
real_plies.py validate              two plies of presets, and two calibrated ones
"""

import logging
import resource
import sys
from pathlib import Path
from time import perf_counter

import numpy as np

import eigenband as eb
from eigenband.analysis.datasheet import MODULI, STRENGTHS
from eigenband.base.notation import COMPONENTS, Floats
from eigenband.ply.model import ReducedModel
from eigenband.validation.blind import DIAMETERS
from eigenband.validation.measured import CARBON, WWFE, measured_ply

CURVES = {"3501-6": "as4_3501-6", "MY750": "eglass_MY750", "LY556": "eglass_MY750"}
ENDS = {"X_t": (2, 0.04), "X_c": (2, -0.04), "Y_t": (0, 0.04), "Y_c": (0, -0.1), "S_LT": (4, 0.05)}
ASSUMED_FRACTION = 0.65


def uniaxial(ply: ReducedModel, column: int, end: float, steps: int) -> tuple[Floats, Floats]:
    rows = np.outer(np.linspace(0, end, steps + 1)[1:], np.eye(6)[column])
    run = eb.simulate(ply, rows, stress={k: 0 for k in COMPONENTS if k != COMPONENTS[column]})
    return run["strain"].values, np.abs(run["stress"].values[:, column])


def read_back(ply: ReducedModel, name: str) -> float:
    if name in ENDS:
        return float(uniaxial(ply, *ENDS[name], 400)[1].max())
    strain, stress = uniaxial(ply, {"E_T": 0, "G_LT": 4}.get(name, 2), 1e-3, 1)
    return float(-strain[0, 0] if name == "nu_LT" else stress[0]) / 1e-3


def calibrated(fibre: str, resin: str, curve: Path | None = None) -> ReducedModel:
    sheet = measured_ply(fibre, resin)
    values = {name: sheet[name] for name in (*MODULI, *STRENGTHS)}
    fraction = sheet.get("fibre fraction", ASSUMED_FRACTION)
    return eb.calibrate_ply(fibre, resin, fraction, shear_curve=curve, **values)


def calibrate(folder: str | None = None) -> None:
    print("| Ply | Moduli | Strengths | Shear curve | Time | Memory so far |\n" + "|---" * 6 + "|")
    for fibre, resin in CARBON | WWFE:
        curve = (
            Path(folder, f"wwfe1_shear_{CURVES[resin]}.csv") if folder and resin in CURVES else None
        )
        start = perf_counter()
        ply = calibrated(fibre, resin, curve)
        seconds = perf_counter() - start
        sheet = measured_ply(fibre, resin)
        worst = [
            max(abs(read_back(ply, k) / sheet[k] - 1) for k in names)
            for names in (MODULI, STRENGTHS)
        ]
        shear = ""
        if curve:
            points = np.loadtxt(curve, delimiter=",", skiprows=1)[1:]
            strain, stress = uniaxial(ply, 4, 0.05, 500)
            miss = np.abs(np.interp(points[:, 0], strain[:, 4], stress) - points[:, 1]).max()
            shear = f"{100 * miss / sheet['S_LT']:.1f} %"
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        errors = " | ".join(f"{100 * error:.1f} %" for error in worst)
        print(
            f"| {fibre}/{resin} | {errors} | {shear} | {seconds:.0f} s | {memory:.1f} GB |",
            flush=True,
        )


def validate() -> None:
    print("| Ply | Peak, median | Peak, worst | Not converged: model, DNS |\n|---|---|---|---|")
    for fibre, resin, is_fitted in (
        ("AS4", "3501-6", False),
        ("Silenka", "MY750", False),
        ("IM7", "8552", True),
        ("Silenka", "MY750", True),
    ):
        fraction = measured_ply(fibre, resin)["fibre fraction"]
        if is_fitted:
            ply = calibrated(fibre, resin)
            cell = eb.hexagonal_cell(0.007, fraction, **ply.materials)
        else:
            cell = eb.hexagonal_cell(DIAMETERS[fibre], fraction, eb.preset(fibre), eb.preset(resin))
            ply = eb.reduce(cell)
        found = eb.validate(ply, cell)
        print(
            f"| {fibre}/{resin}, {'calibrated' if is_fitted else 'presets'} | "
            f"{100 * found['peak_median']:.1f} % | {100 * found['peak_worst']:.1f} % | "
            f"{found['model_failures']}, {found['dns_failures']} |",
            flush=True,
        )


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    {"calibrate": calibrate, "validate": validate}[sys.argv[1]](*sys.argv[2:])
