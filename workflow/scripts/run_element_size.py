from job import running

from eigenband.analysis.pulling import Loading
from eigenband.paper.plate import pull_homogenized
from eigenband.paper.plate_mesh import MESHES, Plate
from eigenband.ply.model import open_model
from eigenband.study.warm_up import warm_up_plate

with running(snakemake, progress=True) as job:
    warm_up_plate(resolved=False)
    plate, model = Plate(**job.params.plate), open_model(job.input.model)
    cells, loading = float(snakemake.wildcards.cells), Loading(**job.params.loading)
    mesh = MESHES[snakemake.wildcards.mesh](plate, cells)
    # The hole can leave an element of the coarsest mesh too wide.
    job.save(pull_homogenized(mesh, model, loading, reduce_strength=True), "plate run")
