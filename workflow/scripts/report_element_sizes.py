from job import running

from eigenband.figures.style import journal_style, save_figure
from eigenband.figures.validation import plot_element_sizes
from eigenband.io.writing import write_table
from eigenband.validation.refinement import element_size_table

with running(snakemake) as job, journal_style():
    runs = job.load_keyed(job.input.runs, "plate run")
    dns = job.load(job.input.dns, "plate run")
    write_table(element_size_table(runs, dns), job.output.table)
    save_figure(plot_element_sizes(runs, dns), job.output.figure)
