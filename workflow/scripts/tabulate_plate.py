import pandas as pd
from job import running

from eigenband.io.writing import write_table
from eigenband.paper.cell_errors import residual_table
from eigenband.paper.claims import claims_table
from eigenband.paper.plate_errors import plate_comparison, plate_errors

with running(snakemake) as job:
    runs, models = (
        job.load_named(job.input.runs, "plate run"),
        job.load_named(job.input.models, "reduced model"),
    )
    offline = {name: model.attrs["offline_s"] for name, model in models.items()}
    cell = pd.read_csv(job.input.cell, converters={"load": str})
    write_table(plate_comparison(runs, offline), job.output.comparison)
    write_table(plate_errors(runs, offline), job.output.errors)
    sizes, early = pd.read_csv(job.input.sizes), job.load(job.input.early, "plate run")
    claims = claims_table(cell, residual_table(models), sizes, runs, early, job.params.cell_size)
    write_table(claims, job.output.claims)
