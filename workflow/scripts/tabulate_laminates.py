from job import running

from eigenband.coupons.results import laminate_table
from eigenband.io.writing import write_table
from eigenband.ply.model import open_model

with running(snakemake) as job:
    write_table(laminate_table(open_model(job.input.model), job.params.stacks), job.output)
