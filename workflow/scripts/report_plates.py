from job import running

from eigenband.figures.plates import plot_plates
from eigenband.figures.style import journal_style, save_figure
from eigenband.io.writing import write_table
from eigenband.paper.plates import plates_table

with running(snakemake) as job, journal_style():
    runs, descriptions = job.load_keyed(job.input.runs, "plate run"), job.params.descriptions
    training = {
        plate: job.load(path, "reduced model").attrs["offline_s"]
        for plate, path in zip(descriptions, job.input.models, strict=True)
    }
    write_table(plates_table(runs, descriptions, training), job.output.table)
    save_figure(plot_plates(runs), job.output.figure)
