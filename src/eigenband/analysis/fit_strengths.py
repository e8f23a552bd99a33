"""The in-situ strengths of a resin, its bond and a fibre, fitted by tests of a reduced model.

Each datasheet value has a constant that governs it, and the fit takes them in turn:

    the shear curve   the resin's yield stress in shear, at a few plastic strains
    S_LT              the bond's shear strength, if the ply fails by 5 % or soon after
    Y_t               the bond's strength in opening, and the resin's nu_plastic if need be
    Y_c               the bond's hoop strength, and the resin's ratio of yield stresses if need be
    X_t, X_c          the fibre's strength and misalignment
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq, lsq_linear

from eigenband.base.notation import Floats
from eigenband.base.tasks import parallel_map
from eigenband.cells.bonding import bonded
from eigenband.cells.cell import Cell
from eigenband.homogenization.elastic import ElasticCell
from eigenband.materials.expansion import cure_change
from eigenband.materials.hardening import segments_at
from eigenband.materials.interface import Interface
from eigenband.materials.material import MAX_MISALIGNMENT, Material, cavitation_stress, yield_curves
from eigenband.ply.kinking import LARGEST_SHEAR, cure_strain, misalignment_for, shear_curve
from eigenband.ply.model import ReducedModel, model_phases
from eigenband.ply.uniaxial import uniaxial_curve, uniaxial_peak, with_strengths

# Plastic strains of the fitted curve. At a ply's 5 % the resin between fibres has about 0.1.
KNOTS = np.array([0, 0.002, 0.005, 0.01, 0.02, 0.04, 0.08, 0.16, 0.4])
CURVE_STEPS = 40
CURVE_ROUNDS = 6
SMOOTHING = 0.01  # the misfit, as a share of S_LT, that a kink of the same size is worth
LEAST_RISE = 0.002  # from knot to knot, as a share of S_LT; a flat curve has no unique strain field
RATIOS = (1.1, 4.0)  # of the yield stresses. Resins show 1.1 to 1.5, and brittle ones break at 3.6
BOND_RANGE = (0.2, 4.0)  # a bond's strengths, as multiples of the ply's that they govern
UNBREAKABLE = 100.0  # likewise
# The unbroken ply passes a strength by this much, so that the bond has something to decide.
SHEAR_MARGIN = 0.012
CRUSH_MARGIN = 1.08
# The strain by which it does so in compression: this multiple of the elastic one, and at most that.
# Measured plies fail at 1 to 1.5 times.
CRUSH_FLOW = 1.6
CRUSH_STRAIN = 0.06
# Pressure raises Y_c at the cost of Y_t. A ply that is strong in both, as IM7/977-3 is, gets there
# by a flow that keeps its volume and goes on for longer: these are nu_plastic and the multiple, in
# turn.
TOUGHER = ((0.42, 1.9), (0.48, 2.2))
# The unbroken ply should pass Y_t by 5 % at this multiple of the elastic strain.
PULL_FLOW = 2.7
PULL_MARGIN = 1.05
ELASTIC_RANGE = 1e-3  # of a cured ply, at least: a datasheet's modulus is read from there on
HOT_SPOTS = 0.98  # the quantile of the resin's stress that stays within that range
LEAST_MISALIGNMENT = 0.05  # degrees


class Strengths(NamedTuple):
    """What is fitted of the resin."""

    flow: Floats  # the yield stress in shear at KNOTS
    ratio: float  # compression over tension
    opening: float
    sliding: float
    hoop: float


class StrengthFit:
    """The fit for one cell, whose elastic constants are final; it takes any model of it."""

    def __init__(
        self,
        cell: Cell,
        targets: Mapping[str, float],
        curve: tuple[Floats, Floats] | None,
        moduli: Mapping[str, float],
    ) -> None:
        self.targets = targets
        self.curve = curve
        self.moduli = moduli
        self.start = resin = cell.phases["matrix"]
        assert isinstance(resin.interface, Interface)
        self.bond = bond = resin.interface
        tension, compression = (segments_at(rows, KNOTS)[:, 1] for rows in yield_curves(resin))
        self.first_ratio = float(np.clip(np.median(compression / tension), *RATIOS))
        self.crush_flow = CRUSH_FLOW
        self.stresses = _early_stresses(cell)
        flow = np.sqrt(tension * compression / 3)
        hoop = bond.hoop_strength or bond.shear_strength
        self.found = Strengths(flow, self.first_ratio, bond.strength, bond.shear_strength, hoop)
        if curve is not None:
            # The resin's curve is about the ply's, at twice its plastic strain.
            plastic = np.maximum.accumulate(curve[0] - curve[1] / moduli["G_LT"])
            flow = 0.9 * np.interp(KNOTS / 2 + 5e-4, plastic, curve[1])
            sliding = 1.2 * targets["S_LT"]
            self.found = self.found._replace(flow=self._rising(flow), sliding=sliding)
        self.found = self.found._replace(opening=targets.get("Y_t", bond.strength))

    def _rising(self, flow: Floats) -> Floats:
        least = LEAST_RISE * self.targets["S_LT"] * np.arange(len(flow))
        flow = np.maximum(flow, self._first_yield(self.found.ratio))
        return np.asarray(np.maximum.accumulate(flow - least) + least)

    def _first_yield(self, ratio: float) -> float:
        """The least yield stress in shear with which the cured ply has its elastic range."""
        half = self.stresses[:, 0] * (ratio - 1) / 2
        tension = (half + np.sqrt(half**2 + ratio * self.stresses[:, 1] ** 2)) / ratio
        return float(np.quantile(tension, HOT_SPOTS) * np.sqrt(ratio / 3))

    def resin(self, **changes: Any) -> Material:
        """The resin as it stands, or with some of `Strengths` changed."""
        own = self.found._replace(**changes)
        tension = np.maximum(own.flow, self._first_yield(own.ratio)) * np.sqrt(3 / own.ratio)
        # It cavitates no sooner than its bond opens.
        nu = self.start.nu
        opened = own.opening * (1 + nu) / (3 * (1 - nu))
        cavitation = np.quantile(self.stresses[:, 0], HOT_SPOTS) / 3 + opened
        return replace(
            self.start,
            yield_stress=None,
            hardening=np.column_stack([KNOTS, tension]).tolist(),
            compression_yield_stress=float(own.ratio * tension[0]),
            compression_hardening=None,
            damage_strain=None,
            cavitation_stress=float(max(cavitation, cavitation_stress(self.start))),
            ductile_strain=max(self.start.ductile_strain or 0, KNOTS[-1] if self.curve else 0)
            or None,
            interface=replace(
                self.bond, strength=own.opening, shear_strength=own.sliding, hoop_strength=own.hoop
            ),
        )

    def model(self, model: ReducedModel, **changes: Any) -> ReducedModel:
        """A model of the cell with that resin."""
        return with_strengths(model, {"matrix": self.resin(**changes)})

    def sweep(self, model: ReducedModel) -> None:
        """Fit each constant once, with the others held."""
        if "Y_c" in self.targets:
            self._fit_ratio(model)
        if self.curve is not None:
            self._fit_flow(model, *self.curve)
        if "Y_t" in self.targets:
            self._toughen(model)
        self.fit_bond(model)

    def _toughen(self, model: ReducedModel) -> None:
        """Let the resin flow with less change of volume, until it can carry Y_t."""
        wanted = self.targets["Y_t"]
        strain = np.linspace(0, PULL_FLOW * wanted / self.moduli["E_T"], CURVE_STEPS + 1)[1:]
        for nu, crush_flow in TOUGHER:
            if crush_flow <= self.crush_flow:
                continue
            unbroken = self.model(model, opening=BOND_RANGE[1] * wanted, hoop=UNBREAKABLE * wanted)
            if uniaxial_curve(unbroken, "11", strain).max() >= PULL_MARGIN * wanted:
                return
            self.start = replace(self.start, nu_plastic=max(nu, self.start.nu_plastic or 0))
            self.crush_flow = crush_flow
            self.first_ratio = RATIOS[0]
            if "Y_c" in self.targets:
                self._fit_ratio(model)
            else:
                self.found = self.found._replace(ratio=1 + (self.found.ratio - 1) / 2)

    def fit_bond(self, model: ReducedModel) -> None:
        """The same for the strengths of the bond alone."""
        if "Y_c" in self.targets:
            self._fit_crushing(model)
        if "Y_t" in self.targets:
            self._fit_peak(model, "opening", "11", self._strains("Y_t"), self.targets["Y_t"])
        if self.curve is not None:
            strain, stress = self.curve
            peak = stress.max() * (1 + SHEAR_MARGIN * (strain[-1] > 0.98 * LARGEST_SHEAR))
            strains = np.linspace(0, 2 * strain[-1], 2 * CURVE_STEPS + 1)[1:]
            self._fit_peak(model, "sliding", "13", strains, peak)

    def _strains(self, name: str) -> Floats:
        """Steps like those of `simulate`, to well past the failure of a ply."""
        elastic = self.targets[name] / self.moduli["E_T"]
        sizes = elastic * np.append(np.arange(1, 8) / 16, 0.5 * 1.04 ** np.arange(80))
        return np.asarray(-sizes[sizes < 0.12] if name == "Y_c" else sizes)

    def _fit_peak(
        self, model: ReducedModel, name: str, component: str, strain: Floats, wanted: float
    ) -> float:
        """Set one of the bond's strengths; return the peak's ratio to the one wanted."""

        @cache
        def excess(value: float) -> float:
            return uniaxial_peak(self.model(model, **{name: value}), component, strain) / wanted - 1

        low, high = wanted * np.array(BOND_RANGE)
        value = _root(excess, getattr(self.found, name), low, high)
        change: dict[str, Any] = {name: value}
        self.found = self.found._replace(**change)
        return 1 + excess(value)

    def _fit_ratio(self, model: ReducedModel) -> None:
        """The start's ratio, unless the ply needs more to reach Y_c even with a bond that holds."""
        wanted = self.targets["Y_c"]
        end = min(self.crush_flow * wanted / self.moduli["E_T"], CRUSH_STRAIN)
        strain = -np.linspace(0, end, CURVE_STEPS + 1)[1:]

        def excess(ratio: float) -> float:
            trial = self.model(model, ratio=ratio, hoop=UNBREAKABLE * wanted)
            return float(-uniaxial_curve(trial, "11", strain).min() / (CRUSH_MARGIN * wanted) - 1)

        self.found = self.found._replace(
            ratio=_root(excess, self.found.ratio, self.first_ratio, RATIOS[1])
        )

    def _fit_crushing(self, model: ReducedModel) -> None:
        """Where even the weakest bond leaves the ply too strong, the resin must give way."""
        arguments = "hoop", "11", self._strains("Y_c"), self.targets["Y_c"]
        while self._fit_peak(model, *arguments) > 1.01 and self.found.ratio > RATIOS[0]:
            self.found = self.found._replace(ratio=max(RATIOS[0], 1 + (self.found.ratio - 1) / 2))

    def _fit_flow(self, model: ReducedModel, strain: Floats, stress: Floats) -> None:
        """Gauss-Newton on the curve of a ply whose bond holds; it goes on rising past the end."""
        strength = self.targets["S_LT"]
        fails = strain[-1] <= 0.98 * LARGEST_SHEAR
        steps = np.linspace(0, 1.25 * strain[-1], CURVE_STEPS + 1)[1:]
        slope = (stress[-1] - np.interp(0.8 * strain[-1], strain, stress)) / (0.2 * strain[-1])
        slope = max(slope, 8 * SHEAR_MARGIN * strength / strain[-1])
        wanted = np.interp(steps, strain, stress) + slope * np.maximum(steps - strain[-1], 0)
        wanted *= 1 - SHEAR_MARGIN * fails
        # The strength itself counts as much as the rest of the curve.
        weights = np.where(
            np.arange(CURVE_STEPS) == np.abs(steps - min(strain[-1], LARGEST_SHEAR)).argmin(),
            5.0,
            1.0,
        )
        bends = SMOOTHING * CURVE_STEPS * np.diff(np.eye(len(KNOTS)), 2, axis=0)

        def residuals(flow: Floats) -> Floats:
            found = uniaxial_curve(
                self.model(model, flow=flow, sliding=UNBREAKABLE * strength), "13", steps
            )
            found = np.pad(found, (0, len(steps) - len(found)))
            return np.append(weights * (found - wanted), bends @ flow)

        # The unknowns are the first yield stress and the rises, whose bounds are simple.
        sums = np.tril(np.ones((len(KNOTS), len(KNOTS))))
        least = np.append(
            self._first_yield(self.found.ratio), np.full(len(KNOTS) - 1, LEAST_RISE * strength)
        )
        flow = self._rising(self.found.flow)
        probe = 0.005 * strength
        for _ in range(CURVE_ROUNDS):
            here, *there = parallel_map(residuals, [flow, *(flow + probe * sums.T)])
            slopes = (np.array(there) - here).T / probe
            rises = np.diff(flow, prepend=0)
            step = lsq_linear(
                slopes,
                -here,
                (
                    np.maximum(least - rises, -0.3 * strength),
                    0.3 * strength + np.maximum(least - rises, 0),
                ),
            ).x
            flow = self._rising(sums @ (rises + step))
            if np.abs(slopes @ step).max() < probe:
                break
        self.found = self.found._replace(flow=flow)


def _root(excess: Callable[[float], float], start: float, low: float, high: float) -> float:
    """Where a rising function is zero, sought from `start`, or the bound that comes nearest."""
    excess = cache(excess)
    near = float(np.clip(start, low, high))
    factor = 1 + min(max(2 * abs(excess(near)), 0.02), 0.3)
    while abs(excess(near)) > 1e-3:
        far = float(np.clip(near / factor if excess(near) > 0 else near * factor, low, high))
        if far == near:
            break
        if excess(far) * excess(near) < 0:
            return float(brentq(excess, near, far, rtol=1e-3))
        near = far
        factor **= 1.5
    return near


def _early_stresses(cell: Cell) -> Floats:
    """I1 and the von Mises stress at each point of the resin, cured and slightly pulled across."""
    elastic = ElasticCell(bonded(cell))
    compliance = np.linalg.inv(elastic.macro_stiffness)
    strain = elastic.concentration() @ (ELASTIC_RANGE * compliance[0] / compliance[0, 0])
    heated = elastic.heated
    residual = heated.mismatch + (elastic.operator @ heated.fluctuation).reshape(-1, 6)
    strain += cure_change(cell.materials) * residual
    resin = list(cell.phases).index("matrix")
    stress = strain[elastic.cell.point_phase == resin] @ elastic.stiffness[resin]
    trace = stress[:, :3].sum(axis=1)
    return np.column_stack([trace, np.sqrt(1.5 * np.sum(stress**2, axis=1) - trace**2 / 2)])


def fit_fibre(model: ReducedModel, targets: Mapping[str, float], modulus: float) -> Material:
    """The fibre with the strength that gives X_t, and the misalignment that gives X_c."""
    fibre = model_phases(model)["fibre"]
    if "X_t" in targets:
        strain = np.linspace(0, 1.3 * targets["X_t"] / modulus, CURVE_STEPS + 1)[1:]
        strong = with_strengths(model, {"fibre": replace(fibre, strength_L=fibre.E / 2)})
        stress = np.maximum.accumulate(uniaxial_curve(strong, "33", strain))
        breaking = np.interp(targets["X_t"], stress, strain[: len(stress)])
        fibre = replace(fibre, strength_L=float(fibre.E * (breaking + cure_strain(model, fibre))))
    if "X_c" in targets:
        angle = misalignment_for(*shear_curve(model), targets["X_c"])
        fibre = replace(fibre, misalignment=min(max(angle, LEAST_MISALIGNMENT), MAX_MISALIGNMENT))
    return fibre
