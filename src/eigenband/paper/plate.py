"""The open-hole plate pulled to failure: resolved, or homogenized as a part like any other."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from eigenband.analysis.checkpoint import Checkpoint
from eigenband.analysis.part import Part, held_specimen, pull_part
from eigenband.analysis.pulling import Loading, Specimen, run_specimen
from eigenband.base.notation import PLANE
from eigenband.fem.resolved import ResolvedPoints
from eigenband.materials.material import Material, elastic_limit
from eigenband.mesh.mesh import Mesh
from eigenband.mesh.quadrature import quadrature
from eigenband.ply.model import ReducedModel


def plate_part(mesh: Mesh) -> Part:
    """The quarter plate on its symmetry lines, in plane strain. Its top may move by its height."""
    height = mesh.nodes[:, 1].max()
    near = 1e-9 * height
    displacement = np.where(np.abs(mesh.nodes) < near, 0.0, np.nan)
    displacement[mesh.nodes[:, 1] > height - near, 1] = height
    return Part(mesh, displacement, np.full(len(mesh.elements), np.nan), plane_stress=False)


def pull_homogenized(
    mesh: Mesh,
    model: ReducedModel,
    loading: Loading,
    checkpoint: Checkpoint | None = None,
    **options: bool,
) -> xr.Dataset:
    """The plate of a reduced model, with these `options` of `solve_part`."""
    return pull_part(plate_part(mesh), model, loading, checkpoint, keep_strains=True, **options)


def pull_resolved(
    mesh: Mesh,
    materials: Sequence[Material],
    cell_size: float,
    loading: Loading,
    checkpoint: Checkpoint | None = None,
) -> xr.Dataset:
    """The DNS, on a mesh with every fibre."""

    def build() -> Specimen:
        points = quadrature(mesh)
        phase = mesh.phase[points.element]
        state = ResolvedPoints(materials, phase, points, np.ones(len(phase)), PLANE)
        # Crowding each cell's elements together makes the dissection cut between cells first.
        cells = mesh.centres / cell_size
        sites = np.floor(cells) + 1e-3 * (cells % 1)
        return held_specimen(plate_part(mesh), points, state, elastic_limit(materials), sites)

    return run_specimen(build, loading, checkpoint)
