"""A 38 mm open-hole coupon: its time and memory, their growth with the mesh, and its convergence.

coupon.py speed          the default mesh and half its element size, each in a process of its own
coupon.py profile        where the default run spends its time
coupon.py meshes         a third of the default element size, at three holes
"""

import cProfile
import pstats
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter

import numpy as np
import xarray as xr

import eigenband as eb
from eigenband.analysis.pulling import Loading
from eigenband.coupons.mesh import Coupon
from eigenband.coupons.pull import pull_coupon

PLY = Path(__file__).parents[1] / "tests/release/v2/calibrated.nc"  # IM7/8552
WIDTH, HOLE = 38.1, 6.35


def quasi_isotropic() -> eb.Laminate:
    return eb.Laminate(eb.open_model(PLY), "[45/0/-45/90]2s", ply_thickness=0.183)


def imbalance(run: xr.Dataset) -> float:
    work = np.trapezoid(run["force"], run["displacement"])
    return float((run["dissipated"][-1] + run["stored"][-1]) / work - 1)


def timed(size: float | None) -> tuple[int, float, float, float]:
    """Elements, seconds with the cell's tests, gigabytes, and the element's size."""
    eb.solve_coupon(quasi_isotropic(), WIDTH, progress=False)  # loads the kernels
    start = perf_counter()
    run = eb.solve_coupon(quasi_isotropic(), WIDTH, HOLE, element_size=size, progress=False)
    seconds = perf_counter() - start
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return run.sizes["element"], seconds, gigabytes, run.attrs["element_size"]


def speed() -> None:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        default = pool.submit(timed, None).result()
        fine = pool.submit(timed, default[3] / 2).result()
    print("| Mesh | Elements | Seconds | GB |\n|---|---|---|---|")
    for name, row in (("Default", default), ("Halved", fine), ("Ratio", np.divide(fine, default))):
        print(f"| {name} | {row[0]:.5g} | {row[1]:.1f} | {row[2]:.2f} |")


def profile() -> None:
    laminate = quasi_isotropic()
    eb.solve_coupon(laminate, WIDTH, progress=False)
    with cProfile.Profile() as profiler:
        eb.solve_coupon(laminate, WIDTH, HOLE, progress=False)
    pstats.Stats(profiler).strip_dirs().sort_stats("tottime").print_stats(8)


def meshes() -> None:
    """The fine runs stop a tenth below their peak, which changes no step before it."""
    laminate = quasi_isotropic()
    print("| Hole | Load | Element | Strength | At a third | Change | Imbalance |")
    print("|---" * 7 + "|")
    for hole in (10, HOLE, 2):
        for load in ("tension", "compression"):
            run = eb.solve_coupon(laminate, WIDTH, hole, load, progress=False)
            size = run.attrs["element_size"]
            fine = pull_coupon(laminate, Coupon(WIDTH, hole, load), size / 3, Loading(0.9))
            peaks = run.peak_stress, fine.peak_stress
            print(
                f"| {hole:g} | {load} | {size:.3f} | {peaks[0]:.1f} | {peaks[1]:.1f} "
                f"| {peaks[1] / peaks[0] - 1:+.1%} | {imbalance(run):+.2%} |",
                flush=True,
            )


if __name__ == "__main__":
    {"speed": speed, "profile": profile, "meshes": meshes}[sys.argv[1]]()
