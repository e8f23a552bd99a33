"""A cohesive interface against an interphase of one row of elements, on three meshes.

Both get the same strength and energy in opening: the interphase cavitates under that traction when
it is held sideways. The cell is IM7/8552 without cure stress, and the figure is Y_t of its DNS.
"""

from dataclasses import replace

import numpy as np

import eigenband as eb
from eigenband.cells.cell import Cell
from eigenband.ply.proportional import stress_test

STRENGTH = 40.0
ENERGY = 0.002
RESIN = eb.preset("8552", stress_free_temperature=None, interface=None)


def cohesive(cell: Cell) -> Cell:
    bond = {"strength": STRENGTH, "shear_strength": 80, "energy": ENERGY}
    return replace(cell, phases={**cell.phases, "matrix": replace(RESIN, interface=bond)})


def interphase(cell: Cell) -> Cell:
    mesh = cell.mesh
    touches = np.isin(mesh.elements, mesh.elements[mesh.phase == 0]).any(axis=1)
    mean = STRENGTH * (1 + RESIN.nu) / (3 * (1 - RESIN.nu))
    weak = replace(RESIN, damage_strain=None, cavitation_stress=mean, fracture_energy=ENERGY)
    phase = np.where(touches & (mesh.phase == 1), 2, mesh.phase)
    return Cell(replace(mesh, phase=phase), {**cell.phases, "interphase": weak})


def main() -> None:
    print("| Elements | Cohesive | Interphase |\n|---|---|---|")
    for size in (8e-4, 4e-4, 2e-4):
        cell = eb.hexagonal_cell(0.007, 0.573, eb.preset("IM7"), RESIN, size)
        peaks = [stress_test(way(cell), {"11": 1}, 0.03)[1].max() for way in (cohesive, interphase)]
        print(f"| {len(cell.mesh.elements)} | {peaks[0]:.1f} | {peaks[1]:.1f} |", flush=True)


if __name__ == "__main__":
    main()
