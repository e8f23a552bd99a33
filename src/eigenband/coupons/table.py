"""The rows of a table of coupons as tests to run, checked before there is a ply."""

import hashlib
import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import astuple, dataclass
from typing import Any, Self

import numpy as np
import xarray as xr

from eigenband.analysis.checkpoint import Checkpoint
from eigenband.analysis.pulling import Loading
from eigenband.base.errors import ConvergenceError, InputError
from eigenband.base.storage import PathLike
from eigenband.coupons import pull
from eigenband.coupons.fit import fit_toughness
from eigenband.coupons.mesh import Coupon, grid_lines, read_coupon
from eigenband.cracks.toughness import toughness
from eigenband.io.coupons import CouponRow, read_coupon_table
from eigenband.io.layup import read_layup
from eigenband.io.table import naming
from eigenband.laminate.laminate import Laminate
from eigenband.ply.model import ReducedModel, model_data, with_data

DIGEST = 12  # hexadecimal digits; two of 1,000 coupons share them once in 500 million tables
LEAST_HOLES = 3  # sizes that make a curve
logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class CouponTest:
    """All that a coupon's run takes but its ply. `hole` is 0 if it is unnotched."""

    layup: str
    ply_thickness: float
    load: str
    width: float
    hole: float
    element_size: float | None = None

    def __str__(self) -> str:
        hole = f"hole {self.hole:g}" if self.hole else "unnotched"
        return f"{self.layup[:60]} in {self.load}, width {self.width:g}, {hole}"

    @property
    def coupon(self) -> Coupon:
        """Its shape and load."""
        return read_coupon(self.width, self.hole, self.load)

    def elements(self) -> int:
        """About those of its mesh, unless a brittle ply asks for smaller ones."""
        x, y = grid_lines(self.coupon, self.element_size or self.coupon.natural_size)
        return (len(x) - 1) * (len(y) - 1)

    def directions(self) -> int:
        """How many different angles its plies have."""
        return len(set(read_layup(self.layup)))


@dataclass(frozen=True)
class CouponCase:
    """A row. `stem` names its files, and `fit` says that it sets its load's fracture energy."""

    name: str
    stem: str
    test: CouponTest
    measured: float | None = None
    reference: float | None = None
    fit: bool = False

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> Self:
        """The inverse of `asdict`."""
        return cls(**{**fields, "test": CouponTest(**fields["test"])})


def read_cases(
    path: PathLike,
    ply_thickness: float | None = None,
    element_size: float | None = None,
    fit: bool = True,
    *,
    stress_unit: str = "MPa",
    length_unit: str = "mm",
) -> list[CouponCase]:
    """Read a table, and refuse a row that no ply could run. A row's own sizes come first.

    Without `fit`, the rows that are marked for fitting are predicted like the others.
    """
    rows = read_coupon_table(path, stress_unit=stress_unit, length_unit=length_unit)
    has_fits = fit and any(row.fit for row in rows)
    cases = []
    for row in rows:
        with naming(path), _blaming(f"line {row.row}"):
            test = _checked_test(row, ply_thickness, element_size)
        # Runs with and without fitted energies are kept side by side.
        digest = hashlib.sha256(ascii((*astuple(test), has_fits)).encode()).hexdigest()
        stem = f"{test.load}-{digest[:DIGEST]}"
        cases.append(CouponCase(row.name, stem, test, row.measured, row.reference, fit and row.fit))
    return cases


@contextmanager
def _blaming(subject: object) -> Iterator[None]:
    try:
        yield
    except (InputError, ConvergenceError) as error:
        raise type(error)(f"{subject}: {error}") from None


def single_ply_layup(layup: object) -> str:
    """The text of a lay-up, once it is known to be one and to name no materials."""
    if named := next((layer.material for layer in read_layup(layup) if layer.material), ""):
        raise InputError(
            f"the lay-up names the material '{named}', but a study has one ply. Remove the name, "
            "or stack several materials with Laminate in Python."
        )
    return str(layup)


def _checked_test(row: CouponRow, thickness: float | None, size: float | None) -> CouponTest:
    layup = single_ply_layup(row.layup)
    thickness = row.ply_thickness or thickness
    if thickness is None:
        raise InputError(
            "the coupon has no ply thickness. Give one in a column 'ply_thickness', or for all "
            "rows as coupons.ply_thickness."
        )
    coupon = read_coupon(row.width, row.hole, row.load)
    size = row.element_size or size
    if size:
        coupon.check_size(size)
    grid_lines(coupon, size or coupon.natural_size)
    return CouponTest(layup, thickness, coupon.load, coupon.width, coupon.hole, size)


def hole_series(cases: Sequence[CouponCase]) -> list[list[int]]:
    """The places of the rows that share a laminate, a width and a load, and have enough holes."""
    groups: dict[tuple[object, ...], list[int]] = {}
    for place, case in enumerate(cases):
        test = case.test
        key = read_layup(test.layup), test.ply_thickness, test.width, test.load
        groups.setdefault(key, []).append(place)
    return [
        places
        for places in groups.values()
        if len({cases[place].test.hole for place in places}) >= LEAST_HOLES
    ]


def pull_test(
    ply: ReducedModel, test: CouponTest, loading: Loading, checkpoint: Checkpoint | None = None
) -> xr.Dataset:
    """The run of `solve_coupon`, with the attributes `energy` and `energy_source`."""
    logger.info("%s", test)
    with _blaming(test):
        laminate = Laminate(ply, test.layup, test.ply_thickness)
        size = pull.element_size(laminate, test.coupon, test.element_size)
        pull.warn_of_doubts(laminate, test.coupon)
        run = pull.pull_coupon(laminate, test.coupon, size, loading, checkpoint)
        mode = pull.axial_failures(laminate, test.load)[1].mode
    if not mode.startswith("fibre"):
        return run.assign_attrs(energy=np.nan, energy_source="no fibre failure")
    name = "G_Xt" if test.load == "tension" else "G_Xc"
    source = ply.toughness["source"].get(name, "assumed")
    return run.assign_attrs(energy=toughness(ply, name), energy_source=f"{name}, {source}")


def fit_test(ply: ReducedModel, test: CouponTest, measured: float) -> ReducedModel:
    """The ply with the fracture energy at which this coupon has the measured strength."""
    with _blaming(test):
        laminate = Laminate(ply, test.layup, test.ply_thickness)
        return fit_toughness(
            laminate, measured, test.width, test.hole, test.load, element_size=test.element_size
        )


def merge_fits(plies: Sequence[ReducedModel]) -> ReducedModel:
    """One ply with the energies that were fitted in each of its copies."""
    fitted = {
        name: energy
        for ply in plies
        for name, energy in model_data(ply).items()
        if str(name).startswith("fitted_")
    }
    return with_data(plies[0], model_data(plies[0]).assign(fitted))
