from job import running

from eigenband.analysis.pulling import Loading
from eigenband.paper.before_break import up_to_peak
from eigenband.paper.plate import pull_homogenized
from eigenband.ply.model import open_model
from eigenband.study.warm_up import warm_up_plate

with running(snakemake, progress=True) as job, job.checkpoint() as checkpoint:
    warm_up_plate(resolved=False)
    model = open_model(job.input.model)
    dns, loading = job.load(job.input.dns, "plate run"), Loading(**job.params.loading)
    loading = up_to_peak(loading, dns) if job.params.to_peak else loading.beside(dns)
    run = pull_homogenized(job.mesh(), model, loading, checkpoint, **job.params.options)
    job.save(run, "plate run")
