from job import running

from eigenband.io.writing import write_table
from eigenband.paper.cell_errors import cell_comparison
from eigenband.paper.partition_size import size_table
from eigenband.ply.model import open_model

with running(snakemake) as job:
    runs, models = (
        job.load_keyed(job.input.runs, "cell run"),
        job.load_named(job.input.models, "reduced model"),
    )
    write_table(cell_comparison(runs, models), job.output.comparison)
    banded = dict(zip(job.params.banded, map(open_model, job.input.banded), strict=True))
    write_table(size_table(banded), job.output.sizes)
