from pathlib import Path

from job import running

from eigenband.coupons.results import error_table, strength_table
from eigenband.coupons.solve import KIND
from eigenband.coupons.table import CouponCase
from eigenband.figures.coupon_table import plot_strengths
from eigenband.figures.style import journal_style, save_figure
from eigenband.io.writing import write_table

with running(snakemake) as job, journal_style():
    cases = [CouponCase.from_fields(fields) for fields in job.params.cases]
    facts = {Path(path).stem: job.load(path, KIND).attrs for path in job.input}
    table = strength_table(cases, facts, job.params.label)
    write_table(table, job.output.table)
    write_table(error_table(table), job.output.errors)
    save_figure(plot_strengths(table, job.params.label, job.params.units), job.output.figure)
