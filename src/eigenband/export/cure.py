"""The state in which the cure leaves a ply, as the exported routine keeps it.

The kernel cools the ply once, at export. It cools free of all stress, so one state serves solids
and plane stress, and elements of every strength.
"""

from typing import NamedTuple

import numpy as np

from eigenband.base.notation import FULL, Floats
from eigenband.base.records import as_records, record_size
from eigenband.export.laws import partition_behaviours
from eigenband.export.state import PARTITION, POINT, block_size
from eigenband.ply.model import ReducedModel
from eigenband.ply.points import ReducedPoints
from eigenband.ply.system import MACRO_STATE


class Cured(NamedTuple):
    """A ply that has cooled. One that has stayed elastic has an empty state."""

    state: Floats
    rest_strain: Floats
    locked_energy: float


def cured_ply(model: ReducedModel) -> Cured:
    """The state variables of a point that has not been loaded yet."""
    point = ReducedPoints(model, 1, FULL, predictor=False)
    if point.batch.virgin[0]:
        return Cured(np.empty(0), point.rest_strain, 0.0)
    # Each of the kernel's rows starts with its own table and ends with a strain.
    *rows, macro = point.batch.state[0]
    head = np.zeros(block_size(POINT))
    for field in MACRO_STATE:
        as_records(head, POINT, 6)[field.name] = as_records(macro, MACRO_STATE, 6)[field.name]
    as_records(head, POINT, 6)["reached"] = macro[-6:]
    blocks = np.zeros((len(rows), block_size(PARTITION)))
    for block, row, own in zip(blocks, rows, partition_behaviours(model), strict=True):
        size = record_size(own.law.state, 6)
        block[:size] = row[:size]
        as_records(block, PARTITION, 6)["strain"] = row[-6:]
    return Cured(np.append(head, blocks), point.rest_strain, float(point.batch.locked[0]))
