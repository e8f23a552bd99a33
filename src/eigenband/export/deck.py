"""Keyword input for the exported material: its block, and a job with one element."""

from itertools import product

import numpy as np

from eigenband.export.admissible import widest_element
from eigenband.export.options import Options
from eigenband.export.source import admissible_size, fill
from eigenband.export.state import state_count, takes_temperature
from eigenband.materials.material import crack_strain
from eigenband.ply.model import ReducedModel, model_data, partition_materials

# The job ends at this many times the onset of cracks, or at this strain if nothing cracks.
PULL, UNCRACKED_PULL = 4, 0.03
# By the fibre's local direction: the local directions of the cell's axes 1 and 2.
ACROSS = {1: (2, 3), 3: (1, 2)}
THERMAL = "** The routine applies the thermal expansion itself; add no EXPANSION keyword.\n"


def material_block(model: ReducedModel, options: Options) -> str:
    """The lines to paste into a deck."""
    return fill(
        "material.inp",
        name=options.name,
        fibre_axis=options.fibre_axis,
        admissible=admissible_size(model),
        thermal=THERMAL * takes_temperature(model),
        state_count=state_count(model),
    )


def element_deck(model: ReducedModel, options: Options) -> str:
    """A cube pulled along the cell's axis 1, held along axis 2 and free along the fibre."""
    cell = float(model_data(model)["cell_size"].values[0])
    side = options.element_size or min(cell, widest_element(model) / 2)
    onsets = [onset for each in partition_materials(model) if (onset := crack_strain(each))]
    strain = PULL * max(onsets) if onsets else UNCRACKED_PULL
    square = [(0, 0), (1, 0), (1, 1), (0, 1)]
    corners = np.array([(*xy, z) for z, xy in product((0, 1), square)])
    pulled, held = ACROSS[options.fibre_axis]

    def face(direction: int, end: int) -> str:
        return ", ".join(map(str, 1 + np.flatnonzero(corners[:, direction - 1] == end)))

    nodes = (
        f"{k}, " + ", ".join(f"{side * x:.9e}" for x in corner)
        for k, corner in enumerate(corners, 1)
    )
    return fill(
        "element.inp",
        name=options.name,
        material=material_block(model, options).rstrip(),
        nodes="\n".join(nodes),
        strain=f"{strain:.9g}",
        displacement=f"{side * strain:.9e}",
        pulled=pulled,
        held=held,
        fibre_axis=options.fibre_axis,
        fixed_face=face(pulled, 0),
        pulled_face=face(pulled, 1),
        fibre_face=face(options.fibre_axis, 0),
    )
