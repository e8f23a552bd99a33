import pandas as pd
from job import running

from eigenband.io.writing import write_table
from eigenband.paper.claims_range import range_summary, range_table

with running(snakemake) as job:
    table = range_table(map(pd.read_csv, job.input))
    write_table(table, job.output.table)
    write_table(range_summary(table), job.output.summary)
