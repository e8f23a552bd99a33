"""The four preset systems against their measured plies, with nothing tuned.

Each is a hexagonal cell at the measured fibre fraction, with fibres 0.01 mm across. The strength is
that of the DNS in uniaxial stress.
"""

import numpy as np

import eigenband as eb
from eigenband.ply.proportional import stress_test
from eigenband.homogenization.paths import failure_strain
from eigenband.materials.presets import PLIES


def main() -> None:
    print(
        "| System | E_L, GPa | E_T, GPa | G_LT, GPa | nu_LT | Y_t, MPa |\n|---|---|---|---|---|---|"
    )
    for (fibre, resin), (fraction, *measured) in PLIES.items():
        cell = eb.hexagonal_cell(0.01, fraction, eb.preset(fibre), eb.preset(resin))
        s = np.linalg.inv(eb.simulate(cell, 1e-5 * np.eye(6)).stress.values / 1e-5)
        strength = stress_test(cell, {"11": 1}, failure_strain(cell))[1][:, 0].max()
        predicted = 1 / s[2, 2], 1 / s[0, 0], 1 / s[4, 4], -s[0, 2] / s[2, 2], strength
        rows = zip(predicted, measured, (1e3, 1e3, 1e3, 1, 1), strict=True)
        entries = " | ".join(
            f"{ours / unit:.3g} ({theirs / unit:.3g})" for ours, theirs, unit in rows
        )
        print(f"| {fibre} / {resin} | {entries} |", flush=True)


if __name__ == "__main__":
    main()
