import pandas as pd
from job import running

from eigenband.figures.coupon_table import plot_hole_sizes
from eigenband.figures.style import journal_style, save_figure

with running(snakemake) as job, journal_style():
    table = pd.read_csv(job.input[0], dtype={"layup": str})
    figure = plot_hole_sizes(table, job.params.series, job.params.label, job.params.units)
    save_figure(figure, job.output)
