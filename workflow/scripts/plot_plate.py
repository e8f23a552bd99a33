from job import running

from eigenband.cells.square import square_mesh
from eigenband.figures.plate import plot_force, plot_maps, plot_maps_at_peak
from eigenband.figures.sketches import plot_plate
from eigenband.figures.style import journal_style, save_figure
from eigenband.paper.claims import BEST
from eigenband.paper.plate_mesh import Plate

with running(snakemake) as job, journal_style():
    plate, runs = Plate(**job.params.plate), job.load_named(job.input.runs, "plate run")
    save_figure(
        plot_plate(plate, square_mesh(**job.params.cell), job.params.units["length"]),
        job.output.model,
    )
    save_figure(plot_force(runs), job.output.force)
    for field in ("damage", "plastic_strain"):
        save_figure(plot_maps(runs, field, plate.cell_size), job.output[field])
    early = job.load(job.input.early, "plate run")
    save_figure(plot_maps_at_peak(runs["DNS"], early, BEST, plate.cell_size), job.output.at_peak)
