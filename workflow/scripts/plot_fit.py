from job import running

from eigenband.figures.fit import plot_fit
from eigenband.figures.style import journal_style, save_figure
from eigenband.study.constituents import MaterialSettings, Units

with running(snakemake) as job, journal_style():
    settings, units = MaterialSettings(**job.params.settings), Units(**job.params.units)
    curve = settings.measured(units)
    material = settings.build(units)
    others = settings.other_curves(units)
    figure = plot_fit(curve, material, units.stress, modulus_range=settings.modulus_range, **others)
    save_figure(figure, job.output)
