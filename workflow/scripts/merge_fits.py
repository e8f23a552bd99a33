from job import running

from eigenband.coupons.table import merge_fits
from eigenband.ply.model import KIND, model_data, open_model

with running(snakemake) as job:
    job.save(model_data(merge_fits([open_model(path) for path in job.input])), KIND)
