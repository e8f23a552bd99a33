"""Lay-ups as engineers write them."""

import contextlib
import doctest
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eigenband.base.errors import InputError
from eigenband.io import layup as module
from eigenband.io.layup import Layer, layup_text, read_layup


def mirrored(half):
    return half + half[::-1]


SPELLINGS = [
    (mirrored([45, 0, -45, 90] * 2), ["[45/0/-45/90]2s", " [ +45° / 0° / \u221245° / 90° ] 2 S "]),
    (mirrored([0, 45, -45, 90]), ["[0/±45/90]s", "[0/+-45/90]s", "(0/+/-45/90)S", "[0,±45,90]sym"]),
    (mirrored([0, 45, -45]), [r"$[0^\circ/\pm 45^{\circ}]_{s}$", "[0deg/45º/\u201345o]s"]),
    (mirrored([0, 0, 90]), ["[0_2/90]_s", "[0_{2}/90]s", "[0₂/90]ₛ", "[0°₂/90°]s", "[0x2/90]s"]),
    (mirrored([0, 0, 90] * 2), ["[0₂/90]₂ₛ", "[0_2/90]_{2s}", "[0_2/90]_2s", "[0_2/90]₂s"]),
    (mirrored([0, 90] * 4), ["[(0/90)4]s", "[(0/90)_2]2s", "[[0,90]4]s", "[(0;90)_{4}]s"]),
    (mirrored([0, 90]) * 2, ["[0/90]s2", "[(0/90)s]2", "[0/90]_{s2}"]),
    (mirrored([45, -45] * 2), ["[±45]2s", "[±45_2]s", "[+/-45, +/-45]s"]),
    ([90, 0, 90] * 5, ["[90/0/90]5", "[90/0/90]5T"]),
    ([0] * 8, ["[0]8", "0_8", "[0]_8", "[-0]4s", "[180]8"]),
    ([0, 90], ["[0/90]T", "0/90", "0, 90", "[0]/[-90]", [0, 90], (0, 90.0), np.array([0, 90])]),
    ([-45, 45], ["∓45", "[-/+45]", "[135/-135]", ["-45/45"], ["-45", 45]]),
    ([22.5, -22.5], ["[22,5/-22,5]", "[22,5; -22,5]", "[22.5,-22.5]", "[±22.5]"]),
    ([-67.7], ["112.3"]),
    (
        [0, 90, 0],
        ["[0/9\u03050\u0305]s", "[0/90\u0304]s", r"[0/\bar{90}]s", r"[0/\overline{90°}]s"],
    ),
    ([0, -45, 0] * 2, [r"[0/\bar{-45}]s2", r"[0/-\bar{45}]s2", "[0/-\u03054\u03055\u0305]s2"]),
]


@pytest.mark.parametrize(("angles", "layup"), [(a, w) for a, ways in SPELLINGS for w in ways])
def test_spellings(angles, layup):
    assert read_layup(layup) == tuple(Layer(angle, "") for angle in angles)


@pytest.mark.parametrize(
    ("layup", "layers"),
    [
        ("[0C/90G]s", mirrored([(0, "C"), (90, "G")])),
        ("[0_2^C/90^G]s", mirrored([(0, "C"), (0, "C"), (90, "G")])),
        ("[0^C₂/90_G]", [(0, "C"), (0, "C"), (90, "G")]),
        ("[(0/90)^glass/45^{carbon}]s", mirrored([(0, "glass"), (90, "glass"), (45, "carbon")])),
        ("[(±45)G/0]", [(45, "G"), (-45, "G"), (0, "")]),
        ("[0^{IM7/8552},90^E-glass]", [(0, "IM7/8552"), (90, "E-glass")]),
        (r"[0^S/\bar{90}^T300]s", [(0, "S"), (90, "T300"), (0, "S")]),
    ],
)
def test_materials(layup, layers):
    assert list(read_layup(layup)) == layers


REFUSALS = {
    "subscript was lost": ["[02/90]", "[902]", "[0/181]"],
    "one angle or two": ["[±22,5]s", "[0,90/45]", "[22,5,-22,5]", "[45,0/90]"],
    "repeat is 0": ["[0/90]0", "[0_0/90]", "[0]0s"],
    "empty": ["", " ", [], np.array([])],
    "angle is missing": ["[]", "[0//90]", "[0/90/]", "[±-45]", "nan"],
    "not closed": ["[0/90", "[(0/90]s", "[0/90)", r"[0/\bar{90]s"],
    "never opened": ["0/90]s"],
    "cannot be read": ["[0 90]", "[0-90]", "[0C2/90]", "[0²/90]", "[0^2]", "[0]2.5", "[1e2]"],
    "after a bracket": ["0/90s", "[0/90_s]"],
    "no repeat, s or T": ["[0/90]ns", "[0/90]as", "[0]ss", "[0]Ts", "[0_n/90]", "[0]_{}"],
    "repeats what precedes": ["[0/90]s2s", "[0]2 2", "[0]T s"],
    "Mark only": [r"[\bar{0}/90]s", r"[0/\bar{90}]", r"[0/\bar{90}]2s", "[0/±45\u0305]s"],
    "Keep one": ["(0^C/90)^G", "0_2_3"],
    "no material's name": ["[0^{2}]", "[0^{}]"],
    "Item 2": [[0, True], [0, np.nan], [0, 181], [0, None], [0, [90]], [0, 10**5000], [2, "5/0"]],
    "Item 1": [np.array([True]), [Layer(0, "a}")]],
    "give a text": [None, 45, b"[0]", {0, 90}, np.zeros((2, 2))],
    "1,000 plies": ["[0]1001", "[0]501s", "[0]" + "9" * 9000, "0/" * 40_000 + "0", [0] * 1001],
    "nested": ["(" * 50_000, "(" * 11 + "0" + ")9" * 11],
    "characters": ["0" * 10**6],
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_refusals_are_quick_and_name_the_cause(cause):
    for layup in REFUSALS[cause]:
        start = time.process_time()
        with pytest.raises(InputError, match=cause) as caught:
            read_layup(layup)
        assert time.process_time() - start < 1
        assert len(str(caught.value)) < 300


def test_a_message_points_at_the_place():
    with pytest.raises(InputError, match=r"character 6 \('902\]s'\)"):
        read_layup("[±45/902]s")


def test_the_limit_itself_is_allowed():
    assert len(read_layup("[0/90]250s")) == 1000


def test_the_examples_run():
    assert doctest.testmod(module) == (0, 2)


NAMES = st.sampled_from(["", "", "C", "s", "o", "IM7/8552", "a, b\u2013c", "8552", "0_2]"])
LAYERS = st.builds(Layer, st.floats(-90, 90, exclude_min=True) | st.just(45.0), NAMES)


@given(st.lists(LAYERS, min_size=1, max_size=12))
def test_the_text_reads_back(layers):
    assert list(read_layup(layup_text(layers))) == layers


def grouped(parts, count, mirror):
    angles = [angle for _, part in parts for angle in part] * count
    text = f"({'/'.join(text for text, _ in parts)}){count}"
    return (text + "s", mirrored(angles)) if mirror else (text, angles)


PLIES = st.integers(-89, 90).map(lambda angle: (str(angle), [angle]))
TREES = st.recursive(
    PLIES,
    lambda inner: st.builds(
        grouped, st.lists(inner, min_size=1, max_size=3), st.integers(1, 2), st.booleans()
    ),
    max_leaves=5,
)


@given(TREES.filter(lambda tree: len(tree[1]) <= 1000))
def test_nested_groups(tree):
    assert [layer.angle for layer in read_layup(tree[0])] == tree[1]


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*"[]()/,;._^{}+-±sTC°₂ₛ² 05\u0305", "90", r"\bar{"]), max_size=12))
def test_any_text_is_read_or_refused(pieces):
    for text in ("".join(pieces), f"[0{''.join(pieces)}]s"):
        with contextlib.suppress(InputError):
            assert all(-90 < layer.angle <= 90 for layer in read_layup(text))
