"""Random tables come back as written, and the quick ways agree with the careful ones."""

import datetime as dt
import gzip
from contextlib import ExitStack
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nnps_bench as nb
from nnps_bench.data.tables.columns import body
from nnps_bench.data.tables.columns.column import as_cells
from nnps_bench.data.tables.rows import SAMPLE
from nnps_bench.data.tables.values import datetimes, numbers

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


def outcome(read, content, *, quick, block=body.BLOCK, **options):
    with ExitStack() as stack:
        stack.enter_context(patch.object(body, "BLOCK", block))
        stack.enter_context(patch.object(body, "_BYTES_A_COLUMN", 0))
        ways = [(body, "split_block"), (numbers, "read_plain"), (datetimes, "read_iso")]
        for module, name in [] if quick else ways:
            stack.enter_context(patch.object(module, name, return_value=None))
        try:
            return read(content, **options), read.notices
        except nb.InputError as error:
            return str(error)


ODD_CELLS = [
    *("", " ", "NA", "nan", "#N/A", "-999", "n.d.", "inf", "1e999", "0x10", "1_0", "+.5", "5."),
    *(
        "1d2",
        " 7\xa0",
        "−3",
        "٣",
        "1.234",
        '"1,234"',
        "5%",
        '"8"',
        ' "8"',
        '"8" ',
        '"8',
        '8"',
        '""',
    ),
    *('"a\nb"', '"a""b"', "#3", "# note", "Total", "a b", "\ufeff1", "\x0b", "\0", "2020-02-30"),
    *("2020-01-02", "2020-01-02T03", "2020-01-02 03:04Z", "2020-01-02T03:04:05.5", "0000-01-01"),
]


@settings(max_examples=150)
@given(
    st.sampled_from(",;\t "),
    st.sampled_from(["{0}", "2020-01-01T00:{0:02}:00", "2020-01-01T00:{0:02}:00Z"]),
    st.lists(
        st.tuples(st.integers(0, 39), st.integers(0, 4), st.sampled_from(ODD_CELLS)), max_size=3
    ),
    st.sampled_from([("1", "2"), ("3", "2")]),
    st.sampled_from([(1, 1), (20, 200), (4000, 4000)]),
)
def test_the_quick_and_the_careful_way_agree(read, delimiter, x, changes, columns, block):
    rows = [[x.format(i), f"{i}.25", str(i % 7)] for i in range(40)]
    for row, place, cell in changes:
        rows[row][slice(place, place + 1) if place < 4 else slice(None)] = [cell]
    content = "".join(delimiter.join(cells) + "\n" for cells in [["a", "b", "c"], *rows])
    options = dict(zip("xy", columns, strict=True))
    careful = outcome(read, content, quick=False, **options)
    assert outcome(read, content, quick=True, block=block, **options) == careful


@settings(max_examples=300)
@given(st.from_regex(r"[-+]?[0-9]{0,20}\.?[0-9]{0,20}([eE][-+]?[0-9]{1,3})?", fullmatch=True))
def test_both_ways_round_a_number_as_python_does(cell):
    quick, careful = (
        numbers.read_plain(as_cells([cell])),
        numbers._read_with_care(as_cells([cell]), "."),
    )
    try:
        expected = [float(cell)]
    except ValueError:
        expected = []
    assert careful.tolist() == expected
    assert quick is None or quick.tolist() == expected


@settings(max_examples=150)
@given(
    st.from_regex(
        r"(19|20)[0-9]{2}-(0[0-9]|1[0-3])-[0-3][0-9]([T ][0-2][0-9](:?[0-6][0-9]){0,2}"
        r"([.,][0-9]{0,7})?)?(Z|[-+][0-2][0-9](:?[0-6]0)?)?",
        fullmatch=True,
    )
)
def test_both_ways_read_a_timestamp_alike(read, cell):
    content = f"t;n\n{cell};1\n"
    assert outcome(read, content, quick=True) == outcome(read, content, quick=False)


@pytest.mark.parametrize(
    ("header", "usual", "odd"),
    [
        *(("x,y", "{},2.5", odd) for odd in ("0,NA", "0", "# 1,2", '"0","7"', "0,7,late", "", ",")),
        *(("x,y", "{},2.5", odd) for odd in ("0,high", "Total,7", "0,1,200", '0,"7', "0,7%")),
        ("x;y", "{};1.200", "0;7.5"),
        ("x;y", "{};1.200", "0;7,5"),
        ("x y note", "{} 2.5", "0 7 provisional"),
        ("x,y", "{},NA", "0,7"),
        ("", "{},,2.5", "0,7,8"),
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
        found = outcome(read, content, quick=True, block=(100, 1000))
        assert found == outcome(read, content, quick=False)
        if isinstance(found, str):
            return found.replace(f"line {place + 2}", "that line")
        return sorted(zip(*found[0], strict=True)), len(found[1]), read.dataset.y_label

    assert placed(20) == placed(3 * SAMPLE - 20)


def test_odd_rows_slow_only_their_neighbours(read):
    rows = [f"{i},{i % 9}.5\n" for i in range(200_000)]
    rows[150_000:150_000] = ["7,NA\n", "# a note\n", '"1","2"\n']
    with patch.object(body, "_is_data", wraps=body._is_data) as careful:
        x, _ = read("".join(["x,y\n", *rows, "Total,9\n"]))
    assert len(x) == 200_001 and 0 < careful.call_count < 5000
