"""Compile an exported UMAT and call it as a host would; for the tests and the benchmark."""

import ctypes
import subprocess
from pathlib import Path
from time import thread_time
from typing import NamedTuple

import numpy as np

import eigenband as eb
from eigenband.base.notation import (
    FULL,
    PLANE,
    STRAIN_FROM_MANDEL,
    STRAIN_TO_MANDEL,
    STRESS_FROM_MANDEL,
    widen,
)
from eigenband.export.admissible import band_widths
from eigenband.export.state import PARTITION, POINT, block_size, places
from eigenband.homogenization.history import read_history
from eigenband.ply.model import partition_materials
from eigenband.ply.points import ReducedPoints
from eigenband.ply.system import USED

DRIVER = Path(__file__).with_name("umat_driver.f90")
# Signalling NaNs make any use of an unset variable show in the results.
CHECKED = ("-Og", "-std=f2003", "-pedantic-errors", "-fcheck=bounds,do,mem", "-finit-real=snan")
CHECKED += ("-finit-derived", "-Werror=line-truncation")
SHAPES = {6: (3, 3), 4: (3, 1), 3: (2, 1)}
# Written out from the interface, not taken from the export: for each fibre axis, which of our
# 11, 22, 33, 23, 13, 12 are the host's 11, 22, 33, 12, 13, 23.
ORDER = {1: np.array([2, 0, 1, 4, 3, 5]), 3: np.array([0, 1, 2, 5, 4, 3])}
PRESENT = {6: [0, 1, 2, 3, 4, 5], 4: [0, 1, 2, 3], 3: [0, 1, 3]}


class Result(NamedTuple):
    stress: np.ndarray
    tangent: np.ndarray
    stored: np.ndarray
    dissipated: np.ndarray
    pnewdt: np.ndarray
    state: np.ndarray
    by_temperature: np.ndarray
    seconds: float


class Umat:
    """A model, exported to `path` and compiled."""

    def __init__(self, model, path, flags=CHECKED, **options):
        eb.export_umat(model, path, **options)
        self.model, self.path, self.library = model, path, path.with_suffix(".so")
        self.fibre_axis = options.get("fibre_axis", 1)
        self.count = int(path.with_name(f"{path.stem}_material.inp").read_text().split()[-1])
        command = ["gfortran", "-shared", "-fPIC", *flags, path, DRIVER, "-o", self.library]
        subprocess.run(command, cwd=path.parent, check=True)
        self._drive = ctypes.CDLL(str(self.library)).drive
        self._drive.argtypes = [ctypes.c_int] * 5 + [ctypes.c_void_p] * 10
        self._drive.restype = None

    def columns(self, ntens):
        """Our components, in the host's order."""
        return ORDER[self.fibre_axis][PRESENT[ntens]]

    def step(self, start, change, state, celent=0.0, chained=False, pnewdt=1e36, dtemp=0.0):
        """One increment at each row; the arguments are left as they are."""
        start, change, state = (np.array(a, float, order="C") for a in (start, change, state))
        points, ntens = start.shape
        stress, tangent = np.full((points, ntens), 0.0), np.full((points, ntens, ntens), np.nan)
        energy, ratio = np.full((points, 2), 0.0), np.full(points, pnewdt)
        celent, dtemp = np.full(points, celent, float), np.full(points, dtemp, float)
        thermal = np.full((points, ntens), np.nan)
        arrays = celent, start, change, dtemp, state, stress, tangent, thermal, energy, ratio
        addresses = [array.ctypes.data for array in arrays]
        begun = thread_time()
        self._drive(points, chained, *SHAPES[ntens], state.shape[-1], *addresses)
        seconds = thread_time() - begun
        return Result(stress, tangent.swapaxes(1, 2), *energy.T, ratio, state, thermal, seconds)

    def follow(self, strain, celent=0.0, temperature=0.0):
        """Take a virgin point through a history in the host's order."""
        start = np.vstack([np.zeros(strain.shape[1]), strain[:-1]])
        dtemp = np.diff(np.full(len(strain), temperature, float), prepend=0)
        state = np.zeros(self.count)
        return self.step(start, strain - start, state, celent, chained=True, dtemp=dtemp)


def kernel_point(model, plane, size=0.0, predictor=False):
    """One point of the numba kernel, as `simulate` makes it."""
    widths = band_widths(model, size**2 * np.eye(2)[None], True) if size > 0 else None
    return ReducedPoints(model, 1, PLANE if plane else FULL, widths, predictor)


def start_from(point, state):
    """Have the next update of a solid point set out from the partition strains in STATEV."""
    parts, size = len(point.arrays.phase), block_size(PARTITION)
    blocks = state[block_size(POINT) :][: parts * size].reshape(parts, size)
    guess = blocks[:, places(PARTITION)["strain"] - 1 + np.array(FULL)]
    point.batch.predictor[:], point.batch.trial[0, -1, USED] = 0, 1
    point.batch.predictor[0, -1, : guess.size] = guess.ravel()


def kernel_history(model, strain, size=0.0):
    """The kernel's stress and dissipation, one step a row, and its last stored energy."""
    point = kernel_point(model, not strain[:, 3:5].any(), size)
    mandel = (strain @ STRAIN_TO_MANDEL.T)[:, : len(point.layout) + 1].copy()
    stress, dissipated = np.empty_like(mandel), np.empty(len(mandel))
    assert point.follow(mandel, stress, dissipated) == len(mandel), "the kernel failed"
    return widen(stress) @ STRESS_FROM_MANDEL.T, dissipated, point.stored_energy(mandel[-1:])[0]


def random_history(model, seed, columns):
    """Load into damage, unload past zero, turn, open to full failure and unload again.

    The rows are in our order, and are the steps that `simulate` would take.
    """
    generator = np.random.default_rng(seed)
    directions = generator.normal(size=(2, 6)) * [1, 1, 0.1, 1, 1, 1]
    directions[:, :2] = np.abs(directions[:, :2])
    directions[:, np.setdiff1d(range(6), columns)] = 0
    first, second = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    first *= generator.uniform(0.015, 0.04)
    corners = [first, -0.2 * first, first + 0.04 * second, 0.5 * second, 0.3 * second]
    steps = read_history(corners, None, partition_materials(model)).targets
    return widen(steps) @ STRAIN_FROM_MANDEL.T
