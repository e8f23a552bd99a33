"""The resin law's two yield curves, from those that were measured.

At one equivalent plastic strain, the yield stresses in tension, compression and shear obey

    st sc = q^2,    q = sqrt(3) tau

so any two give the third. Where only one is measured, st and sc keep their ratio. The tension curve
is never changed, since the resin must break at its peak.
"""

from collections.abc import Mapping

import numpy as np
from scipy.optimize import isotonic_regression

from eigenband.base.notation import Floats
from eigenband.io.curve_columns import Test

# st / sc on the plateaus of van der Meer's (2016) epoxy. A tension test that breaks early says
# little of this ratio, so st does not rise past the break until it has fallen to this.
USUAL_RATIO = 0.8
# sc = q^2 / st doubles the error of a proportional limit. No resin is weaker in compression, but
# the limits of two tests may differ this much.
MIN_COMPRESSION = 0.5  # times st
# The law breaks at a stress, so on a flat top it would break where the top starts. This rise over
# the table is a third of its tolerance, and puts the break within 0.1 % of the end.
TILT = 1e-3
CATCH_UP = 1e-3  # the plastic strain past the break within which st meets the shear curve
SAME_STRAIN = 1e-7  # corners that are closer would only give a slope of rounding errors


def yield_tables(measured: Mapping[Test, Floats]) -> tuple[Floats, Floats]:
    """Rows of (plastic strain, st) and of (plastic strain, sc). Neither stress falls.

    `measured` has such rows for tension and for one or both other tests; those of shear hold q.
    """
    ends = {test: rows[-1, 0] for test, rows in measured.items()}
    corners = np.concatenate([rows[:, 0] for rows in measured.values()])
    corners = np.unique(np.append(corners, min(ends["tension"] + CATCH_UP, corners.max())))
    plastic = corners[np.diff(corners, prepend=-1) > SAME_STRAIN]
    stress = {test: np.interp(plastic, *rows.T) for test, rows in measured.items()}
    # Each test covers this many of the first corners.
    count = {test: int(np.sum(plastic <= end)) for test, end in ends.items()}
    pulled = count["tension"]
    pushed = count.get("compression", 0)
    sheared = count.get("shear", 0)

    st = stress["tension"]
    if pulled > 1:
        st = np.minimum(st, st[-1] * (1 - TILT * (1 - plastic / plastic[pulled - 1]).clip(0)))
    sc = stress.get("compression", st).copy()
    q = stress.get("shear", st)
    weights = np.gradient(plastic) if len(plastic) > 1 else np.ones(1)

    # Tension and shear, beyond any compression curve.
    part = slice(pushed, min(pulled, sheared))
    floor = sc[pushed - 1] if pushed else 0
    sc[part] = _rising(np.maximum(q**2 / st, MIN_COMPRESSION * st)[part], weights[part], floor)

    # Compression and shear, beyond the break in tension.
    part = slice(pulled, min(pushed, sheared))
    broken = st[pulled - 1]
    st[part] = _rising(np.minimum(q**2 / sc, sc)[part], weights[part], broken)
    # What st cannot make up is shared: this power gives both curves the same relative miss.
    shared = sc * (q**2 / (st * sc)) ** (1 / 3)
    sc[part] = _rising(shared[part], weights[part], sc[pulled - 1])

    # The longest curve alone.
    last = sorted([pulled, pushed, sheared])[1] - 1
    part = slice(last + 1, None)
    longest = max(count, key=lambda test: count[test])
    growth = stress[longest][part] / stress[longest][last]
    ratio = min(st[last] / sc[last], USUAL_RATIO)
    if longest == "tension":
        sc[part] = sc[last] * growth
    elif longest == "compression":
        sc[part] = np.maximum(sc[part], sc[last])
        st[part] = np.maximum(ratio * sc[part], st[last])
    else:
        st[part] = np.maximum(np.sqrt(ratio) * q[part], st[last])
        least = np.maximum(MIN_COMPRESSION * st[part], sc[last])
        sc[part] = np.maximum(q[part] ** 2 / st[part], least)
    return _table(plastic, st), _table(plastic, sc)


def _rising(stress: Floats, weights: Floats, floor: float) -> Floats:
    """The nearest values that never fall, and that start at `floor` or above."""
    if not len(stress):
        return stress
    return np.asarray(np.maximum(isotonic_regression(stress, weights=weights).x, floor))


def _table(plastic: Floats, stress: Floats) -> Floats:
    """The rows at which the slope changes, with any fall of a rounding error taken out."""
    stress = np.maximum.accumulate(stress)
    slope = np.append(np.diff(stress) / np.diff(plastic), 0)
    is_corner = np.append(True, ~np.isclose(slope[1:], slope[:-1], rtol=1e-6, atol=0))
    return np.column_stack([plastic[is_corner], stress[is_corner]])
