from job import running

from eigenband.coupons.table import CouponTest, fit_test
from eigenband.ply.model import KIND, model_data, open_model

with running(snakemake) as job:
    ply = fit_test(open_model(job.input.model), CouponTest(**job.params.test), job.params.measured)
    job.save(model_data(ply), KIND)
