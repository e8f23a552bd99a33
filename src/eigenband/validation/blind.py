"""The plies of the first World-Wide Failure Exercise, predicted from their presets alone.

Each is the DNS of a hexagonal cell at the measured fibre fraction, on the default mesh.
"""

import pandas as pd

from eigenband.analysis.datasheet import MODULI
from eigenband.analysis.fit_moduli import cell_constants
from eigenband.base.errors import ConvergenceError
from eigenband.base.notation import COMPONENTS
from eigenband.base.tasks import parallel_map
from eigenband.cells.bonding import bonded
from eigenband.cells.cell import Cell
from eigenband.cells.generated import hexagonal_cell
from eigenband.homogenization.elastic import ElasticCell
from eigenband.materials.presets import preset
from eigenband.ply.proportional import last_strain, stress_test
from eigenband.ply.strengths import TESTS, shear_strength
from eigenband.validation.measured import WWFE, measured_ply

# In mm. The source has none; these are usual for each kind, and were fixed with the presets' rule.
DIAMETERS = {"AS4": 0.007, "T300": 0.007, "Gevetex": 0.015, "Silenka": 0.015}
STRENGTHS = ("Y_t", "Y_c", "S_LT")


def _cell(fibre: str, resin: str) -> Cell:
    fraction = measured_ply(fibre, resin)["fibre fraction"]
    return hexagonal_cell(DIAMETERS[fibre], fraction, preset(fibre), preset(resin))


def _strength(cell: Cell, name: str) -> float:
    component, sign, _ = TESTS[name]
    strain, stress, has_peak = stress_test(cell, {component: sign}, last_strain(cell))
    column = COMPONENTS.index(component)
    if name == "S_LT":
        return shear_strength(strain[:, column], stress[:, column])
    if not has_peak:
        raise ConvergenceError(f"{cell!r} has no peak in the test of {name}.")
    return float((sign * stress[:, column]).max())


def _table(predicted: dict[tuple[tuple[str, str], str], float]) -> pd.DataFrame:
    rows = [
        ("/".join(pair), name, value, measured_ply(*pair)[name])
        for (pair, name), value in predicted.items()
    ]
    return pd.DataFrame(rows, columns=["system", "property", "predicted", "measured"])


def blind_tables() -> tuple[pd.DataFrame, pd.DataFrame]:
    """The strengths across the fibre and in shear, and then the moduli and expansions; in MPa."""
    cells = {pair: _cell(*pair) for pair in WWFE}
    tests = [(pair, name) for pair in cells for name in STRENGTHS]
    strengths = parallel_map(lambda test: _strength(cells[test[0]], test[1]), tests)
    constants: dict[tuple[tuple[str, str], str], float] = {}
    for pair, cell in cells.items():
        moduli, expansion = cell_constants(cell), ElasticCell(bonded(cell)).heated.expansion
        constants |= {(pair, name): moduli[name] for name in MODULI}
        constants |= {(pair, "alpha_L"): expansion[2], (pair, "alpha_T"): expansion[0]}
    return _table(dict(zip(tests, strengths, strict=True))), _table(constants)
