"""Laminates against lamination theory, closed forms and the plies' own cells."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import eigenband as eb
from eigenband.laminate.laminate import ply_groups
from eigenband.laminate.stack import StackPoints
from eigenband.ply.model import model_data

QUASI = "[45/0/-45/90]2s"


def ply_constants(ply):
    """Q and the expansions, from the stored tensors."""
    s = np.linalg.inv(ply.stiffness.values)
    e_l, e_t, nu = 1 / s[2, 2], 1 / s[0, 0], -s[0, 2] / s[2, 2]
    d = 1 - nu * nu * e_t / e_l
    q = np.array([[e_l / d, nu * e_t / d, 0], [nu * e_t / d, e_t / d, 0], [0, 0, 1 / s[4, 4]]])
    alpha = model_data(ply).get("expansion")
    return q, np.zeros(3) if alpha is None else np.array([alpha[2], alpha[0], 0])


def lamination_theory(plies, angles, thicknesses, cooling=23 - 155):
    """A over the thickness, and each ply's cure stress in its own axes."""
    turns = []
    for c, s in zip(np.cos(np.radians(angles)), np.sin(np.radians(angles)), strict=True):
        turns.append(
            [[c * c, s * s, c * s], [s * s, c * c, -c * s], [-2 * c * s, 2 * c * s, c * c - s * s]]
        )
    rows = list(
        zip(
            map(ply_constants, plies),
            np.array(turns),
            thicknesses / np.sum(thicknesses),
            strict=True,
        )
    )
    stiffness = sum(share * turn.T @ q @ turn for (q, _), turn, share in rows)
    force = sum(share * turn.T @ q @ alpha for (q, alpha), turn, share in rows)
    strain = cooling * np.linalg.solve(stiffness, force)
    return stiffness, np.array(
        [q @ (turn @ strain - cooling * alpha) for (q, alpha), turn, _ in rows]
    )


@given(st.lists(st.tuples(st.integers(-89, 90), st.floats(0.05, 0.3)), min_size=1, max_size=5))
def test_stiffness_and_cure_stress_are_lamination_theorys(im7, half):
    angles, thicknesses = np.array(half + half[::-1]).T
    laminate = eb.Laminate(im7, list(angles), list(thicknesses))
    stiffness, cure = lamination_theory([im7] * len(angles), angles, thicknesses)
    assert laminate.stiffness.values == pytest.approx(stiffness, abs=1e-6)
    assert laminate.plies.filter(like="cure").values == pytest.approx(cure, abs=1e-6)
    assert laminate.constants["E_x"] == pytest.approx(1 / np.linalg.inv(stiffness)[0, 0])


def test_several_materials_by_name_or_by_list(im7, auto_model, caplog):
    plies = {"carbon": im7, "glass": auto_model}
    named = eb.Laminate(plies, "[0^carbon/90^glass]s", {"carbon": 0.1, "glass": 0.3})
    listed = eb.Laminate([im7, auto_model, auto_model, im7], "[0/90]s", [0.1, 0.3, 0.3, 0.1])
    stiffness = lamination_theory([im7, auto_model], [0, 90], np.array([1, 3]))[0]
    for laminate in (named, listed):
        assert laminate.stiffness.values == pytest.approx(stiffness, abs=1)
    assert "no cure stress" in caplog.text
    assert eb.solve_coupon(named, 20, progress=False).peak_stress == pytest.approx(
        named.strength(), rel=0.01
    )


def test_plies_at_one_angle_share_their_work(im7):
    assert ply_groups(eb.Laminate(im7, "[45/0/-45/90]20s", 0.183)).names == ["45", "0", "-45", "90"]


def test_in_situ_strengths(im7):
    table = eb.Laminate(im7, "[0/90/0/90_6]s", 0.125).plies
    compliance = 2 * (1 / 8960 - 0.316**2 / 162100)
    thin = np.sqrt(8 * 0.24 / (np.pi * 0.125 * compliance))
    outer = 1.79 * np.sqrt(0.24 / (np.pi * 0.125 * compliance))
    assert table["Y_t"].values[[0, 1, 5]] == pytest.approx(
        [outer, thin, 1.12 * np.sqrt(2) * 64.1], rel=0.01
    )
    assert 91.1 < table["S_LT"][6] < table["S_LT"][2] < 1.4 * 91.1
    assert eb.Laminate(im7, "[90]8", 0.125).strength() == pytest.approx(64.1, rel=0.01)


def test_first_ply_failure_and_strength_of_a_cross_ply(im7):
    laminate = eb.Laminate(im7, "[0/90]2s", 0.183)
    stiffness, cure = lamination_theory([im7] * 2, [0, 90], np.ones(2))
    strain = np.linalg.inv(stiffness)[0]
    across = (ply_constants(im7)[0] @ strain[[1, 0, 2]])[1]
    first = laminate.first_ply_failure()
    assert (first.mode, first.angle, first.ply) == ("matrix tension", 90, 4)
    assert first.stress == pytest.approx((laminate.plies["Y_t"][4] - cure[1, 1]) / across, rel=1e-6)
    # By then the cracks of the 90 degree plies are about a thickness apart, and they carry little.
    assert 2559 / 2 < laminate.strength() < 1.03 * 2559 / 2
    assert laminate.first_ply_failure("compression").mode == "fibre compression"


@pytest.mark.parametrize(
    ("load", "strength"), [("tension", 2559), ("compression", 1731), ("shear", 91.1)]
)
def test_one_direction_has_the_datasheets_strengths(im7, load, strength):
    assert eb.Laminate(im7, [0], 1).strength(load) == pytest.approx(strength, rel=0.01)


def test_turning_the_stack_and_the_load_changes_nothing(im7):
    turned = eb.Laminate(im7, "[75/30/-15/120]2s", 0.183)
    load = [0.75, 0.25, np.sqrt(3) / 4]
    assert turned.strength(load) == pytest.approx(
        eb.Laminate(im7, QUASI, 0.183).strength(), rel=1e-3
    )


def test_a_ply_follows_its_cell_in_shear(im7):
    strain = np.linspace(0.002, 0.048, 24)
    cell = eb.simulate(
        im7, np.outer(strain, np.eye(6)[4]), stress=dict.fromkeys(("11", "22", "33"), 0)
    )
    point = StackPoints(ply_groups(eb.Laminate(im7, [0], 1)).stack, 1)
    for value, wanted in zip(strain, cell.stress.values[:, 4], strict=True):
        point.update(np.array([[0, 0, 0, value / np.sqrt(2)]]))
        assert point.stress[0, 3] / np.sqrt(2) == pytest.approx(wanted, rel=0.01)


@given(st.integers(0, 10_000))
def test_the_stack_balances_its_energy_and_has_its_tangent(im7, seed):
    rng = np.random.default_rng(seed)
    point = StackPoints(ply_groups(eb.Laminate(im7, "[0/50/-70]s", 0.3)).stack, 1)
    corners = np.vstack([np.zeros(4), rng.normal(size=(2, 4)) * 0.02 * [1, 1, 0, 1]])
    path = np.array([np.interp(np.linspace(0, 2, 301), range(3), c) for c in corners.T]).T
    stresses, dissipated = [np.zeros(4)], [0.0]
    for strain in path[1:, None]:
        if len(stresses) % 100 == 30:
            change, sides = 1e-9 * rng.normal(size=4), []
            for sign in (1, -1):
                point.update(strain + sign * change)
                sides.append(point.stress[0].copy())
            assert (sides[0] - sides[1]) / 2 == pytest.approx(point.tangent[0] @ change, abs=1e-8)
        point.update(strain)
        dissipated.append(point.commit(strain)[0])
        stresses.append(point.stress[0].copy())
    work = np.trapezoid(np.array(stresses), path, axis=0).sum()
    assert np.diff(dissipated).min() >= 0
    assert dissipated[-1] + point.stored_energy(strain)[0] == pytest.approx(
        work, abs=0.02 * dissipated[-1] + 1e-9
    )


@pytest.mark.parametrize(
    ("layup", "warning"),
    [
        ("[0/90]", "not symmetric"),
        ("[0_4/90]s", "block of 4"),
        (QUASI, None),
        ("[0]8", None),
        ("[±20]s", "angle ply"),
    ],
)
def test_what_a_membrane_misses_is_warned_of(im7, layup, warning, caplog):
    eb.Laminate(im7, layup, 0.183)
    assert warning in caplog.text if warning else not caplog.text


def test_a_strength_without_fibre_failure_is_warned_of(im7, caplog):
    assert 2 * 91.1 < eb.Laminate(im7, "[±45]2s", 0.183).strength() < 2.5 * 91.1
    assert "delamination" in caplog.text


@pytest.mark.parametrize(
    ("layup", "thickness", "cause"),
    [
        ("[0/90]s", 0, "ply_thickness is 0"),
        ("[0/90]s", [1, 2], "2 entries"),
        ("[0C/90G]s", 1, "mapping"),
    ],
)
def test_bad_stacks_name_the_cause(im7, layup, thickness, cause):
    with pytest.raises(ValueError, match=cause):
        eb.Laminate(im7, layup, thickness)


def test_bad_plies_and_loads_name_the_cause(im7):
    with pytest.raises(ValueError, match="not a str"):
        eb.Laminate("IM7", "[0]", 1)
    with pytest.raises(ValueError, match="the material 'G'"):
        eb.Laminate({"C": im7}, "[0C/90G]s", 1)
    with pytest.raises(ValueError, match="load is 'bending'"):
        eb.Laminate(im7, "[0]", 1).strength("bending")
