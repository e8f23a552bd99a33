from job import running

from eigenband.analysis.pulling import Loading
from eigenband.base.storage import with_units
from eigenband.coupons.solve import KIND
from eigenband.coupons.table import CouponTest, pull_test
from eigenband.figures.coupon import plot_coupon
from eigenband.figures.style import journal_style, save_figure
from eigenband.io.paraview import write_series
from eigenband.ply.model import open_model

with running(snakemake) as job, job.checkpoint() as checkpoint, journal_style():
    ply, test = open_model(job.input.model), CouponTest(**job.params.test)
    run = pull_test(ply, test, Loading(**job.params.loading), checkpoint)
    save_figure(plot_coupon(with_units(run, job.params.units)), [job.output.figure])
    write_series(run, job.output.series)
    job.save(run, KIND)
