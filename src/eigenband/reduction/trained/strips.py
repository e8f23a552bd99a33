"""The strength and the energy of a crack, by plane and by mode, from the DNS of strips."""

import logging

import numpy as np
import xarray as xr

from eigenband.base.notation import Flags, Floats
from eigenband.base.tasks import parallel_map
from eigenband.cells.cell import Cell
from eigenband.cells.fibres import fibre_count
from eigenband.cells.symmetry import symmetries
from eigenband.cracks.planes import plane_frames
from eigenband.homogenization.elastic import ElasticCell
from eigenband.homogenization.strip import Row, Separation, separate
from eigenband.reduction.trained.cuts import WINDINGS, cheapest_cut

# Of the strain's jump from the normal, in degrees. They give a ductile matrix about 0, 35, 80 and
# 95 % of sliding. In pure sliding the faces interlock.
JUMPS = (0, 45, 65, 78)
# With more fibres a cell stands for a ply that is alike on all planes, and one of them is run.
LATTICE_FIBRES = 4
logger = logging.getLogger(__name__)


def strip_table(elastic: ElasticCell) -> xr.Dataset:
    """What a model keeps of its strips; nothing if no plane has broken in two modes."""
    cell = elastic.cell
    windings = WINDINGS if 0 < fibre_count(cell) <= LATTICE_FIBRES else WINDINGS[:1]
    slopes = np.array(windings) / cell.size
    angle = np.arctan2(slopes[:, 1], slopes[:, 0]) % np.pi
    frames = plane_frames(angle)
    twin = _twins(cell, frames[:, 0])
    cuts = {k: cheapest_cut(elastic, slopes[k]) for k in np.unique(twin).tolist()}
    rows = {k: _row(cell, windings[k], cut) for k, cut in cuts.items() if cut is not None}
    if not rows:
        return xr.Dataset()
    jumps = np.column_stack([np.cos(np.radians(JUMPS)), np.sin(np.radians(JUMPS))])
    first = next(iter(rows))
    tasks = [(first, frames[first, 2])]
    tasks += [(k, jump @ frames[k, :2]) for k in rows for jump in jumps]
    antiplane, *found = parallel_map(lambda task: separate(cell, rows[task[0]], task[1]), tasks)
    runs = {k: found[i * len(JUMPS) : (i + 1) * len(JUMPS)] for i, k in enumerate(rows)}
    broken = [k for k, own in runs.items() if sum(np.isfinite(run.after) for run in own) > 1]
    kept = [k for k, own in enumerate(twin) if own in broken]
    if unbroken := sum(np.isnan(run.after) for run in [antiplane, *found]):
        logger.info("%d of %d strips did not break, and give no energy", unbroken, len(tasks))
    if not kept:
        return xr.Dataset()
    traction = [[frames[k, :2, :4] @ run.stress for run in runs[k]] for k in twin[kept]]
    toughness = {"units": "stress length"}
    energy = np.array([_energies(runs[k]) for k in twin[kept]])
    table = xr.Dataset(
        {
            "strip_angle": ("plane", angle[kept], {"units": "rad"}),
            "strip_traction": (("plane", "jump", "traction"), traction, {"units": "stress"}),
            "strip_energy": (("plane", "jump"), energy, toughness),
            "strip_G_Ic": ((), runs[twin[kept[0]]][0].before + energy[0, 0], toughness),
        },
        {"jump": ("jump", list(JUMPS), {"units": "degree"}), "traction": ["normal", "shear"]},
    )
    if np.isfinite(antiplane.after):
        table["strip_G_IIc"] = (), antiplane.after, toughness
    return table


def _energies(runs: list[Separation]) -> Floats:
    """A mode whose strip did not break takes its energy from those beside it."""
    energy = np.array([run.after for run in runs])
    known = np.isfinite(energy)
    return np.asarray(np.interp(JUMPS, np.array(JUMPS)[known], energy[known]))


def _twins(cell: Cell, openings: Floats) -> Floats:
    """For each plane, the first that a symmetry of the cell turns into it."""
    images = np.array([np.eye(6), *symmetries(cell)])
    alike = np.einsum("ai,sij,bj->sab", openings, images, openings).max(axis=0) > 1 - 1e-9
    return np.asarray(alike.argmax(axis=1))


def _row(cell: Cell, winding: tuple[int, int], cut: Flags) -> Row:
    """The row that has this cut in its middle."""
    level = (cell.mesh.centres - cell.mesh.nodes.min(axis=0)) / cell.size @ winding
    mean = np.sqrt(cell.areas[cut]) @ np.exp(2j * np.pi * level[cut])
    return Row(winding, float(np.angle(mean)) / (2 * np.pi))
