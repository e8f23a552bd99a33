"""The paper's claims, each with our figure and the verdict that a stated rule gives it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from eigenband.analysis.response import peak_step
from eigenband.paper.before_break import force_gap, speed_up_to_peak
from eigenband.paper.partition_size import OPENING, size_spread
from eigenband.paper.plate_errors import is_broken, map_overlap, plate_errors, speed_up
from eigenband.reduction.uniform.sectors import SCHEMES

PAPER_SPEED_UP = 155 / 17
BEST = "F1-M8"
VERDICTS = HOLDS, PARTLY, FAILS, UNTESTED = "holds", "partly", "does not hold", "not tested"
LONGEST_TAIL = 0.02  # softening has ended if a doubling of the strain adds less of the energy
EARLY = "Up to the DNS's peak, "


class Claim(NamedTuple):
    """A row of the table. `value` is the one figure that weighs most in the rule."""

    claim: str
    measured: str
    rule: str
    verdict: str
    value: float


def verdict(holds: object, partly: object) -> str:
    """The word for a claim that meets its rule in full, in part or not at all."""
    return HOLDS if holds else PARTLY if partly else FAILS


def size_independence(sizes: pd.DataFrame, claim: str) -> Claim:
    """Whether each layout in the table dissipates one energy per area of crack at every size."""
    rule = "holds: in opening, a spread of at most 10%; partly: less than without the band"
    tails = sizes.loc[sizes["load"] == OPENING, "tail_share"]
    if tails.empty or not (tails <= LONGEST_TAIL).all():
        return Claim(claim, "The softening does not come to an end", rule, UNTESTED, np.nan)
    within, without = (size_spread(sizes, OPENING, band) for band in (True, False))
    biaxial, shear = (size_spread(sizes, load, True) for load in ("biaxial", "shear"))
    measured = (
        f"The energy per area of crack spreads by {within:.1%} with the band and "
        f"{without:.0%} without; with it, by {biaxial:.0%} in biaxial strain and "
        f"{shear:.0%} in shear"
    )
    return Claim(claim, measured, rule, verdict(within <= 0.1, within < without), within)


def size_claims(sizes: pd.DataFrame) -> list[Claim]:
    """The claim for all layouts together, and for each."""
    return [
        size_independence(sizes, "The crack band removes the dependence on partition size"),
        *(
            size_independence(sizes[sizes["model"] == name], f"It does so for {name}")
            for name in SCHEMES
        ),
    ]


def residual_trend(residual: pd.DataFrame) -> Claim:
    """Whether every refinement lowers the stiffness that is left."""
    schemes = residual[residual["model"].str.startswith("F1-")].sort_values("model")
    shares = schemes[["11", "12"]].to_numpy()
    falls = shares[1:] < 0.99 * shares[:-1]
    tension, shear = (", ".join(f"{share:.1%}" for share in column) for column in shares.T)
    return Claim(
        "More partitions reduce the residual stiffness",
        f"{', '.join(schemes['model'])} keep {tension} in tension and {shear} in shear",
        "holds: every refinement lowers both; partly: some do",
        verdict(falls.all(), falls.any()),
        falls.mean(),
    )


def closest_scheme(cell: pd.DataFrame) -> Claim:
    """Whether F1-M8 has the least curve error of the paper's schemes."""
    banded = cell[cell["model"].str.startswith("F1-") & (cell["case"] != "no-crack-band")]
    best = banded.loc[banded.groupby(["case", "load"])["curve_error"].idxmin(), "model"] == BEST
    errors = banded.loc[banded["model"] == BEST, "curve_error"]
    return Claim(
        f"{BEST} is closest to the DNS",
        f"Least curve error in {best.sum()} of {len(best)} cell runs: "
        f"{errors.min():.0%} to {errors.max():.0%}",
        "holds: in every run with a crack band; partly: in some",
        verdict(best.all(), best.any()),
        best.mean(),
    )


def map_claims(run: xr.Dataset, dns: xr.Dataset, cell_size: float, early: bool) -> list[Claim]:
    """Whether the run's last maps agree with the DNS's last, or if `early` with its peak's."""
    claims = []
    for field in ("damage", "plastic_strain"):
        overlap = map_overlap(run, dns, field, cell_size, peak_step(dns) if early else None)
        name = f"plate's {field.replace('_', ' ')} map agrees"
        means = "at equal displacement the cell means" if early else "the final cell means"
        claims.append(
            Claim(
                f"At the DNS's peak, the {name}" if early else f"The {name} with the DNS",
                "Both maps are empty"
                if np.isnan(overlap)
                else f"{BEST}: {means} overlap by {overlap:.0%}",
                "holds: overlap at least 70%; partly: at least 30%",
                UNTESTED if np.isnan(overlap) else verdict(overlap >= 0.7, overlap >= 0.3),
                overlap,
            )
        )
    return claims


def force_to_failure(run: xr.Dataset, dns: xr.Dataset) -> Claim:
    """Whether the plate has the DNS's peak and work."""
    errors = plate_errors({"DNS": dns, BEST: run}).set_index("model").loc[BEST]
    peak, work = errors["peak_error"], errors["work_error"]
    return Claim(
        "The plate's force agrees with the DNS",
        f"{BEST}: stiffness {errors['stiffness_error']:+.1%}, peak {peak:+.0%}, work {work:+.0%}",
        "holds: peak and work within 10%; partly: one of them",
        verdict(max(abs(peak), abs(work)) <= 0.1, min(abs(peak), abs(work)) <= 0.1),
        peak,
    )


def force_to_peak(early: xr.Dataset, dns: xr.Dataset) -> Claim:
    """Whether the plate has the DNS's force at each displacement before the DNS breaks."""
    gap = force_gap(early, dns)
    return Claim(
        f"{EARLY}the plate's force agrees",
        f"{BEST}: at equal displacement it differs by up to {gap:+.1%} of the peak",
        "holds: within 10%; partly: within 25%",
        verdict(abs(gap) <= 0.1, abs(gap) <= 0.25),
        gap,
    )


def speed_claims(run: xr.Dataset, early: xr.Dataset, dns: xr.Dataset) -> list[Claim]:
    """Whether the plate is as much faster as the paper's: in all, and up to the DNS's peak."""
    ratio, early_ratio, broken = speed_up(run, dns), speed_up_to_peak(early, dns), is_broken(run)
    name = f"reduced model is {PAPER_SPEED_UP:.0f} times faster"
    return [
        Claim(
            f"The {name} than the DNS",
            f"{BEST}: {ratio:.0f} times, against {dns.attrs['dofs']:,} dofs"
            + ("" if broken else ", in a run that does not break the plate"),
            "holds: at least as much, in a run that breaks the plate; partly: faster",
            verdict(broken and ratio >= PAPER_SPEED_UP, ratio > 1),
            ratio,
        ),
        Claim(
            f"{EARLY}the {name}",
            f"{BEST}: {early_ratio:.0f} times, to the same displacement",
            "holds: at least as much; partly: faster",
            verdict(early_ratio >= PAPER_SPEED_UP, early_ratio > 1),
            early_ratio,
        ),
    ]


def claims_table(
    cell: pd.DataFrame,
    residual: pd.DataFrame,
    sizes: pd.DataFrame,
    plates: Mapping[str, xr.Dataset],
    early: xr.Dataset,
    cell_size: float,
) -> pd.DataFrame:
    """All claims. `early` is the plate of F1-M8 up to the displacement of the DNS's peak."""
    run, dns = plates[BEST], plates["DNS"]
    rows = [*size_claims(sizes), residual_trend(residual), closest_scheme(cell)]
    rows += [force_to_failure(run, dns), *map_claims(run, dns, cell_size, early=False)]
    rows += [force_to_peak(early, dns), *map_claims(early, dns, cell_size, early=True)]
    if not cell.loc[cell["model"] == "DNS", "has_peak"].any():
        # All but the speed-ups are about failure.
        rows = [
            row._replace(measured="The cell does not fail", verdict=UNTESTED, value=np.nan)
            for row in rows
        ]
    return pd.DataFrame(rows + speed_claims(run, early, dns))
