"""The state variables of the exported routine: where each is kept, and what it means.

Those of the whole point come first, then a block for each inelastic partition, and last the
temperature if the ply takes one. A block starts with its law's own table and ends with the strain.
The templates know a field's place as at_`name`.
"""

import csv
import io

from eigenband.base.records import TENSOR, Field, Table, offset, record_size
from eigenband.export.laws import LAWS, partition_behaviours
from eigenband.materials.expansion import has_expansion
from eigenband.materials.law import Law
from eigenband.materials.rupture import rupture
from eigenband.materials.von_mises import von_mises
from eigenband.ply.model import ReducedModel, inelastic_partitions, model_data, partition_materials
from eigenband.ply.system import MACRO_STATE

_USED, _RATIO, _KEPT, _OFFSET = MACRO_STATE
POINT = (
    Field("mean_damage", "damage, mean over the inelastic partitions"),
    Field("mean_flow", "equivalent plastic strain, mean over the inelastic partitions"),
    Field("dissipated", "energy dissipated per volume"),
    _USED,
    Field("width", "element size in use; 0 for one cell"),
    _RATIO,
    _KEPT,
    Field("free", "strain in plane stress (local axes, engineering)", (3,)),
    _OFFSET,
    Field("reached", "macro strain less that shift", TENSOR),
)
STRAIN = Field("strain", "strain", TENSOR)
UNUSED = Field("unused", "not used by this partition's law")
# Decks rely on the size of this block, so every law's state has to fit in the paper's.
PARTITION = (*von_mises.state, STRAIN)
TEMPERATURE = (Field("temperature_change", "change of temperature since the analysis began"),)
# The legend keeps the names by which users' scripts know these.
LEGEND_NAMES = {
    "equivalent_plastic_strain": "flow",
    "plastic_strain": "plastic",
    "band_plastic_strain": "band_plastic",
}
LEGEND_MEANINGS = {"overstrain": "largest elastic dilatation past its onset, over that onset"}
COMPONENTS = {(): ("",), (3,): ("33", "13", "23"), TENSOR: ("11", "22", "33", "12", "13", "23")}


def block_size(table: Table) -> int:
    """How many numbers these variables take."""
    return record_size(table, 6)


def places(table: Table) -> dict[str, int]:
    """Where each variable starts in its block, counted from 1."""
    return {field.name: 1 + offset(table, field.name) for field in table}


def block_places() -> dict[str, int]:
    """Where the variables of all laws start in a partition's block."""
    found = places(PARTITION)
    for law in LAWS.values():
        assert block_size(law.state) < found[STRAIN.name]
        for name, place in places(law.state).items():
            assert found.get(name, place) == place
            found[name] = place
    return found


def takes_temperature(model: ReducedModel) -> bool:
    """Whether the routine reads DTEMP, which needs the expansion of every phase."""
    return has_expansion(partition_materials(model))


def state_count(model: ReducedModel) -> int:
    """The number under *DEPVAR."""
    blocks = len(inelastic_partitions(model)) * block_size(PARTITION)
    return block_size(POINT) + blocks + takes_temperature(model) * block_size(TEMPERATURE)


def _block(law: Law) -> Table:
    """A fibre's block reads as one of the paper's law, whose plastic strains stay zero."""
    own = von_mises.state if law is rupture else law.state
    spare = block_size(PARTITION) - block_size((*own, STRAIN))
    return (*own, *[UNUSED] * spare, STRAIN)


def legend(model: ReducedModel) -> str:
    """A CSV table with one row for each state variable."""
    phases = model_data(model)["phase"].values
    blocks: list[tuple[str, str, Table]] = [("", "", POINT)]
    for k, own in zip(inelastic_partitions(model), partition_behaviours(model), strict=True):
        blocks.append((str(k), str(phases[k]), _block(own.law)))
    if takes_temperature(model):
        blocks.append(("", "", TEMPERATURE))
    rows = [
        (
            LEGEND_NAMES.get(name, name),
            component,
            partition,
            phase,
            LEGEND_MEANINGS.get(name, meaning) + " (cell axes, Mandel)" * (shape == TENSOR),
        )
        for partition, phase, table in blocks
        for name, meaning, shape in table
        for component in COMPONENTS[shape]
    ]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["sdv", "name", "component", "partition", "phase", "meaning"])
    writer.writerows((number, *row) for number, row in enumerate(rows, 1))
    return text.getvalue()
