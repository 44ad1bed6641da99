"""Random tables come back as written, and an odd row counts the same wherever it stands."""

import datetime as dt
import gzip
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nnps_bench as nb
from nnps_bench.data.tables.column import SAMPLE

STAMPS = ["%Y-%m-%dT%H:%M:%S", "%Y-%m-%d %H:%M:%SZ", "%d %b %Y %I:%M:%S %p", "%Y/%m/%d %H:%M:%S"]
FLOATS = st.floats(-1e12, 1e12)
MOMENTS = st.datetimes(dt.datetime(1700, 1, 1), dt.datetime(2200, 1, 1), timezones=st.just(dt.UTC))


@st.composite
def tables(draw):
    """A file, its options, and the x and y that it holds."""

    def one_of(*choices):
        return draw(st.sampled_from(choices))

    delimiter, mark, stamp = one_of(*",;\t| "), one_of(*".,"), one_of(None, None, *STAMPS)
    quote_all, pad, unit = one_of(False, True), one_of("", " "), one_of("", "", "%", " €")
    form, label = one_of("{!r}", "{:.17e}"), one_of([], ["a b"], ["#7"], ['5" é,;'])

    def line(cells):
        is_odd = [quote_all or not c or bool(set(c) & {*delimiter, '"', " "}) for c in cells]
        quoted = ['"' + cell.replace('"', '""') + '"' for cell in cells]
        return (delimiter + pad).join(np.where(is_odd, quoted, cells))

    def number(value):
        return form.format(value).replace(".", mark)

    xs = MOMENTS.map(lambda moment: moment.replace(microsecond=0)) if stamp else FLOATS
    rows = draw(st.lists(st.tuples(xs, FLOATS), min_size=6, max_size=12))
    lines = [
        line([*label, f"{x:{stamp}}" if stamp else number(x), number(y) + unit]) for x, y in rows
    ]
    odd = one_of("", "# a remark", line([*label, "NA", "7" + unit]))
    lines.insert(draw(st.integers(0, len(lines))), odd)
    top = [*one_of([], ["Results", ""]), line([*["name"] * len(label), "größe", "level"])]
    end = one_of([], [line([*["Total"] * (1 + len(label)), "12"])], ["", "Source: our own"])
    text = one_of("\n", "\r\n", "\r").join([*top, *lines, *end, *one_of([], [""])])
    content = one_of(bytes, gzip.compress)(text.encode(one_of("utf-8-sig", "utf-16", "cp1252")))
    x = [x.timestamp() if stamp else x for x, _ in rows]
    # Only numbers such as 1.234 leave the mark open.
    return content, {"decimal": mark}, [x, [y for _, y in rows]]


@settings(max_examples=120)
@given(tables())
def test_a_random_table_in_a_random_dialect_comes_back(read, table):
    content, options, expected = table
    assert read(content, x="größe", y="level", **options) == expected


@given(
    st.from_regex(r"[-+]?[0-9]{1,20}\.?[0-9]{0,20}([eE][-+]?[0-9]{1,3})?", fullmatch=True),
    st.sampled_from(["7", "NA"]),  # which makes Arrow's own conversion fail
)
def test_a_number_is_rounded_as_python_does(read, cell, other):
    if math.isfinite(float(cell)):
        assert read(f"x,y\n1,{cell}\n2,{other}\n3,4\n")[1][0] == float(cell)


@given(
    MOMENTS, st.sampled_from(["Z", "+02:00", "-0530"]), st.sampled_from(["", "4 Mar 2020 1:00Z"])
)
def test_a_timestamp_is_read_as_python_does(read, moment, zone, other):
    cell = moment.replace(tzinfo=None).isoformat() + zone
    expected = dt.datetime.fromisoformat(cell).timestamp()
    assert read(f"t;n\n{cell};1\n{other};1\n")[0][0] == pytest.approx(expected, abs=1e-5, rel=0)


@pytest.mark.parametrize(
    ("header", "usual", "odd"),
    [
        *(("x,y", "{},2.5", odd) for odd in ("0,NA", "0", "# 1,2", '"0","7"', "0,7,late", "", ",")),
        *(("x,y", "{},2.5", odd) for odd in ("0,high", "Total,7", "0,1,200", '0,"7', "0,7%")),
        ("x;y", "{};1.200", "0;7.5"),
        ("x;y", "{};1.200", "0;7,5"),
        ("x y note", "{} 2.5", "0 7 provisional"),
        ("x,y", "{},NA", "0,7"),
        (",x,y", "{0},{0}.5,2", "7,0,7"),
        ("x,y", "03/04/2020,{}", "13/04/2020,0"),
        ("x,y", "2020-01-01,{}", "4 March 2020,0"),
        ("x,y", "20200304,{}", "7,0"),
    ],
)
def test_an_odd_row_counts_the_same_early_or_late(read, header, usual, odd):
    def placed(place):
        rows = [usual.format(i) for i in range(3 * SAMPLE)]
        rows.insert(place, odd)
        content = "\n".join([header, *rows, ""])
        try:
            found = read(content)
        except nb.InputError as error:
            return str(error).replace(f"line {place + 2}", "that line")
        return sorted(zip(*found, strict=True)), read.dataset.y_label

    assert placed(20) == placed(3 * SAMPLE - 20)


def test_odd_rows_far_down_a_long_file(read):
    rows = [f"{i},{i % 9}.5\n" for i in range(500_000)]
    rows[450_000:450_000] = ["7,NA\n", "# a note\n", '"1","2"\n']
    x, _ = read("".join(["x,y\n", *rows, "Total,9\n"]))
    assert (len(x), x[450_000], read.dataset.lines[-1]) == (500_001, 1, 500_004)
