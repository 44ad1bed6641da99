"""Many curves in one file: --by, --where and several columns of y."""

import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st

import nnps_bench as nb
from nnps_bench.common.dates import as_text
from nnps_bench.data.tables import curves as reader
from tests.data.tables.sheets import workbook

SITES = "site,day,rain,snow\nB,1,5,50\nA,1,6,60\nB,2,7,70\nA,2,8,80\n"


def points(found):
    """Each curve's pairs of x and y, or its message."""
    return {
        name: str(curve)
        if isinstance(curve, nb.InputError)
        else list(zip(curve.x.tolist(), curve.y.tolist(), strict=True))
        for name, curve in found.items()
    }


@pytest.mark.parametrize(
    ("wanted", "names"),
    [
        ({"x": "day", "y": ("rain",)}, ["table"]),
        ({"where": ("site=A",)}, ["table"]),
        ({"by": "site"}, ["B", "A"]),
        ({"by": "site", "where": ("site=A",)}, ["A"]),
        ({"x": "day", "y": ("SNOW", "rain", "4")}, ["snow", "rain"]),
        ({"by": "site", "y": ("rain", "snow")}, ["B, rain", "B, snow", "A, rain", "A, snow"]),
    ],
)
def test_curves_are_named_in_order_of_appearance(curves, wanted, names):
    found = curves(SITES, **wanted)
    assert list(found) == names


def test_a_group_has_its_own_rows_and_their_lines(curves):
    found = curves(SITES, by="site", weights="snow")
    assert points(found) == {"B": [(1, 5), (2, 7)], "A": [(1, 6), (2, 8)]}
    assert (found["A"].lines.tolist(), found["A"].weights.tolist()) == ([3, 5], [60, 80])
    assert (found["A"].x_label, found["A"].y_label, curves.notices) == ("day", "rain", [])


def test_a_curve_for_each_combination_of_labels(curves):
    content = "g,h,x,y\nb,2,1,1\na,1,1,2\nb,1,1,3\nb,2,2,4\n,1,3,5\n"
    assert list(points(curves(content, by=("g", "h"))).items()) == [
        ("b, 2", [(1, 1), (2, 4)]),
        ("a, 1", [(1, 2)]),
        ("b, 1", [(1, 3)]),
    ]


@pytest.mark.parametrize("label", ["Subtotal", "B Total", "Total", "Summe"])
def test_a_subtotal_is_never_fitted_with_the_rows_that_it_sums(curves, label):
    content = f"site,day,rain\nB,1,5\nB,2,7\n{label},3,12\nA,1,6\nA,2,8\n{label},3,14\n"
    with pytest.raises(nb.InputError, match=f"line 4: '{label}' in site is a total"):
        curves(content, x="day", y="rain")
    assert points(curves(content, where=("site=A",))) == {"table": [(1, 6), (2, 8)]}
    assert list(curves(content, by="site")) == ["B", label, "A"]


def test_labels_stay_text_and_names_stay_apart(curves):
    labels = ["007", "7", "7.0", "NA", "None", "a", "A", "=1+1", "b\x07c", "b c", "b c (2)"]
    found = curves("g,x,y\n" + "".join(f"{label},1,2\n" for label in labels), by="g")
    assert list(found) == [*labels[:8], "b c", "b c (2)", "b c (2) (2)"]
    assert list(curves("x,v,v\n1,2,3\n", y=("2", "3"))) == ["v", "v (2)"]


def test_labels_that_look_the_same_are_one(curves):
    content = "g,x,y\nLe Pré,1,1\nLe\xa0Pré,2,1\nLe  Pre\u0301\0,3,1\n"
    assert curves(content, by="g")["Le Pré"].x.tolist() == [1, 2, 3]
    assert curves(content, where=("g=Le\xa0Pré",))["table"].x.tolist() == [1, 2, 3]


def test_labels_in_a_sheet_are_as_it_shows_them(curves):
    book = workbook([["g", "x", "y"], [0.1, 1, 2], [dt.date(2020, 3, 4), 1, 3], [7, 1, 4]])
    assert list(curves(book, by="g")) == ["0.1", "2020-03-04", "7"]
    assert points(curves(book, where=("g=0.10",))) == {"table": [(1, 2)]}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("C,1,low,1\nC,2,3,1\n", "line 2: 'low' in rain is not a number"),
        ("C,first,3,1\n", "line 2: 'first' in day is not a number"),
        ("C,1,inf,1\n", "line 2: 'inf' in rain is not a finite number"),
        ("C,1,1e999,1\n", "line 2: '1e999' in rain is not a finite number"),
        ("C,1,3%,1\nC,2,3,1\nC,3,3,1\n", "line 2: '3%' in rain is not a number"),
        ("C,1,3,-1\n", "line 2: '-1' in snow is negative"),
        ("C,1,NA,1\n", "no row with a value in day and snow and rain"),
    ],
)
def test_a_bad_group_loses_no_other(curves, rows, message):
    content = SITES.replace("\n", "\n" + rows, 1)
    found = points(curves(content, by="site", weights="snow"))
    assert message in found.pop("C")
    assert found == points(curves(SITES, by="site"))
    with pytest.raises(nb.InputError, match=message):
        curves(content, where=("site=C",), weights="snow")
    assert points(curves(content, where=("site=A",))) == {"table": found["A"]}


@pytest.mark.parametrize("bad", ["soon", "30/02/2020", "04/03/2020 25:00", "10:00"])
def test_all_groups_share_one_order_of_dates(curves, bad):
    found = curves(f"g,day,n\nc,{bad},1\na,04/03/2020,1\nb,25/03/2020,1\n", by="g")
    assert as_text(found["a"].x[0], found["a"].x_kind) == "2020-03-04"
    assert f"line 2: '{bad}'" in str(found["c"])


def test_a_word_in_one_group_does_not_turn_dates_into_numbers(curves):
    found = curves("g,day,n\na,20200304,1\nb,soon,1\na,20200305,1\n", by="g")
    assert found["a"].x_kind == "date" and isinstance(found["b"], nb.InputError)


def test_the_times_of_each_group_start_again(curves):
    curves("g,t,n\na,08:00,1\na,09:00,1\nb,08:00,1\nb,09:00,1\n", by="g")
    assert not curves.notices


def test_columns_of_y_do_not_share_their_gaps_or_faults(curves):
    found = points(
        curves("x,a,b,c\n1,NA,5,1\n2,3,-999,?!\n3,4,6,1\n", {"missing": -999}, y=(*"abc",))
    )
    assert (found["a"], found["b"]) == ([(2, 3), (3, 4)], [(1, 5), (3, 6)])
    assert "line 3: '?!' in c" in found["c"]
    (notice,) = curves.notices
    assert "left out 2 rows with a missing value (lines 2, 3)" in notice


def test_notices_come_once_for_the_file(curves):
    rows = "".join(f"g{i},1 s,2\ng{i},2 s,NA\n" for i in range(30))
    assert len(curves(f"g,t,y\n{rows},3 s,4\n", by="g")) == 30
    (missing,) = curves.notices
    assert "left out 31 rows" in missing


def test_a_note_below_the_groups_is_no_group(curves):
    assert list(curves(SITES + "Total,,26,260\nSource: our gauges\n=====\n", by="site")) == [
        "B",
        "A",
    ]


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        (["lot=a"], [1, 2]),
        (["lot=a", " LOT = c=d "], [1, 2, 4]),
        (["lot=a", "pH=7"], [1]),
        (["pH=7.0"], [1, 3]),
        (["pH=6.5"], [2]),
        (["k=v=12345678901234567891"], [1]),
        (["lot="], [5]),
    ],
)
def test_where_compares_text_and_numbers(curves, where, expected):
    rows = ["a;7;1", "a;6,5;2", "b;07;2", "c=d;8;2", ";8;2"]
    body = "".join(
        f"{x};9;{row[:-1]}1234567890123456789{row[-1]}\n" for x, row in enumerate(rows, 1)
    )
    assert curves("x;y;lot;pH;k=v\n" + body, where=tuple(where))["table"].x.tolist() == expected


@pytest.mark.parametrize(
    ("wanted", "message"),
    [
        ({"where": ("site=a",)}, "no row with 'a' in site; choose from 'B', 'A'"),
        ({"where": ("site=A", "site=Z")}, "no row with 'Z'"),
        ({"where": ("site=A", "snow=50")}, "other --where picks; choose from '60', '80'"),
        ({"where": ("site",)}, "--where takes COLUMN=VALUE"),
        ({"where": ("town=A",)}, "no column 'town'"),
        ({"by": "town"}, "no column 'town'"),
        ({"by": "day"}, "line 2: 'B' in site is not a number"),
        ({"sample": True, "y": ("rain",)}, "--density .* --y"),
    ],
)
def test_a_fault_of_the_whole_file_is_raised(curves, wanted, message):
    with pytest.raises(nb.InputError, match=message):
        curves(SITES, **wanted)


@pytest.mark.parametrize(("count", "y"), [(5, ("y",)), (9, ("y",)), (3, ("y", "z"))])
def test_too_many_curves_are_refused(curves, monkeypatch, count, y):
    monkeypatch.setattr(reader, "MAX_CURVES", 4)
    rows = ["g,x,y,z\n", *(f"g{i},1,2,3\n" for i in range(count))]
    assert len(curves("".join(rows[: 1 + 4 // len(y)]), by="g", y=y)) == 4
    with pytest.raises(nb.InputError, match=f"{count * len(y)} curves, and the limit is 4"):
        curves("".join(rows), by="g", y=y)


@pytest.mark.parametrize("part", ["errors", "exposure"])
def test_errors_and_exposure_must_be_positive(curves, part):
    content = "x,e,y\n1,0.5,3\n2,NA,4\n3,2,5\n"
    curve = curves(content, **{part: "e"})["table"]
    assert (getattr(curve, part).tolist(), curve.y.tolist()) == ([0.5, 2], [3, 5])
    with pytest.raises(nb.InputError, match=r"line 5: '0' in e must be above 0"):
        curves(content + "4,0,6\n", **{part: "e"})


def test_a_sample_takes_weights_and_groups(curves):
    content = "n,kind,note,size,w\n1,a,x,2.5,1\n2,b,x,3.5,2\n3,a,x,1.5,3\n"
    curve = curves(content, sample=True, by="kind", weights="w")["a"]
    assert (curve.is_sample, curve.x_label, curve.weights.tolist()) == (True, "size", [1, 3])
    assert points({"a": curve}) == {"a": [(2.5, 1), (1.5, 1)]}
    assert curves(content, sample=True, x="n", where=("kind=b",))["table"].x.tolist() == [2]


def grid(labels, xs, times=1):
    rows = [(x, label) for label in labels for x in xs for _ in range(times)]
    return "x,y,noise,the lot\n" + "".join(
        f"{x},{i % 7},{i / 8},{label}\n" for i, (x, label) in enumerate(rows)
    )


@pytest.mark.parametrize(
    ("content", "wanted", "is_named"),
    [
        (grid("ab", range(5)), {}, True),
        (grid([2019, 2020], range(400)), {}, True),
        (grid("abc", range(5), times=3), {}, True),
        (grid(range(200), range(6)), {}, True),
        (grid("abc", range(5)), {"where": ("4=a", "4=b")}, True),
        (grid("ab", range(5)), {"where": ("4=a",)}, False),
        (grid("ab", range(5), times=2), {"by": "4"}, False),
        (grid("a", range(20), times=3), {}, False),
        (grid("a", range(9), times=2) + grid("b", range(9, 18), times=2)[18:], {}, False),
    ],
    ids=range(9),
)
def test_labels_that_explain_repeats_of_x_are_named(curves, content, wanted, is_named):
    curves(content, x="x", y=("y",), **wanted)
    assert ["--by 'the lot'" in notice for notice in curves.notices] == [True] * is_named


CELLS = st.sampled_from(["1", "2.5", "40", "7", "NA", "oops"])


@given(st.lists(st.tuples(st.sampled_from("abc"), CELLS, CELLS, CELLS), max_size=12))
def test_a_group_is_what_where_gives_for_it(curves, rows):
    good = "d,1,2,3\n"
    content = "g,x,u,v\n" + good * 13 + "".join(",".join(row) + "\n" for row in rows) + good
    for name, together in points(curves(content, by="g", y=("u", "v"))).items():
        label, y = name.split(", ")
        try:
            (alone,) = points(curves(content, x="x", y=(y,), where=(f"g={label}",))).values()
        except nb.InputError:
            assert isinstance(together, str)
        else:
            assert alone == together
