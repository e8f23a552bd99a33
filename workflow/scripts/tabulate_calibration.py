from job import running

from eigenband.io.writing import write_table
from eigenband.ply.model import open_model

with running(snakemake) as job:
    write_table(open_model(job.input[0]).calibration.reset_index(), job.output)
