"""Test records of a resin, from closed forms, and ways to save and fit them."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import eigenband as eb
from eigenband.analysis.misses import law_stress
from eigenband.io.curve import Curve

ROOT = Path(__file__).resolve().parents[1]
MEASURED = Path(os.environ.get("EIGENBAND_DATA", ROOT.parent / "shared/data"), "measured")
# The TU Delft epoxy.
E, NU, NU_PLASTIC = 3130, 0.37, 0.32
G = E / (2 * (1 + NU))
KSI = 6.894757293168361


def st(plastic):
    return 71.40 - 14.86 * np.exp(-plastic / 0.0012) - 34.13 * np.exp(-plastic / 0.0057)


def sc(plastic):
    return 89.20 - 24.11 * np.exp(-plastic / 0.0097) - 10.43 * np.exp(-plastic / 0.0016)


def tau(plastic):
    return np.sqrt(sc(plastic) * st(plastic) / 3)


def softening(plastic):
    """A factor with an upper yield point at a plastic strain of 0.05, and then 1.5 at 0.5."""
    return np.interp(plastic, [0, 0.05, 0.15, 0.25, 0.5], [1, 1, 0.85, 0.85, 1.5])


def record(test, end, points=200, factor=lambda _: 1, nu_plastic=NU_PLASTIC):
    """Readings at even steps of strain, up to the equivalent plastic strain `end`."""
    plastic = np.append(0, np.geomspace(1e-6, end, 4000))
    stress = {"tension": st, "compression": sc, "shear": tau}[test](plastic) * factor(plastic)
    flow = np.sqrt(2 * (1 + 2 * nu_plastic**2)) if test == "shear" else 1
    strain = stress / (G if test == "shear" else E) + flow * plastic
    even = np.linspace(0, strain[-1], points)
    return Curve(even, np.interp(even, np.append(0, strain), np.append(0, stress)), f"{test}.csv")


def scaled(curve, strain=1.0, stress=1.0):
    return replace(curve, strain=strain * curve.strain, stress=stress * curve.stress)


def followed(curve, strain, stress):
    """The curve and then these shares of its last reading."""
    return replace(
        curve,
        strain=np.append(curve.strain, curve.strain[-1] * np.array(strain)),
        stress=np.append(curve.stress, curve.stress[-1] * np.array(stress)),
    )


def broken(curve):
    return followed(curve, [1.001, 1.002], [0.1, 0])


def straight(strength):
    return Curve(np.linspace(0, strength / E, 40), np.linspace(0, strength, 40), "tension.csv")


TENSION = record("tension", 0.006)
COMPRESSION = record("compression", 0.05)
SHEAR = record("shear", 0.05)


def fit(tension=TENSION, **options):
    return eb.fit_material(tension, **{"nu": NU, "fracture_energy": 0.09, **options})


def miss(material, curve, test):
    """Against the exact points, with none of the fit's cleaning."""
    return (
        np.abs(law_stress(material, curve.strain, test) - curve.stress).max() / curve.stress.max()
    )


def at(rows, plastic):
    return np.interp(plastic, *np.transpose(rows))


def write(path, head, *columns, delimiter=",", decimal=".", encoding="utf-8"):
    rows = [delimiter.join(f"{v:.10g}" for v in row) for row in zip(*columns, strict=True)]
    path.write_text(head + "\n" + "\n".join(rows).replace(".", decimal), encoding=encoding)
    return path


def save(folder, curve, head="strain,stress (MPa)", strain=1.0, stress=1.0):
    return write(folder / curve.source, head, strain * curve.strain, stress * curve.stress)


def assert_same(material, other):
    assert (material.E, material.damage_strain) == pytest.approx((other.E, other.damage_strain))
    plastic = np.geomspace(1e-4, 0.1, 30)
    for name in ("hardening", "compression_hardening"):
        expected = at(getattr(other, name), plastic)
        assert at(getattr(material, name), plastic) == pytest.approx(expected, rel=1e-5)
