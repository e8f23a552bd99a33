"""Tables of coupons as people save them."""

import contextlib
import csv
import io
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eigenband.base.errors import InputError
from eigenband.io.coupons import CouponRow, read_coupon_table

AFRL = Path(__file__).parents[2] / "shared/data/measured/afrl_im7_977-3_open_hole.csv"
CLEAN = (
    "name,layup,load,width,hole,ply thickness,measured,reference,element size,fit\n"
    "A,[0/±45/90]s,OHT,38.1,6.35,0.125,1410.5,420,0.5,yes\n"
    "../b,[0/90]2s,Compressive,25,no,,-650,,,\n"
)
COUPONS = [
    CouponRow("A", 2, "[0/±45/90]s", "tension", 38.1, 6.35, 0.125, 1410.5, 420, 0.5, True),
    CouponRow("../b", 3, "[0/90]2s", "compression", 25, measured=650),
]
HEAD = "layup,load,width,hole,measured,fit\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("coupons") / "table.csv"

    def read(text, encoding="utf-8", **units):
        path.write_bytes(text.encode(encoding))
        return read_coupon_table(path, **units)

    return read


def anywhere(coupons):
    return [replace(coupon, row=0) for coupon in coupons]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(read, encoding):
    assert read(CLEAN.replace("\n", "\r\n"), encoding) == COUPONS


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ",").replace(",,/", "../"),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("\n", '\n\n,,,\n# a 1/4" hole,"open\n'),
        "Strength by layup and load and width, 2024\n\n# layup,load,width\n" + CLEAN,
        CLEAN + "Source: our laboratory [3]\n",
        "# " + CLEAN,
        CLEAN.replace("width", '"Width\n(mm)"').replace("1410.5", '"1,410.5"'),
        CLEAN.replace("layup,load", "Stacking-Sequence,LOADING").replace("hole", "Hole_Diameter"),
        CLEAN.replace("fit\n", "fit\n,,,mm,(mm),mm,MPa,MPa,mm,-\n"),
        CLEAN.replace("fit\n", "fit,Load (kN),notes\n").replace("yes", 'yes,12,"two\nlines"'),
    ],
)
def test_files_as_they_are_saved(read, text):
    assert anywhere(read(text)) == anywhere(COUPONS)


def test_units(read):
    text = "Lay-up,Load,Width (in),hole_in,PlyMM,strength [ksi]\n[0]8,t,1.5,0.25,0.2,100\n"
    (si,) = read(text)
    (us,) = read(text, stress_unit="psi", length_unit="in")
    assert (si.width, si.hole, si.measured) == pytest.approx((38.1, 6.35, 689.4757))
    assert (us.width, us.ply_thickness, us.measured) == pytest.approx((1.5, 0.2 / 25.4, 1e5))
    with pytest.raises(InputError, match="stress_unit has the unit 'mm'"):
        read(text, stress_unit="mm")


@pytest.mark.parametrize("hole", ["", "0", "0.0", "No", "none", "-"])
def test_unnotched(read, hole):
    assert read(f"{HEAD}[0]8,T,25,{hole},,\n") == [CouponRow("coupon 1", 2, "[0]8", "tension", 25)]


def test_made_names_give_way(read):
    coupons = read("name,layup,load,width\n,[0]8,T,25\ncoupon 1,[0]8,T,25\n")
    assert [coupon.name for coupon in coupons] == ["coupon 1'", "coupon 1"]


def test_ignored_columns_are_reported(read, caplog):
    read("layup,load,width,thickness\n[0]8,T,25,2\n")
    assert "ignored: column 4 'thickness'" in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no header"),
        ("PK\0\0\3" + "x" * 50, "not a text file"),
        (HEAD, "line 1: no coupon"),
        ("layup,load\n[0]8,T\n", "line 1: .* no column for width"),
        (CLEAN.replace("measured", "mesured"), "line 1: .*'mesured'.* looks like 'measured'"),
        (CLEAN.replace("hole", "hloe"), "looks like 'hole'"),
        (CLEAN.replace("hole", "notch size"), "looks like 'hole'"),
        (CLEAN.replace("reference", "strength"), "both give 'measured'"),
        (CLEAN.replace("measured", "measured (kN)"), "line 1: .* unit 'kN'"),
        (CLEAN.replace("width", "width (in)"), "'hole' has no unit"),
        ("Strengths in ksi\n" + CLEAN, "line 1 speaks of 'ksi'"),
        (CLEAN.replace("../b", "A"), "line 3: the name 'A' is also that of line 2"),
        (CLEAN.replace("../b", "#2"), "line 3: .* name or start a remark"),
        (HEAD + "[0,90]s,T,25,5,,\n", "line 2: the lay-up is cut off .* double quotes"),
        (HEAD + "[02/90]s,T,25,5,,\n", "line 2: .* subscript"),
        (HEAD + "[\xc2\xb145]s,T,25,5,,\n", "line 2: .* encoding"),
        (HEAD + "#REF!,T,25,5,,\n", "line 2: The lay-up"),
        (HEAD + "[0]8,T,38,1,,,\n", "line 2: .* decimal commas"),
        (HEAD + "[0]8,T,25\n", "line 2: it has 3 cells"),
        (HEAD + "[0]8,T,25,5,,\n[0/90]s;T;25;5;;\n", "line 3: it has 1 cells"),
        (HEAD + '[0]8,T,25,5,"1,182",\n', "line 2: .* thousands"),
        (HEAD + '[0]8,T,25,5,,"\n[0]8,T,25,5,,"\n', "line 2: a double quote"),
        (HEAD + "[0]8,shear,25,5,,\n", "line 2: column 2 .* tension or compression"),
        (HEAD + "[0]8,T,25,yes,,\n", "line 2: column 4 .* diameter"),
        (HEAD + "[0]8,T,25,25,,\n", "line 2: .* not smaller than the width"),
        (HEAD + "[0]8,T,0,,,\n", "line 2: column 3 .* above 0"),
        (HEAD + "[0]8,T,,,,\n", "line 2: column 3 'width' is empty"),
        (HEAD + "[0]8,T,1e999,,,\n", "line 2: .* too large"),
        (HEAD + "[0]8,T,25,-5,,\n", "line 2: column 4 .* above 0"),
        (HEAD + "[0]8,T,25,5,-400,\n", "line 2: column 5 .* above 0"),
        (HEAD + "[0]8,OHC,25,,,\n", "line 2: OHC is an open-hole test"),
        (HEAD + "[0]8,UNT,25,5,,\n", "line 2: UNT is an unnotched test"),
        (HEAD + "[0]8,T,25,5,400,maybe\n", "line 2: .* yes or no"),
        (HEAD + "[0]8,T,25,,400,x\n", "line 2: .* needs a hole and a measured"),
        (HEAD + "[0]8,T,25,5,400,1\n" * 2, "line 3: line 2 is already the fit"),
        (HEAD + "[0]8,T,25,5,400,\n" * 1001, "line 1002: .* 1,000 coupons"),
        (HEAD + "#" * 2_000_000, "limit is 2 MB"),
    ],
    ids=lambda value: value[-30:],
)
def test_refusals(read, text, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(text)
    assert "table.csv" in str(caught.value)


@pytest.mark.skipif(not AFRL.exists(), reason="the measured data are not at hand")
def test_the_afrl_table():
    coupons = read_coupon_table(AFRL)
    assert [coupon.load for coupon in coupons] == ["tension"] * 3 + ["compression"] * 3
    assert all(c.hole and c.ply_thickness and c.measured and c.reference for c in coupons)


@given(
    st.lists(
        st.tuples(st.text('ab,;|" #/', max_size=5), st.floats(2, 500)), min_size=1, max_size=4
    ),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.permutations(range(4)),
)
def test_what_a_csv_writer_writes(read, cases, delimiter, quoting, order):
    rows = [[f"n{name}{k}", "[0,90]s", "C", width] for k, (name, width) in enumerate(cases)]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting)
    writer.writerows([row[k] for k in order] for row in [["name", "layup", "load", "width"], *rows])
    coupons = read(text.getvalue())
    assert [[coupon.name, coupon.layup, "C", coupon.width] for coupon in coupons] == rows


@given(st.integers(0, len(CLEAN)), st.integers(0, 8), st.text(',;"\n#[]-0e. ', max_size=4))
def test_a_damaged_file_is_read_or_refused(read, place, length, damage):
    with contextlib.suppress(InputError):
        coupons = read(CLEAN[:place] + damage + CLEAN[place + length :])
        assert all(coupon.width > (coupon.hole or 0) for coupon in coupons)
