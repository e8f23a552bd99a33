from job import running

from eigenband.analysis.pulling import Loading
from eigenband.cells.cell import Cell
from eigenband.cells.square import square_mesh
from eigenband.io.writing import write_table
from eigenband.paper.claims_range import judge_constants
from eigenband.paper.plate_mesh import Plate
from eigenband.study.warm_up import warm_up_plate

with running(snakemake) as job:
    warm_up_plate(resolved=True)
    warm_up_plate(resolved=False)
    cell = Cell(square_mesh(**job.params.cell), job.phases())
    plate, loading = Plate(**job.params.plate), Loading(**job.params.loading)
    table = judge_constants(cell, job.params.factors, job.params.loads, plate, loading)
    write_table(table, job.output)
