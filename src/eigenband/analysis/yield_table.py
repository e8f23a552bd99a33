"""A measured branch as rows of plastic strain and yield stress."""

import numpy as np

from eigenband.analysis.branch import Branch

MAX_ROWS = 12
TOLERANCE = 0.003  # what the table aims for, as a share of the peak stress


def hardening_rows(branch: Branch) -> list[list[float]]:
    """Rows of (plastic strain, yield stress), added one by one where the miss is largest."""
    strain = branch.strain
    # Halfway between the monotone curves above and below the points.
    below = np.minimum.accumulate(branch.stress[::-1])[::-1].clip(0)
    stress = (np.maximum.accumulate(branch.stress) + below) / 2
    tolerance = max(TOLERANCE * stress[-1], 2 * branch.scatter)
    plastic = strain - stress / branch.modulus
    elastic = np.flatnonzero(branch.modulus * plastic <= tolerance)[-1]
    # Where the first point has already yielded, the line holds as far as the tolerance allows.
    yield_stress = stress[elastic] if stress[elastic] > 0 else tolerance
    strain = np.append(yield_stress / branch.modulus, strain[elastic + 1 :])
    stress = np.append(yield_stress, np.maximum(stress[elastic + 1 :], yield_stress))

    corners = sorted({0, len(strain) - 1})
    while len(corners) < MAX_ROWS:
        miss = np.abs(np.interp(strain, strain[corners], stress[corners]) - stress)
        if miss.max() <= tolerance:
            break
        corners = sorted([*corners, int(miss.argmax())])
    rows = [[0.0, float(yield_stress)]]
    for k in corners[1:]:
        if (flow := strain[k] - stress[k] / branch.modulus) > rows[-1][0]:
            rows.append([float(flow), float(stress[k])])
    return rows
