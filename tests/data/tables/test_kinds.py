"""Files as instruments, agencies and statistics programs write them."""

import re
from pathlib import Path

import pytest

import nnps_bench as nb
from nnps_bench.common.dates import as_text
from tests.data.tables.sheets import workbook

ROWS = "5,3\n15,4\n25,6\n35,2\n"
NUMBERS = [[5, 15, 25, 35], [3, 4, 6, 2]]
TABLE = "dose,response\n" + ROWS
OTHER = "dose,response\n5,30\n15,40\n"


def sample(name):
    return (Path(__file__).parent / "samples" / name).read_text()


def said(read, words):
    return words in "\n".join(read.notices)


def test_a_spectrum_between_its_settings(read):
    assert read(sample("spectrum-preamble.txt"))[0] == list(range(400, 700, 10))
    assert said(read, "skipped lines 1, 2, 3, 4, 5, 6, 7 above") and said(
        read, "lines 40, 41 below"
    )


def settings(count, name="key"):
    return "".join(f"{name} {i},{i}\n" for i in range(count))


@pytest.mark.parametrize(
    "content",
    [
        "Gain,2\nSlit,0.5\n7,1\n[Data]\n" + ROWS,
        "Gain,2\nSlit,0.5\n\n" + ROWS,
        "Model,X\nGain,2\nSlit,0.5\n##XYDATA\n" + ROWS,
        "Start,2020-01-01 10:00\nEnd,2020-01-02 11:00\n\n" + TABLE,
        "2020-01-01\n10:00\n" + TABLE,
        settings(500) + TABLE,
        TABLE + "[Lamp]\nHours,120\nType,D2\n1,340\nGain,3\n",
        TABLE + "\n" + settings(40),
        "[A]\n" + settings(3) + "[B]\n" + settings(3, "other") + TABLE + "END\n" + settings(30),
    ],
    ids=range(9),
)
def test_settings_above_and_below_are_skipped_with_a_notice(read, content):
    assert read(content) == NUMBERS and said(read, "skipped line")


def test_the_advice_on_settings_that_touch_the_data_leads_to_the_table(read):
    with pytest.raises(nb.InputError, match=r"line 1: 'Gain' .* --header"):
        read("Gain,2\nSlit,0.5\n" + ROWS)
    assert read("#Gain,2\n#Slit,0.5\n" + ROWS) == NUMBERS


def test_two_plates(read):
    content = sample("two-blocks.csv")
    with pytest.raises(nb.InputError, match=r"'Absorbance 600'.*'Fluorescence 510'.* --table"):
        read(content)
    assert [read(content, table=n)[1][-1] for n in (1, 2)] == [0.944, 8496]
    assert read.dataset.lines.tolist() == list(range(18, 30))


@pytest.mark.parametrize(
    "content",
    [
        TABLE + OTHER,
        (TABLE + "\n" + OTHER).replace(",", " "),
        "Run A\n" + ROWS + "Run B\n5,30\n15,40\n",
        ROWS + "dose,response,flag\n5,30,a\n15,40,b\n",
        TABLE + "Total,15\n\nPlate 2\nGain,3\nSlit,1\n" + OTHER,
        workbook([row.split(",") for row in (TABLE + "\n" + OTHER).split("\n")]),
    ],
    ids=range(6),
)
def test_several_tables_are_never_pooled(read, content):
    with pytest.raises(nb.InputError, match=r"has 2 table.*--table N"):
        read(content)
    assert read(content, table=1) == NUMBERS
    assert read(content, table=2) == [[5, 15], [30, 40]]
    with pytest.raises(nb.InputError, match="has 2 table"):
        read(content, table=3)


def test_a_late_table_is_found_among_labels_too(curves):
    first = "site,x,y\n" + "".join(f"a,{i},1\n" for i in range(1000))
    with pytest.raises(nb.InputError, match="2 is 'site, x, y' on line 1002"):
        curves(first + "site,x,y\na,1,2\n", where=("site=a",))


def test_a_header_line_picks_its_table(read):
    assert read(TABLE + OTHER, header=1) == NUMBERS and said(read, "lines 6, 7, 8 below")
    assert read(TABLE + OTHER, header=6) == read(TABLE + OTHER, header=6, table=2)
    with pytest.raises(nb.InputError, match="no header for that table on line 1"):
        read(TABLE + OTHER, header=1, table=2)
    with pytest.raises(nb.InputError, match="has 1 table"):
        read(TABLE, table=2)


@pytest.mark.parametrize(
    "content",
    [
        TABLE.replace("25,", "recalibrated\n25,"),
        TABLE.replace("25,", "n.d.,n.d.\n25,"),
        'dose,response,note\n5,3,\n15,4,"see\nthis,that,more\nbelow"\n25,6,\n35,2,\n',
    ],
)
def test_a_remark_among_the_rows_starts_no_table(read, content):
    assert read(content, missing="n.d.") == NUMBERS


def test_fit_has_two_uses_for_table(cli):
    Path("one.csv").write_text(TABLE)
    Path("two.csv").write_text(OTHER + TABLE)
    grid = ["--knots=1", "--lambda=1,2"]
    plain, whole = cli("fit", "one.csv", *grid).out, cli("fit", "--table", "one.csv", *grid).out
    assert whole.startswith(plain) and "rss" in whole and "rss" not in plain
    assert cli("fit", "one.csv", "--table", "--json", *grid).json["knots"] == 1
    assert cli("fit", "--table", "2", "two.csv", *grid).out == plain
    assert cli("fit", "two.csv", *grid, "--table=2", "--table").out == whole
    assert "table must be a whole number" in cli("fit", "two.csv", "--table", "0").error


def test_a_gauge_with_a_row_of_types(read):
    assert read(sample("gauge-types-row.txt"), x="3", y="4")[1][:2] == [15, 16]
    assert (read.dataset.x_label, read.dataset.y_label) == ("day", "flow")


@pytest.mark.parametrize("types", ["<dbl>,<int>", "float64,INTEGER", "8n,8n", "mg,%\nint,int"])
def test_types_are_not_names(read, types):
    assert read(f"dose,response\n{types}\n{ROWS}") == NUMBERS
    assert (read.dataset.x_label, read.dataset.y_label) == ("dose", "response")


def test_seconds_with_their_unit(read):
    assert read(sample("seconds-suffix.tsv"))[0] == list(range(0, 6601, 600))


@pytest.mark.parametrize(
    "cells",
    [
        "0|1 day|2 days",
        "0,0 mg/L|1,0 mg/L|2,0 mg/L",
        "0°C|1°C|2°C",
        "0d|1d|2d",
        "0 µM|1e0 µM|2\xa0µM",
    ],
)
def test_a_unit_after_each_number(read, cells):
    rows = "".join(f"{cell};{cell}\n" for cell in cells.split("|"))
    assert read("a;b\n" + rows) == [[0, 1, 2]] * 2


@pytest.mark.parametrize("odd", ["2 min", "2 ms", "2"])
def test_mixed_units_are_an_error(read, odd):
    with pytest.raises(nb.InputError, match=f"line 4: '{odd}' in t .* one unit"):
        read(f"t,y\n30 s,1\n60 s,2\n{odd},3\n")


def test_a_life_table_by_year(curves):
    content, columns = sample("mortality.txt"), {"x": "Age", "y": ("Female",)}
    with pytest.raises(nb.InputError, match=r"line 15: .* give --missing '110\+'"):
        curves(content, by="Year", **columns)
    years = curves(content, {"missing": "110+"}, by="Year", **columns)
    assert [curve.x.tolist() for curve in years.values()] == [list(range(0, 101, 10))] * 2
    curves(content, {"missing": "110+"}, **columns)
    assert said(curves, "--by Year")


@pytest.mark.parametrize("last", ["45+", "45 and over", "45 years or more", ">=45", "≥ 45", ">35"])
def test_an_open_last_group_needs_to_be_left_out(read, last):
    with pytest.raises(nb.InputError, match=f"line 6: .* --missing '{re.escape(last)}'"):
        read(f"{TABLE}{last},9\n")
    assert read(f"{TABLE}{last},9\n", missing=last) == NUMBERS


def test_a_plate_readers_stacked_reads(read):
    for table, at_four in ((1, 0.405), (2, 413)):
        x, y = read(sample("stacked-reads.csv"), x="Time", y="A1", table=table)
        assert (x, y[8]) == ([1800 * step for step in range(24)], at_four)


def test_settings_between_spaces_that_outnumber_the_rows_between_tabs(read):
    x, y = read(sample("long-settings.csv"), x="time/s", y="load/mA")
    assert (len(x), x[-1], y[-1]) == (20, 10, 6.98219)


def test_a_logger_with_its_zone_in_brackets(read):
    assert as_text(read(sample("zone-in-brackets.csv"))[0][0], "date") == "2021-05-03T07:00:00"


@pytest.mark.parametrize(
    "zone", [" (UTC+02:00)", "[+02]", "+02:00[Europe/Paris]", " CEST (GMT+2)", " GMT+0200 (CEST)"]
)
def test_a_zone_in_brackets(read, zone):
    x, _ = read(f"when,n\n14 Jun 2020 10:00{zone},1\n14 Jun 2020 11:00{zone},2\n")
    assert as_text(x[0], "date") == "2020-06-14T08:00:00"
    with pytest.raises(nb.InputError, match="time zone that is only named"):
        read("when,n\n2020-06-14 10:00 [Europe/Paris],1\n")


def test_a_column_that_starts_late(read):
    assert read(sample("late-column.csv")) == [list(range(1, 9)), [4, 7, 12, 9, 3, 0, 1, 5]]


@pytest.mark.parametrize("start", [1, 2, 4])
@pytest.mark.parametrize("delimiter", ",\t;")
def test_rows_above_a_late_column_are_data(read, start, delimiter):
    rows = [f"id{i},{i},7" + ",0.5" * (i >= start) + "\n" for i in range(6)]
    content = "Counts\n" + "".join(rows).replace(",", delimiter)
    assert read(content, x="2", y="3")[0] == list(range(6))
    assert read(content, x="2", y="4")[0] == list(range(start, 6))


@pytest.mark.parametrize("content", ["1,900\n2,1,200\n3,1,800\n4,2,500\n", "1 4\n2 7 1\n3 9 1\n"])
def test_longer_rows_that_may_be_no_new_column_are_refused(read, content):
    with pytest.raises(nb.InputError, match=r"has \d cells where \d are expected"):
        read(content)


@pytest.mark.parametrize("name", ["event-times.csv", "event-times-r.csv"])
def test_event_times_need_density(curves, name):
    with pytest.raises(nb.InputError, match="--density"):
        curves(sample(name))
    (curve,) = curves(sample(name), sample=True).values()
    assert (curve.x_label, len(curve.x), set(curve.y), curves.notices) == ("days", 60, {1}, [])


@pytest.mark.parametrize(
    "content",
    [",kg\n0,7\n1,5\n2,6\n", "Unnamed: 0,kg\n0,7\n1,5\n2,6\n", '"kg"\n"1" 7\n"2" 5\n"3" 6\n'],
)
def test_a_sample_beside_its_row_numbers(curves, content):
    for wanted in ({}, {"y": ("kg",)}):
        with pytest.raises(nb.InputError, match=r"--density.*--x 1"):
            curves(content, **wanted)
    assert curves(content, sample=True)["table"].x.tolist() == [7, 5, 6]
    assert curves(content, x="1")["table"].y.tolist() == [7, 5, 6]


def test_a_named_counter_is_still_x(read):
    assert read("id,kg\n1,7\n2,5\n")[0] == [1, 2] and not read.notices
