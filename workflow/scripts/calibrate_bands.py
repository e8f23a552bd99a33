from job import running

from eigenband.ply.model import KIND, model_data
from eigenband.reduction.reduce import uniform_model
from eigenband.reduction.uniform.calibration import calibrate
from eigenband.reduction.uniform.oliver import family_cracks
from eigenband.reduction.uniform.sectors import named_scheme

with running(snakemake) as job:
    cell = job.cell()
    paths = job.load(job.input.paths, "failure paths") if job.input.paths else None
    schemes = job.load_named(job.input.tensors, "influence tensors")
    for (scheme, tensors), path in zip(schemes.items(), job.output, strict=True):
        partitioning = named_scheme(cell, scheme)
        cracks = None if paths is None else family_cracks(cell, partitioning, paths)
        model = uniform_model(cell, tensors, calibrate(cell, partitioning, cracks), scheme)
        job.save(model_data(model), KIND, path)
