from job import running

from eigenband.analysis.part import pull_laminate, pull_part, read_part
from eigenband.analysis.pulling import Loading
from eigenband.laminate.laminate import Laminate
from eigenband.ply.model import open_model

with running(snakemake, progress=True) as job, job.checkpoint() as checkpoint:
    part, model = read_part(**job.params.part), open_model(job.input.model)
    if job.params.laminate:
        laminate = Laminate(model, **job.params.laminate)
        loading = Loading(**job.params.loading, levels=True)
        run = pull_laminate(part, laminate, loading, checkpoint, **job.params.options)
    else:
        loading = Loading(**job.params.loading)
        run = pull_part(part, model, loading, checkpoint, **job.params.options)
    job.save(run, "plate run")
