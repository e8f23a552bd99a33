from job import running

from eigenband.cells.square import square_mesh
from eigenband.mesh.mesh import mesh_dataset
from eigenband.paper.plate_mesh import (
    Plate,
    diagonal_mesh,
    homogenized_mesh,
    resolved_mesh,
    squared_mesh,
)

with running(snakemake) as job:
    plate, cell = Plate(**job.params.plate), square_mesh(**job.params.cell)
    job.save(mesh_dataset(homogenized_mesh(plate)), "mesh", job.output.homogenized)
    job.save(mesh_dataset(squared_mesh(plate)), "mesh", job.output.straight)
    job.save(mesh_dataset(diagonal_mesh(plate)), "mesh", job.output.diagonal)
    job.save(mesh_dataset(resolved_mesh(plate, cell)), "mesh", job.output.resolved)
