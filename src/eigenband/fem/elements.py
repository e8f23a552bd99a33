"""Element loops: strain from displacement, force from stress, stiffness from tangent.

A linear quadrilateral takes its in-plane dilatation from the element's mean (B-bar), which frees
it of volumetric locking and leaves strain 33 exactly as imposed. A laminate does not lock, and does
without: the mean would turn a crack's opening into a stretch of the fibres beside it.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from eigenband.base.jit import inline_kernel, kernel
from eigenband.base.notation import Floats, Ints, Layout
from eigenband.materials.invariants import ROOT_HALF
from eigenband.mesh.mesh import Mesh
from eigenband.mesh.quadrature import Quadrature

# Stress 33 loads no node, but may be all the stress there is, and the forces only its rounding. So
# it counts among them with this share, which is small enough to leave other cases as they are.
AXIAL_SHARE = 1e-4


class Elements(NamedTuple):
    """A mesh as the kernels see it.

    A row of `unknowns` has, for each node, 2 displacements (3 with antiplane shear) and then, in a
    cell, the macro strain. -1 stands for a value held at zero.
    """

    unknowns: Ints
    node_count: Ints
    first: Ints
    weight: Floats
    gradient: Floats
    b_bar: bool = True


def number_elements(mesh: Mesh, points: Quadrature, node_unknowns: Ints, macro: Ints) -> Elements:
    """Give each element the unknowns of its nodes, followed by those of the macro strain.

    The strain of an interface is its jump alone, so it gets none of the latter.
    """
    nodal = np.where(mesh.elements[:, :, None] < 0, -1, node_unknowns[mesh.elements])
    unknowns = np.hstack(
        [nodal.reshape(len(nodal), -1), np.where(mesh.node_counts[:, None] > 2, macro, -1)]
    )
    return Elements(unknowns, mesh.node_counts, points.first, points.weight, points.gradient)


@inline_kernel
def _directions(layout: Layout) -> int:
    return 2 if len(layout) == 3 else 3


@inline_kernel
def _share(thread: int, threads: int, count: int) -> range:
    return range(count * thread // threads, count * (thread + 1) // threads)


@inline_kernel
def _mean_trace(values: Floats, weight: Floats, begin: int, end: int) -> float:
    total = volume = 0.0
    for q in range(begin, end):
        total += weight[q] * (values[q, 0] + values[q, 1])
        volume += weight[q]
    return total / volume


@kernel
def fill_strain(
    thread: int, threads: int, mesh: Elements, solution: Floats, strain: Floats, layout: Layout
) -> None:
    """Mandel strain at every point. `solution` ends in an extra zero, which index -1 reads."""
    d = _directions(layout)
    nodal = d * mesh.gradient.shape[1]
    for e in _share(thread, threads, len(mesh.unknowns)):
        begin, end = mesh.first[e], mesh.first[e + 1]
        for q in range(begin, end):
            xx = yy = xy = xz = yz = 0.0
            for a in range(mesh.node_count[e]):
                gx, gy = mesh.gradient[q, a, 0], mesh.gradient[q, a, 1]
                u, v = solution[mesh.unknowns[e, d * a]], solution[mesh.unknowns[e, d * a + 1]]
                xx, yy, xy = xx + gx * u, yy + gy * v, xy + gy * u + gx * v
                if d == 3:
                    w = solution[mesh.unknowns[e, d * a + 2]]
                    xz, yz = xz + gx * w, yz + gy * w
            strain[q, 0], strain[q, 1], strain[q, 2], strain[q, 3] = xx, yy, 0.0, ROOT_HALF * xy
            if d == 3:
                strain[q, 4], strain[q, 5] = ROOT_HALF * xz, ROOT_HALF * yz
            for i in range(mesh.unknowns.shape[1] - nodal):
                strain[q, i] += solution[mesh.unknowns[e, nodal + i]]
        if mesh.b_bar and mesh.node_count[e] == 4:
            mean = _mean_trace(strain, mesh.weight, begin, end)
            for q in range(begin, end):
                shift = 0.5 * (mean - strain[q, 0] - strain[q, 1])
                strain[q, 0] += shift
                strain[q, 1] += shift


@kernel
def add_forces(
    thread: int, threads: int, mesh: Elements, stress: Floats, forces: Floats, layout: Layout
) -> float:
    """Add internal forces to this thread's row of `forces`; return the largest single one."""
    d = _directions(layout)
    nodal, force, largest = d * mesh.gradient.shape[1], forces[thread], 0.0
    force[:] = 0
    for e in _share(thread, threads, len(mesh.unknowns)):
        begin, end = mesh.first[e], mesh.first[e + 1]
        averaged = mesh.b_bar and mesh.node_count[e] == 4
        mean = _mean_trace(stress, mesh.weight, begin, end)
        for a in range(mesh.node_count[e]):
            x = y = z = axial = 0.0
            for q in range(begin, end):
                gx = mesh.weight[q] * mesh.gradient[q, a, 0]
                gy = mesh.weight[q] * mesh.gradient[q, a, 1]
                shift = 0.5 * (mean - stress[q, 0] - stress[q, 1]) if averaged else 0.0
                x += gx * (stress[q, 0] + shift) + gy * ROOT_HALF * stress[q, 3]
                y += gy * (stress[q, 1] + shift) + gx * ROOT_HALF * stress[q, 3]
                axial += (abs(gx) + abs(gy)) * abs(stress[q, 2])
                if d == 3:
                    z += ROOT_HALF * (gx * stress[q, 4] + gy * stress[q, 5])
            force[mesh.unknowns[e, d * a]] += x
            force[mesh.unknowns[e, d * a + 1]] += y
            if d == 3:
                force[mesh.unknowns[e, d * a + 2]] += z
            largest = max(largest, abs(x), abs(y), abs(z), AXIAL_SHARE * axial)
        for i in range(mesh.unknowns.shape[1] - nodal):
            for q in range(begin, end):
                force[mesh.unknowns[e, nodal + i]] += mesh.weight[q] * stress[q, i]
    return largest


@inline_kernel
def fill_strain_matrix(mesh: Elements, e: int, q: int, matrix: Floats, layout: Layout) -> None:
    """The derivative of the strain at point q by the unknowns of its element e."""
    d = _directions(layout)
    nodal = d * mesh.gradient.shape[1]
    matrix[:] = 0
    for a in range(mesh.node_count[e]):
        gx, gy = mesh.gradient[q, a, 0], mesh.gradient[q, a, 1]
        shift_x = shift_y = volume = 0.0
        if mesh.b_bar and mesh.node_count[e] == 4:
            for p in range(mesh.first[e], mesh.first[e + 1]):
                shift_x += mesh.weight[p] * (mesh.gradient[p, a, 0] - gx)
                shift_y += mesh.weight[p] * (mesh.gradient[p, a, 1] - gy)
                volume += mesh.weight[p]
            shift_x, shift_y = 0.5 * shift_x / volume, 0.5 * shift_y / volume
        matrix[0, d * a], matrix[0, d * a + 1] = gx + shift_x, shift_y
        matrix[1, d * a], matrix[1, d * a + 1] = shift_x, gy + shift_y
        matrix[3, d * a], matrix[3, d * a + 1] = ROOT_HALF * gy, ROOT_HALF * gx
        if d == 3:
            matrix[4, d * a + 2], matrix[5, d * a + 2] = ROOT_HALF * gx, ROOT_HALF * gy
    for i in range(mesh.unknowns.shape[1] - nodal):
        matrix[i, nodal + i] = 1


@kernel
def _fill_strain_matrices(mesh: Elements, matrices: Floats, layout: Layout) -> None:
    for e in range(len(mesh.unknowns)):
        for q in range(mesh.first[e], mesh.first[e + 1]):
            fill_strain_matrix(mesh, e, q, matrices[q], layout)


def strain_operator(mesh: Elements, layout: Layout) -> sparse.csr_array:
    """From the unknowns to the Mandel strains of one point after the other."""
    n = len(layout) + 1
    matrices = np.empty((len(mesh.weight), n, mesh.unknowns.shape[1]))
    _fill_strain_matrices(mesh, matrices, layout)
    unknowns = np.repeat(mesh.unknowns, np.diff(mesh.first), axis=0)
    point, component, place = np.nonzero((matrices != 0) & (unknowns[:, None] >= 0))
    entries = matrices[point, component, place], (n * point + component, unknowns[point, place])
    return sparse.csr_array(entries, (n * len(matrices), mesh.unknowns.max() + 1))


@kernel
def fill_stiffness(
    mesh: Elements, e: int, tangent: Floats, transposed: Floats, scratch: Floats, layout: Layout
) -> None:
    """The transpose of the stiffness of element e."""
    n, size = len(layout) + 1, mesh.unknowns.shape[1]
    strain, stress = scratch[0], scratch[1]
    transposed[:] = 0
    for q in range(mesh.first[e], mesh.first[e + 1]):
        fill_strain_matrix(mesh, e, q, strain, layout)
        for i in range(n):
            for column in range(size):
                total = 0.0
                for j in range(n):
                    total += tangent[q, i, j] * strain[j, column]
                stress[i, column] = mesh.weight[q] * total
        for column in range(size):
            for row in range(size):
                total = 0.0
                for i in range(n):
                    total += strain[i, row] * stress[i, column]
                transposed[column, row] += total
