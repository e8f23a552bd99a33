"""Measured plies, in MPa and per kelvin.

The four of the first World-Wide Failure Exercise are from Soden, Hinton and Kaddour (1998),
Composites Science and Technology 58, 1011-1022. IM7/8552 is from NCAMP's report CAM-RP-2009-015,
and IM7/977-3 from Wang, Pineda, Ranatunga and Smeltzer (2015), NTRS 20160006279, who give no fibre
fraction.
"""

PROPERTIES = ("fibre fraction", "E_L", "E_T", "G_LT", "nu_LT", "X_t", "X_c", "Y_t", "Y_c", "S_LT")
EXPANSIONS = ("alpha_L", "alpha_T")
WWFE = {
    ("AS4", "3501-6"): (0.60, 126000, 11000, 6600, 0.28, 1950, 1480, 48, 200, 79, -1e-6, 26e-6),
    ("T300", "BSL914C"): (0.60, 138000, 11000, 5500, 0.28, 1500, 900, 27, 200, 80, -1e-6, 26e-6),
    ("Gevetex", "LY556"): (
        0.62,
        53480,
        17700,
        5830,
        0.278,
        1140,
        570,
        35,
        114,
        72,
        8.6e-6,
        26.4e-6,
    ),
    ("Silenka", "MY750"): (
        0.60,
        45600,
        16200,
        5830,
        0.278,
        1280,
        800,
        40,
        145,
        73,
        8.6e-6,
        26.4e-6,
    ),
}
CARBON = {
    ("IM7", "8552"): (0.573, 162100, 8960, 4690, 0.316, 2559, 1731, 64.1, 286, 91.1),
    ("IM7", "977-3"): (None, 164000, 8980, 5020, 0.32, 2900, 1680, 100, 247, 80),
}


def measured_ply(fibre: str, resin: str) -> dict[str, float]:
    """What was measured for these two presets; nothing if they do not belong together."""
    values = (WWFE | CARBON).get((fibre, resin), ())
    pairs = zip((*PROPERTIES, *EXPANSIONS), values, strict=False)
    return {name: value for name, value in pairs if value is not None}
