"""A multifrontal LU that factorises again only the fronts whose elements have changed.

Every front keeps its Schur complement, so whatever stays elastic is condensed once. General
libraries cannot do that, and the supernodal ones that pip installs everywhere need a positive
definite matrix, which a softening tangent is not.
"""

from typing import NamedTuple

import numpy as np

from eigenband.base.jit import inline_kernel, kernel, on_threads, thread_count
from eigenband.base.notation import Array, Flags, Floats, Ints, Layout
from eigenband.fem.dissection import Tree, dissect
from eigenband.fem.elements import Elements, fill_stiffness
from eigenband.fem.lapack import call_buffer, eliminate

# A level with fewer matrix entries than this is done before a second thread would wake.
THREADED_FACTOR, THREADED_SOLVE = 300_000, 1_000_000


class Factors(NamedTuple):
    """The numbers of every front; `pivots` and `vectors` lie beside the tree's unknowns."""

    matrices: Floats
    pivots: Array
    signs: Ints
    vectors: Floats
    couplings: Floats  # inv(A) B again, by rows, since reading it from a front is slow
    coupling_start: Ints


class FrontalSolver:
    """Solves for the first `free` unknowns and condenses the system onto the others."""

    def __init__(self, mesh: Elements, sites: Floats, free: int, layout: Layout) -> None:
        self.mesh, self.layout = mesh, layout
        self.tree = tree = dissect(mesh.unknowns, sites, free)
        count, entries = len(tree.own), len(tree.unknowns)
        coupling_start = np.cumsum([0, *(tree.own * (np.diff(tree.start) - tree.own))])
        self.factors = Factors(
            np.zeros(tree.storage[-1]),
            np.zeros(entries, np.int32),
            np.ones(count, np.int64),
            np.zeros(entries),
            np.zeros(coupling_start[-1]),
            coupling_start,
        )
        self._entries = np.diff(tree.storage)
        self._levels = [np.flatnonzero(tree.height == k) for k in range(tree.height.max() + 1)]
        self._kept = int(tree.start[-1] - tree.start[-2] - tree.own[-1])
        threads = thread_count() if tree.storage[-1] > THREADED_SOLVE else 1
        self._subtrees, self._trunk = _divide(tree, threads)

    def factorise(self, tangent: Floats, changed: Flags) -> Floats:
        """Refresh the fronts above the `changed` points; return the condensed stiffness."""
        dirty = np.zeros(len(self.tree.own), bool)
        _mark_dirty(self.tree, self.mesh.first, changed, dirty)
        for level in self._levels:
            fronts = level[dirty[level]]
            threads = thread_count() if self._entries[fronts].sum() > THREADED_FACTOR else 1
            if len(fronts):
                on_threads(self._factorise_share, min(threads, len(fronts)), fronts, tangent)
        size = self.tree.start[-1] - self.tree.start[-2]
        root = self.factors.matrices[self.tree.storage[-2] :].reshape(size, size).T
        return root[size - self._kept :, size - self._kept :].copy()

    def _factorise_share(self, thread: int, threads: int, fronts: Ints, tangent: Floats) -> None:
        size = self.mesh.unknowns.shape[1]
        scratch = np.empty((size, size)), np.empty((2, 6, size)), call_buffer()
        share = fronts[thread::threads].copy()
        _factorise(share, self.tree, self.factors, self.mesh, tangent, scratch, self.layout)

    @property
    def is_singular(self) -> bool:
        """Whether elimination met a zero pivot."""
        return not self.factors.signs.all()

    @property
    def negative_fronts(self) -> int:
        """How many pivot blocks have a negative determinant; each shows an unstable mode."""
        return int((self.factors.signs < 0).sum())

    def condense(self, load: Floats, negligible: float) -> Floats:
        """Eliminate the free unknowns from `load`, skipping fronts where it is negligible."""
        arguments = self.tree, self.factors, load, negligible
        on_threads(lambda k, _: _forward(self._subtrees[k], *arguments), len(self._subtrees))
        _forward(self._trunk, *arguments)
        end = len(self.factors.vectors)
        return self.factors.vectors[end - self._kept : end].copy()

    def expand(self, solution: Floats) -> None:
        """After `condense`, fill in the free unknowns of `solution` from the kept ones."""
        arguments = self.tree, self.factors, solution
        _backward(self._trunk, *arguments)
        on_threads(lambda k, _: _backward(self._subtrees[k], *arguments), len(self._subtrees))


def _divide(tree: Tree, threads: int) -> tuple[list[Ints], Ints]:
    """The fronts of one subtree for each thread, and those that are left above them."""
    spans, trunk = [(0, len(tree.own) - 1)], []
    while len(spans) < threads:
        first, root = max(spans, key=lambda span: span[1] - span[0])
        if first == root:
            break
        spans.remove((first, root))
        spans += [(first, tree.children[root, 0]), (tree.children[root, 0] + 1, root - 1)]
        trunk.append(root)
    return [np.arange(first, root + 1) for first, root in spans], np.array(sorted(trunk), np.int64)


@kernel
def _mark_dirty(tree: Tree, first: Ints, changed: Flags, dirty: Flags) -> None:
    for f in range(len(dirty)):
        if tree.children[f, 0] >= 0:
            dirty[f] = dirty[tree.children[f, 0]] or dirty[tree.children[f, 1]]
            continue
        for e in tree.element_order[tree.element_range[f, 0] : tree.element_range[f, 1]]:
            for q in range(first[e], first[e + 1]):
                dirty[f] |= changed[q]


@kernel
def _factorise(
    fronts: Ints,
    tree: Tree,
    factors: Factors,
    mesh: Elements,
    tangent: Floats,
    scratch: tuple[Floats, Floats, tuple[Array, Floats]],
    layout: Layout,
) -> None:
    transposed, element_scratch, buffer = scratch
    for f in fronts:
        size = tree.start[f + 1] - tree.start[f]
        front = factors.matrices[tree.storage[f] : tree.storage[f + 1]]
        front[:] = 0
        if tree.children[f, 0] < 0:
            for e in tree.element_order[tree.element_range[f, 0] : tree.element_range[f, 1]]:
                fill_stiffness(mesh, e, tangent, transposed, element_scratch, layout)
                _add_element(front, size, transposed, tree.in_leaf[e])
        else:
            _add_child(front, size, tree, factors.matrices, tree.children[f, 0])
            _add_child(front, size, tree, factors.matrices, tree.children[f, 1])
        pivots = factors.pivots[tree.start[f] :]
        factors.signs[f] = eliminate(front, size, tree.own[f], pivots, buffer)
        own, rows = tree.own[f], factors.couplings[factors.coupling_start[f] :]
        for k in range(size - own):
            for i in range(own):
                rows[np.uint64(i * (size - own) + k)] = front[np.uint64((own + k) * size + i)]


@inline_kernel
def _add_element(front: Floats, size: int, transposed: Floats, place: Ints) -> None:
    for j in range(len(place)):
        if place[j] >= 0:
            for i in range(len(place)):
                if place[i] >= 0:
                    front[np.uint64(place[j] * size + place[i])] += transposed[j, i]


@inline_kernel
def _add_child(front: Floats, size: int, tree: Tree, matrices: Floats, child: int) -> None:
    own, child_size = tree.own[child], tree.start[child + 1] - tree.start[child]
    place = tree.in_parent[tree.start[child] + own : tree.start[child + 1]]
    for j in range(len(place)):
        source = matrices[tree.storage[child] + (own + j) * child_size + own :]
        target = front[place[j] * size :]
        for i in range(len(place)):
            target[np.uint64(place[i])] += source[i]


@inline_kernel
def _subtract(target: Floats, column: Floats, factor: float) -> None:
    for i in range(len(target)):
        target[i] -= factor * column[i]


@kernel
def _forward(fronts: Ints, tree: Tree, factors: Factors, load: Floats, negligible: float) -> None:
    for f in fronts:
        begin, own = tree.start[f], tree.own[f]
        vector = factors.vectors[begin : tree.start[f + 1]]
        size, front = len(vector), factors.matrices[tree.storage[f] :]
        for i in range(size):
            vector[i] = load[tree.unknowns[begin + i]] if i < own else 0.0
        for child in tree.children[f]:
            if child >= 0:
                for i in range(tree.start[child] + tree.own[child], tree.start[child + 1]):
                    vector[tree.in_parent[i]] += factors.vectors[i]
        matters = False
        for i in range(own):
            matters |= not abs(vector[i]) <= negligible
        if not matters:
            vector[:own] = 0
            continue
        for k in range(own):
            other = factors.pivots[begin + k] - 1
            vector[k], vector[other] = vector[other], vector[k]
        for k in range(own):
            _subtract(vector[k + 1 : own], front[k * size + k + 1 :], vector[k])
        for k in range(own - 1, -1, -1):
            vector[k] /= front[k * size + k]
            _subtract(vector[:k], front[k * size :], vector[k])
            _subtract(vector[own:], front[k * size + own :], vector[k])


@kernel
def _backward(fronts: Ints, tree: Tree, factors: Factors, solution: Floats) -> None:
    for f in fronts[::-1]:
        begin, own = tree.start[f], tree.own[f]
        known = factors.vectors[begin + own : tree.start[f + 1]]
        for k in range(len(known)):
            known[k] = solution[tree.unknowns[begin + own + k]]
        for i in range(own):
            row = factors.couplings[factors.coupling_start[f] + i * len(known) :]
            total = factors.vectors[begin + i]
            for k in range(len(known)):
                total -= row[k] * known[k]
            solution[tree.unknowns[begin + i]] = total
