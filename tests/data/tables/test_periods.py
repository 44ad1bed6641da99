"""Dates beside their times of day, periods, and pairs of columns with an x each."""

import numpy as np
import pytest

import nnps_bench as nb
from nnps_bench.data.tables.options import ReadOptions
from nnps_bench.data.tables.points import read_points

HOUR, DAY = 3600, 86_400
MARCH_13 = int(np.datetime64("2025-03-13", "s").astype(int))


def table(header, *lines):
    return "\n".join([header, *(f"{line},{y}" for y, line in enumerate(lines, 1))]) + "\n"


@pytest.mark.parametrize(
    ("lines", "hours"),
    [
        (["2025-03-13,06:00", "2025-03-13,18:30:00", "2025-03-14,06:00"], [6, 18.5, 30]),
        (["13.03.2025,6:00 AM", "13.03.2025,6:30 PM", "14.03.2025,6:00 AM"], [6, 18.5, 30]),
        (["2025-03-13,06:00Z", "2025-03-13,19:30+01:00", "2025-03-14,06:00Z"], [6, 18.5, 30]),
        (
            ["2025-03-13,00:00-01:00", "2025-03-13,23:00-00:00", "2025-03-14,01:00 - 02:00"],
            [0.5, 23.5, 25.5],
        ),
    ],
)
@pytest.mark.parametrize("chosen", [{}, {"y": "3"}, {"x": "Date", "y": "Temp"}], ids=str)
def test_a_date_and_a_time_are_one_x(read, lines, hours, chosen):
    assert read(table("Date,Time,Temp", *lines), **chosen) == [
        [MARCH_13 + HOUR * hour for hour in hours],
        [1, 2, 3],
    ]


def test_a_row_without_its_time_is_missing(read):
    assert read(table("Date,Time,y", "2025-03-13,06:00", "2025-03-13,", "2025-03-14,06:00"))[1] == [
        1,
        3,
    ]


def test_one_time_a_day_with_another_name_is_no_part_of_x(read):
    content = table("Date,Sunrise,y", "2025-03-13,06:10", "2025-03-14,06:08")
    assert read(content, y="y")[0] == [MARCH_13, MARCH_13 + DAY]


def test_points_have_their_times_too(tmp_path):
    (path := tmp_path / "p.csv").write_text("Date,Time\n2025-03-13,06:00\n2025-03-13,07:00\n")
    found = read_points(str(path), "POINTS", "date", ReadOptions(), usual="Date")
    assert found.tolist() == [MARCH_13 + 6 * HOUR, MARCH_13 + 7 * HOUR]


@pytest.mark.parametrize(
    ("lines", "seconds"),
    [
        (["00:00-00:15", "12:00-13:00", "23:45-00:00"], [450, 12.5 * HOUR, DAY - 450]),
        (["0:00 – 0:15", "12:00 to 13:00", "23:45 - 24:00"], [450, 12.5 * HOUR, DAY - 450]),
        (["2025-03-13/2025-03-15", "2025-03-15/2025-03-16"], MARCH_13 + DAY * np.array([1, 2.5])),
        (["2025-03-13T00:00:00.0/2025-03-14T00:00:00.0"] * 2, [MARCH_13 + DAY / 2] * 2),
        (["13.03.2025 00:00 - 13.03.2025 01:00"] * 2, [MARCH_13 + HOUR / 2] * 2),
    ],
)
def test_a_period_counts_as_its_middle(read, lines, seconds):
    assert read(table("when,y", *lines))[0] == list(seconds)
    assert "read as its middle" in read.notices[-1]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["10:00-05:00", "11:00-05:00"], "if that is a time zone"),
        (["2025-03-13/2025-03-01", "2025-03-15/2025-03-16"], "ends before it starts"),
        (["00:00-01:00", "01:00-02:00", "02:00"], "not a period written like"),
    ],
)
def test_what_is_no_period_is_named(read, lines, message):
    with pytest.raises(nb.InputError, match=message):
        read(table("when,y", *lines))


@pytest.mark.parametrize("header", ["X,Y,X,Y", "t1,v1,t2,v2", "X,Y,X.1,Y.1"])
def test_a_y_is_not_fitted_against_another_pairs_x(curves, read, header):
    content = f"{header}\n1,5,10,7\n2,6,30,8\n"
    with pytest.raises(nb.InputError, match="--x 3 --y 4"):
        curves(content, y=("2", "4"))
    assert read(content, x="3", y="4") == [[10, 30], [7, 8]]
    assert read(content, x="1", y="4") == [[1, 2], [7, 8]]


@pytest.mark.parametrize(
    "content", ["X,Y,X,Y\n1,5,1,7\n2,6,2,8\n", "x1,x2,x3,y\n1,5,3,7\n2,6,9,8\n"]
)
def test_columns_that_only_look_like_such_pairs(read, content):
    assert read(content, y="4") == [[1, 2], [7, 8]]
