"""Tiny runs that compile the kernels, or load them, ahead of anything that is timed."""

import logging

from eigenband.analysis.loads import load_kernels
from eigenband.analysis.pulling import Loading
from eigenband.cells.cell import Cell
from eigenband.cells.square import square_cell
from eigenband.coupons.table import CouponTest, pull_test
from eigenband.materials.material import Material
from eigenband.paper.plate import pull_homogenized, pull_resolved
from eigenband.paper.plate_mesh import Plate, diagonal_mesh, resolved_mesh
from eigenband.ply.model import ReducedModel
from eigenband.reduction.reduce import reduce


def _subject(resolved: bool) -> Cell | ReducedModel:
    matrix = Material(E=1, nu=0.3, yield_stress=1, damage_strain=0.01, fracture_energy=0.01)
    # So thin a fibre lets F1-M1 pass a peak, and so reach the kernels of the macro crack.
    cell = square_cell(1, 0.2, Material(E=2, nu=0.3), matrix, mesh_size=1)
    return cell if resolved else reduce(cell, "F1-M1")


def warm_up_plate(resolved: bool) -> None:
    """Prepare the kernels of a plate run."""
    plate, subject, loading = Plate(4, 4, 1, 1), _subject(resolved), Loading(max_displacement=1e-3)
    logging.disable(logging.INFO)
    try:
        if isinstance(subject, Cell):
            pull_resolved(resolved_mesh(plate, subject.mesh), subject.materials, 1, loading)
        else:
            pull_homogenized(diagonal_mesh(plate), subject, Loading(0.9, max_displacement=0.1))
    finally:
        logging.disable(logging.NOTSET)


def warm_up(resolved: bool) -> None:
    """Prepare all kernels of the DNS, or of the reduced model."""
    warm_up_plate(resolved)
    load_kernels(_subject(resolved))


def warm_up_laminate() -> None:
    """Prepare the kernels of a stack of plies and of its crack, which are the same for any ply."""
    fibre = Material(E=2, nu=0.3, strength_L=0.02)
    ply = reduce(square_cell(1, 0.5, fibre, Material(E=1, nu=0.3), mesh_size=1), "F1-M1")
    logging.disable(logging.WARNING)
    try:
        pull_test(ply, CouponTest("[0/90]s", 1, "tension", 100, 0, 20), Loading(end_force=0.9))
    finally:
        logging.disable(logging.NOTSET)
