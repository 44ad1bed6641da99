"""Each form of a file gives the clean file's numbers, or one message."""

import datetime as dt
import gzip
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import nnps_bench as nb
from nnps_bench.common import arrays
from tests.data.tables.sheets import workbook

CLEAN = "size,coût\n1,1200.5\n2,0.25\n3,-4\n4,2500000\n"
NUMBERS = [[1, 2, 3, 4], [1200.5, 0.25, -4, 2_500_000]]


FORMS = {
    "csv": CLEAN,
    "tsv": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", " | "),
    "columns of spaces": "   1  1200.5\n   2    0.25\n   3   -4\n   4  2500000\n",
    "spaces with a title": "Cost of a mill in 1936\nsize coût\n" + CLEAN[10:].replace(",", " "),
    "no header": CLEAN[10:],
    "title and empty rows": "Costs, by size\n,\n\n" + CLEAN.replace("\n2", "\n\n,\n2") + "\n,\n",
    "comments": "# made by hand\n" + CLEAN + "# the end\n",
    "dates above": "# Exported: 2018-01-26\nSaved 12:30 2018\n"
    + CLEAN.replace("\n3,-4", "\n3,-4.0"),
    "row numbers": ",size,coût\n0,1,1200.5\n1,2,0.25\n2,3,-4\n3,4,2500000\n",
    "units": CLEAN.replace("\n", "\n(m),(EUR)\n", 1),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "quotes": '"size","coût"\n"1","1200.5"\n"2","0.25"\n"3","-4"\n"4","2.5E+06"\n',
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "semicolons": CLEAN.replace(",", ";"),
    "Excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "decimal commas": "size;coût\n1;1200,5\n2;0,25\n3;-4\n4;2500000\n",
    "quoted decimal commas": 'size,coût\n1,"1200,5"\n2,"0,25"\n3,-4\n4,2500000\n',
    "English thousands": 'size,coût\n1,"1,200.5"\n2,0.25\n3,-4\n4,"2,500,000"\n',
    "German thousands": "size;coût\n1;1.200,5\n2;0,25\n3;-4\n4;2.500.000\n",
    "French thousands": "size;coût\n1;1\u202f200,5\n2;0,25\n3;−4\n4;2\xa0500\xa0000\n",
    "Swiss thousands": "size;coût\n1;1'200.5\n2;0.25\n3;-4\n4;2'500'000\n",
    "xlsx": workbook([["Costs"], [], ["size", "coût"], *zip(*NUMBERS, strict=True)]),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_numbers(read, form):
    assert read(FORMS[form]) == NUMBERS
    assert read.dataset.y_label in ("coût", "column 2")


@pytest.mark.parametrize("title", ["", "As of 2018-01-26\n", "2018\n", "4 March 2018\n"])
@pytest.mark.parametrize("delimiter", ", \t;")
def test_a_row_that_looks_like_one_number_is_split_whatever_the_title(read, delimiter, title):
    table = "x,y\n" + "".join(f"{x},{100 * x}\n" for x in range(1, 8))
    assert read(title + table.replace(",", delimiter))[1] == list(range(100, 800, 100))


def test_another_code_page_by_name(read):
    content = CLEAN.replace("coût", "цена").encode("cp1251")
    assert read(content) == read(content, y="цена", encoding="cp1251") == NUMBERS


def test_columns_by_name_or_number(read):
    mill = " 1  46.75  92.64\n 2  42.18  88.81\n 3  41.86  86.44\n"
    assert read(mill, x="2", y="3") == [[46.75, 42.18, 41.86], [92.64, 88.81, 86.44]]
    assert read(mill, x="2") == read(mill, weights="1") == read(mill, x="3")[::-1]
    assert read("who,W,a,b\nJo,1,2,3\nAl,4,5,6\n", x="b", y="a", weights="w") == [[3, 6], [2, 5]]
    assert read.dataset.weights.tolist() == [1, 4]


def test_skipped_lines_and_the_chosen_header_are_said(read):
    assert read("x,y\nabout 1,many\n2,5\n3,6\n") == [[2, 3], [5, 6]]
    assert "skipped line 1 above the data, and took 'about 1, many' as" in read.notices[0]


def test_missing_values_are_left_out_with_a_notice(read):
    assert read("x,y\n1,\n2,5\nNA,6\n4,#NV\n5,7\n6\n") == [[2, 5], [5, 7]]
    assert "left out 4 rows with a missing value (lines 2, 4, 5, 7)" in read.notices[0]


@pytest.mark.parametrize(
    "pattern",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%d %B %Y"),
        *("%d-%b-%y", '"%b %d, %Y"', "%Y-%m-%dT%H:%M:%SZ", "%m/%d/%Y %I:%M %p"),
        "%Y-%m-%d 02:00+02:00",
        "%Y%m%d",
    ],
)
def test_dates(read, pattern):
    days = [dt.datetime(2020, month, day, tzinfo=dt.UTC) for month, day in ((3, 4), (3, 25))]
    text = "day,n\n" + "".join(f"{day:{pattern}},1\n" for day in days)
    assert read(text)[0] == [day.timestamp() for day in days]
    assert read.dataset.x_kind == "date"


@pytest.mark.parametrize("pattern", ["%Y-%m", "%m/%Y", "%m.%Y", "%b-%y", "%b %y", "%B %Y"])
def test_months(read, pattern):
    months = [dt.datetime(2019, month, 1, tzinfo=dt.UTC) for month in (1, 12)]
    assert read("".join(f"{m:{pattern}},1\n" for m in months))[0] == [m.timestamp() for m in months]


def test_numbers_that_look_like_dates_can_stay_numbers(read):
    assert read("20200304,1\n20200305,2\n", decimal=".")[0] == [20200304, 20200305]
    assert read("10.2019,1\n11.2020,2\n")[0] == [10.2019, 11.202]


def test_dates_and_times_in_a_spreadsheet_and_times_of_day(read):
    assert read(workbook([[dt.date(1970, 1, 2), 1], [dt.date(1970, 1, 3), 1.125]])) == [
        [86400, 172800],
        [1, 1.125],
    ]
    assert read(workbook([[dt.time(0, 5), 1], [dt.time(13, 0), 2]]))[0] == [300, 46800]
    assert read("12:05 am,1\n1:00 PM,2\n")[0] == read("00:05,1\n13:00:00,2\n")[0] == [300, 46800]


@pytest.mark.parametrize(
    ("content", "message", "option", "expected"),
    [
        (
            "03/04/1970,1\n04/04/1970,2\n",
            "--date-order dmy or mdy",
            {"date_order": "dmy"},
            92 * 86400,
        ),
        ("1.200;1\n2.400;2\n", "--decimal", {"decimal": ","}, 1200),
        ("1,200\t1\n2,400\t2\n", "--decimal", {"decimal": ","}, 1.2),
        (workbook([[1, 2]], [[5, 6]]), "--sheet", {"sheet": "s1"}, 5),
    ],
    ids=["dates", "points", "commas", "sheets"],
)
def test_ambiguity_names_the_option_that_settles_it(read, content, message, option, expected):
    with pytest.raises(nb.InputError, match=message):
        read(content)
    assert read(content, **option)[0][0] == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows of numbers"),
        ("x,y\n", "no rows of numbers"),
        ("x\n1\n2\n", "1 column"),
        ("x,y\n1,2\n2,two\n3,4\n", "line 3: 'two' in y is not a number"),
        ("x,y\n1,one\n2,2\n3,4\n", "line 2: 'one' in y is not a number"),
        ("x,y\n1,2\nTotal,5\n2,3\n", "line 3: 'Total' in x is not a number"),
        ("x,y\n1,2\n2,inf\n", "line 3: 'inf' in y is not a finite number"),
        ("x,y\n1,2\n2,1,200\n3,4\n", "line 3 has 3 cells"),
        ("x;y\n1;2,5\n2;3.5\n", "another decimal mark"),
        ('x,y,z\n1,2,"a\n2,3,b\n3,4,c\n', "line 2: a quotation mark is never closed"),
        ("2020-02-28,1\n2020-02-30,2\n", "line 2: '2020-02-30'"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"PK\x03\x04 cut short", "not a readable workbook"),
        (b"\xd0\xcf\x11\xe0", "not a readable workbook"),
        (FORMS["gzip"][:20], "cannot read"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_file_gets_a_message(read, content, message):
    with pytest.raises(nb.InputError, match=message):
        read(content)


def test_too_many_rows_are_refused_before_they_are_parsed(read, monkeypatch):
    monkeypatch.setattr(arrays, "MAX_ROWS", 3)
    with pytest.raises(nb.InputError, match="has 4 rows; the limit is 3"):
        read(CLEAN)


PARTS = [*',;\t \n\n\r"#.-e:/\0é', "1", "23", "1,234", "2020-01-02", "NA", "1:30", "Jan", "1e999"]


@given(st.binary(max_size=60) | st.lists(st.sampled_from(PARTS)).map("".join).map(str.encode))
def test_no_file_ends_in_a_traceback(cli, content):
    Path("any.csv").write_bytes(content)
    done = cli("fit", "any.csv", "--knots=1", "--lambda=1")
    assert done.code == 0 or done.error.startswith("error: ")
