from job import running

from eigenband.io.writing import write_table
from eigenband.validation.blind import blind_tables

with running(snakemake) as job:
    strengths, constants = blind_tables()
    write_table(strengths, job.output.strengths)
    write_table(constants, job.output.constants)
