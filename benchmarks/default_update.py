"""Time the default model's update beside that of the first release, in one run.

Each release reduces the paper's cell with its own defaults, in a process of its own. The two then
take turns along a strain with all six components. An update starts from the committed state and
gives stress and tangent. The exit status is 1 if the target is missed.
"""

import io
import json
import os
import subprocess
import sys
import tarfile
from importlib import import_module
from pathlib import Path
from time import perf_counter

import numpy as np

ROOT = Path(__file__).parents[1]
RELEASE, RELEASED_PARTITIONS = "67e00ea", 32  # the default of its config
MODULES = {RELEASE: "eigenband.solver.homogenized", "now": "eigenband.ply.points"}
DIRECTION = np.array([1, 0.3, 0.1, 0.5, 0.4, 0.3])  # Mandel
END, INCREMENTS, POINTS, REPEATS, TURNS = 0.03, 60, 20, 3, 3
TARGET = 4


def serve(module: str) -> None:
    """Answer each line of input with the median times up to the peak and beyond it."""
    eb, points_of = import_module("eigenband"), import_module(module).ReducedPoints
    layout = import_module("eigenband.base.notation").FULL
    law = {"yield_stress": 50, "hardening": 300, "damage_strain": 80 / 3350, "fracture_energy": 20}
    fibre, matrix = eb.Material(E=74000, nu=0.2), eb.Material(E=3350, nu=0.35, **law)
    partitions = RELEASED_PARTITIONS if module == MODULES[RELEASE] else None
    model = eb.reduce(eb.square_cell(12.5, 10, fibre, matrix), partitions)
    for _ in sys.stdin:
        points, rows = points_of(model, POINTS, layout, None, False), []
        for size in np.linspace(0, END, INCREMENTS + 1)[1:]:
            strain, times = np.tile(size * DIRECTION, (POINTS, 1)), []
            for _ in range(REPEATS):
                start = perf_counter()
                if not points.update(strain):
                    sys.exit("An update found no equilibrium.")
                times.append((perf_counter() - start) / POINTS)
            if points.commit(strain).any():
                rows.append((min(times), points.stress[0] @ DIRECTION))
        time, load = np.transpose(rows)
        parts = np.split(time, [load.argmax() + 1])
        print(json.dumps([np.median(part) for part in (time, *parts)]), flush=True)


def source(name: str) -> Path:
    """The released source is unpacked once, so that its compiled kernels are kept."""
    if name != RELEASE:
        return ROOT / "src"
    folder = ROOT / "build" / RELEASE
    if not folder.exists():
        packed = subprocess.check_output(["git", "archive", RELEASE, "src"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
            archive.extractall(folder, filter="data")
    return folder / "src"


def main() -> None:
    servers = {
        name: subprocess.Popen(
            [sys.executable, __file__, module],
            env=os.environ | {"PYTHONPATH": str(source(name)), "OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        for name, module in MODULES.items()
    }

    def ask(server: "subprocess.Popen[str]") -> list[float]:
        assert server.stdin and server.stdout
        print(file=server.stdin, flush=True)
        return list(json.loads(server.stdout.readline() or sys.exit("A release gave no times.")))

    # In the first turn one of them may still be compiling.
    turns = [[ask(server) for server in servers.values()] for _ in range(1 + TURNS)][1:]
    for server in servers.values():
        server.communicate()
    old, new = np.min(turns, axis=0)
    for name, before, now in zip(("Inelastic", "To the peak", "Beyond it"), old, new, strict=True):
        print(f"{name:12} {1e6 * before:7.1f} us over {1e6 * now:6.1f} us: {before / now:5.2f}")
    print(f"The target for the first is at least {TARGET}.")
    sys.exit(int(old[0] / new[0] < TARGET))


if __name__ == "__main__":
    serve(sys.argv[1]) if sys.argv[1:] else main()
