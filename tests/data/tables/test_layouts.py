"""Headers, footers, labels, units and marks, as spreadsheets, R and instruments write them."""

import datetime as dt
import zipfile
from io import BytesIO

import pytest

import nnps_bench as nb
from nnps_bench.data.tables.options import ReadOptions
from tests.data.tables.sheets import workbook

ROWS = "5,3\n15,4\n25,6\n35,2\n"
NUMBERS = [[5, 15, 25, 35], [3, 4, 6, 2]]
TABLE = "dose,response\n" + ROWS
SPACED = TABLE.replace(",", " ")
CELLS = [["dose", "response"], *zip(*NUMBERS, strict=True)]
NAMED = {"x": "dose", "y": "response"}


def labelled(*labels):
    return "".join(f"{label},{row}\n" for label, row in zip(labels, ROWS.split(), strict=True))


def hide(book):
    book["s1"].sheet_state = "hidden"


R_TABLE = '"dose","response"\n' + labelled('"1"', '"2"', '"7"', '"4"')
SAMPLES = "sample,dose,response\n"
LAYOUTS = {
    "total": (TABLE + "Total,15\n", {}, "skipped line 6 below the data"),
    "totals and notes": (TABLE + "Sum,15\nMean,3.75\n\n1) Provisional\n", {}, "lines 6, 7, 9"),
    "total of both": (SAMPLES + labelled(*"abcd") + "TOTAL,80,15\n", NAMED, "line 6 below"),
    "source with a comma": (TABLE + "\nSource: Health office, 2021\n", {}, "'Source: Health"),
    "source with commas": (TABLE + "Source: A, B, C\n", {}, "line 6 below"),
    "source between spaces": (SPACED + "\nSource: the health office\n", {}, "line 7 below"),
    "total in a sheet": (workbook([*CELLS, ["Total", "=SUM(B2:B5)"]]), {}, "line 6 below"),
    "note in a sheet": (workbook([*CELLS, [], ["Note:", "provisional"]]), {}, "line 7 below"),
    "hidden sheet": (workbook(CELLS, [["a"]], edit=hide), {}, ""),
    "labels with #": (SAMPLES + labelled("a", "#2", "#3", "d"), NAMED, ""),
    "only labels with #": (SAMPLES + labelled("#1", "#2", "#3", "#4"), NAMED, ""),
    "a row made a comment": (TABLE + "#45,9\n", {}, ""),
    "and among labels": (SAMPLES + labelled(*"abcd") + "# e,1,2\n", NAMED, ""),
    "years": (",2019,2020\n" + labelled(0, 5, 10, 15), {"x": "2", "y": "3"}, ""),
    "years by name": (
        "age,2019,2020\n" + labelled(*"0123"),
        {"x": "2019", "y": "3", "header": 1},
        "",
    ),
    "years under names": (SAMPLES + ",2019,2020\n" + labelled(*"abcd"), NAMED, "line 2"),
    "quarters as names": ("who,2019Q1,2019Q2\n" + labelled(*"abcd"), {"x": "2019Q1", "y": "3"}, ""),
    "levels as names": ("5%,95%\n" + ROWS, {"y": "95%"}, ""),
    "pandas' names": (",0,1\n" + labelled(*"0123"), {"x": "2", "y": "3"}, ""),
    "pandas' names alone": (",0,1\n" + labelled(*"0123"), {}, "more columns"),
    "R": (R_TABLE.replace(",", " "), {}, "more columns"),
    "R with tabs": (R_TABLE.replace(",", "\t"), {}, "more columns"),
    "R with commas": (R_TABLE, NAMED, ""),
    "R without quotes": (
        ("dose,response\n" + labelled(*"1234")).replace(",", "\t"),
        {},
        "more columns",
    ),
    "R printed": (
        ("dose,response\n" + labelled(*"1234")).replace(",", " "),
        {"header": 1},
        "more columns",
    ),
    "a rare note": (SPACED.replace("se\n", "se note\n")[:-1] + " Provisional\n", NAMED, ""),
    "a usual note": ("dose response note\n5 3\n15 4 a\n25 6 b\n35 2 very low\n", NAMED, ""),
    "an unnamed note": (TABLE.replace("25,6", "25,6,estimated"), {}, ""),
    "padded title": ("Device: AB12\0\0\0\n" + TABLE + "\0\0\0", NAMED, "skipped line 1"),
    "units": (TABLE.replace("\n", "\ns,mg/L\n", 1), NAMED, "took 'dose, response'"),
    "dashes for units": (TABLE.replace("\n", "\n,-\n", 1), NAMED, "skipped line 2"),
    "a note of one cell": (TABLE.replace("\n", "\ns,mg\n", 1) + "n = 4\n", NAMED, "line 7 below"),
    "no units": ("Flu,Oslo\nday,count\n" + ROWS, {}, "took 'day, count'"),
    "one unit": (TABLE.replace("\n", "\n,mg/L\n", 1), NAMED, "took 'dose, response'"),
    "odd units": (TABLE.replace("\n", "\ndrams,winces\n", 1), NAMED, "skipped line 1"),
    "wrapped names": ('"dose\n(mg)","n\r\n(1)"\n' + ROWS, {"x": "dose (mg)", "y": "n (1)"}, ""),
    "a long preamble": ("# remark 1\n" * 2000 + TABLE, NAMED, ""),
    "wide digits": (TABLE.replace("15,4", "１５,４．０"), {}, ""),
    "per cent": (TABLE[:14] + ROWS.replace("\n", "%\n"), {}, ""),
    "euros": ("d;r\n5;3,00 €\n15;4,00 €\n25;6,00\xa0€\n35;2,00 €\n", {}, ""),
    "dollars": (TABLE[:14] + ROWS.replace(",", ",$"), {}, ""),
    "marks": (TABLE + "1,...\n2,***\n3,---\n4,:\n6,…\n7,-nan\n", {}, "left out 6 rows"),
    "own marks": ("d,r\n1,N.D.\n2,-999.0\n" + ROWS, {"missing": "-999, n.d."}, "left out 2 rows"),
    "own mark in a sheet": (workbook([*CELLS, [1, -99.9]]), {"missing": -99.9}, "left out 1 row"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_numbers_and_says_what_it_guessed(read, layout):
    content, options, notice = LAYOUTS[layout]
    assert read(content, **options) == NUMBERS
    assert notice in "\n".join(read.notices) if notice else not read.notices


@pytest.mark.parametrize("above", ["", "Operator,Jo\nSlit,4\nRun,,2019\n", "2019 survey\n"])
def test_a_first_row_that_lacks_its_last_cell_is_data_and_no_header(curves, above):
    found = curves(above + "site,day,n\nA,2021-01-04,\nA,2021-01-09,5\nA,2021-01-14,7\n", by="site")
    assert (found["A"].y_label, found["A"].y.tolist()) == ("n", [5, 7])
    assert "left out 1 row with a missing value" in curves.notices[-1]


def test_a_sample_with_decimal_commas_is_not_cut_at_them(curves):
    content = "weight\n1,5\n2,25\n7,1\n"
    with pytest.raises(nb.InputError, match="one number or two columns; give --decimal ,"):
        curves(content, sample=True)
    assert curves(content, {"decimal": ","}, sample=True)["table"].x.tolist() == [1.5, 2.25, 7.1]


def test_dates_in_the_second_column_are_x(read):
    assert read("n,day\n7,1970-01-02\n9,1970-01-03\n") == [[86_400, 172_800], [7, 9]]


def test_an_empty_column_may_be_chosen(read):
    with pytest.raises(nb.InputError, match="no row with a value in column 1 and column 2"):
        read(",4\n", x="column 1")


def test_amounts_keep_their_sign_and_thousands(read):
    assert read('1,"$1,200.50"\n2,-$3\n3,$-4\n4,0\n')[1] == [1200.5, -3, -4, 0]


@pytest.mark.parametrize("code", ["-999", "-9999", "-99.9", "9999", "-9", "-32768", "1e+20"])
def test_a_code_for_no_value_can_be_left_out(read, code):
    assert read(f"{TABLE}45,{code}\n", missing=code) == NUMBERS


def test_a_suite_gives_missing_as_text_a_number_or_a_list():
    given = ["-999,n.d.", -999, [-9.5, "a,b"], []]
    found = [ReadOptions.of({"missing": missing}).missing for missing in given]
    assert found == [("-999", "n.d."), ("-999",), ("-9.5", "a,b"), ()]
    for wrong in ({"a": 1}, [[1]]):
        with pytest.raises(nb.InputError, match="missing takes"):
            ReadOptions.of({"missing": wrong})


def with_saved_values(content, value):
    """As a spreadsheet program would save the formulas."""
    with zipfile.ZipFile(BytesIO(content)) as old, zipfile.ZipFile(file := BytesIO(), "w") as new:
        for name in old.namelist():
            part = old.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
            new.writestr(name, part.replace(b"<v></v>", b"<v>%d</v>" % value))
    return file.getvalue()


FORMULAS = workbook([["x", "y"], [1, "=A2"], [2, "=A3"]])


def test_formulas_count_by_their_saved_values(read):
    assert read(with_saved_values(FORMULAS, 7))[1] == [7, 7] and not read.notices


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("age,2019,2020\n" + labelled(*"0123"), {}, "give --header 1"),
        ("age,2019,2020\n" + labelled(*"0123"), {"x": "2", "y": "3"}, "give --header 1"),
        (SAMPLES + labelled(*"abcd"), {}, "line 2: 'a' .* --x and --y"),
        (TABLE + "25+,1\n", {}, "line 6: '25\\+'"),
        (TABLE + "45,low\n", {}, "line 6: 'low' .* --missing 'low'"),
        (TABLE + "45,(3.5)\n", {}, "a minus sign in front"),
        ("n,day\n1,2020-01-02\n2,2020-01-03\n", {"x": "n"}, "can only be x, so give --x 'day'"),
        (TABLE + "45,2 kg\n", {}, "take the letters off"),
        (TABLE + "word,1\n" * 30, {}, "line 6: 'word'"),
        (SPACED + "see the note\n45 1\n", {}, "'see, the, note' on line 6"),
        (SPACED + "45 1 000\n", {}, "line 6 has 3 cells"),
        ("a 1 2\nb 2 3\nNew York 3 4\n", {"x": "2", "y": "3"}, "line 3 has 4 cells"),
        ("x,y\n1,2,5\n2,3,7\n", {}, "line 2 has 3 cells"),
        ('x,y,z\n1,2,"a\n2,3,b\n3,4,"c\n', {}, "line 2: a quotation mark is never closed"),
        ("1,$5\n2,€6\n", {}, "line 2: '€6' .* one unit"),
        ("1,5%\n2,0.06\n", {}, "line 2: '0.06' .* one unit"),
        ("x,y\n1,0.05\n2,6%\n", {}, "line 3: '6%' .* one unit"),
        (FORMULAS, {}, "no row with a value in x and y"),
        (workbook([*CELLS, [45, "#DIV/0!"]]), {}, "line 6: '#DIV/0!'"),
        ("2019,2020\n" + ROWS, {}, "give --header 1"),
        ('x,y,z\n1,2,"\n2,3,b\n3,4,"\n4,5,c\n', {}, "line 2: a quotation mark is never closed"),
        ("y\n1,5\n2,25\n", {"x": "y"}, "no column .* --delimiter"),
        ("y\n1,5\n2,25\n", {"decimal": ","}, "add a column for x"),
        ('{\n "format": "nnps-bench model",\n "t": [', {}, "is a saved model.*predict"),
        ('[{"x": 1, "y": 2}]', {}, "is JSON"),
        ("<!DOCTYPE html>\n<p>404, 1</p>", {}, "web page"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_the_cause_or_the_cure(read, content, options, message):
    with pytest.raises(nb.InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    "pattern", ["h:mm", "[h]:mm", "[Red]h:mm", "[$-x-systime]h:mm:ss AM/PM", 'h:mm "daily"']
)
def test_a_sheets_times_go_on_past_a_day(read, pattern):
    def as_times(book):
        for cell in book["s0"]["A"]:
            cell.number_format = pattern

    hours = [1, 23, 24, 25.5, 1008, 2400]
    content = workbook([[hour / 24, 1] for hour in hours], edit=as_times)
    assert read(content)[0] == [3600 * hour for hour in hours]
    assert read(workbook([[dt.date(1900, 1, 2), 1]])) and read.dataset.x_kind == "date"
