"""`predict` gives one row out for each row in."""

from pathlib import Path

import numpy as np
import pytest

import nnps_bench as nb


@pytest.fixture
def predict(cli):
    def predict(points, *options, data="id,dose,y\n7,1,4\n8,2,0\n9,12,3\n"):
        Path("d.csv").write_text(data)
        cli("fit", "d.csv", "--x=dose", "--y=y", "--knots=1", "--lambda=1", "--out=m.json")
        if "\n" in points:
            Path("p.csv").write_text(points)
        return cli("predict", "m.json", "p.csv" if "\n" in points else points, *options)

    return predict


@pytest.mark.parametrize(
    "points",
    [
        *("1,nan,3", "1,,3", "1, NA, 3", "1,-999,3", "1,n.d.,3"),
        *("dose\n1\nNA\n3\n", "dose\n1\n\n3\n\n", 'dose\n1\n""\n3\n', "1\r\r\n-999\r\r\n3\r\r\n"),
        *(
            "id,Dose\n7,1\n8,\n9,3\n",
            "id,dose\n7,1\n,\n9,3\n,\n",
            "id,dose\n7,1\n\n8\n9,3\nTotal,4\n",
        ),
    ],
)
def test_a_missing_point_keeps_its_row(predict, points):
    done = predict(points, "--missing=-999,n.d.")
    first, last = nb.load("m.json")([1, 3]).tolist()
    assert done.out.splitlines() == ["x,y", f"1.0,{first!r}", "nan,nan", f"3.0,{last!r}"]
    found = predict(points, "--missing=-999,n.d.", "--json", "--outside=raise").json
    assert (found["x"], found["y"]) == ([1, None, 3], [first, None, last])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["dose\n<0.5\n2.75\n"], "line 2: '<0.5'"),
        (["<0.5\n2.75\n"], "line 1: '<0.5'"),
        (["dose\nlow\n2.75\n"], "line 2: 'low'"),
        (["dose\n#DIV/0!\n2.75\n"], "line 2: '#DIV/0!'"),
        (["1,two,3"], "item 2: 'two'"),
        (["1 2 3"], "as in '1,2,3'"),
        (["100 200 300"], "as in '100,200,300'"),
        (["1;2"], "as in '1,2'"),
        (["1,", "2,", "3"], "as in '1,2,3'"),
        (["1", "--jsn"], "no option --jsn"),
        (["dose\n1\n2\n2,5\n"], "give --decimal ,"),
        (["dose\n1.200,5\n2,5\n"], "give --decimal ,"),
        (["points,2.csv"], "cannot read"),
    ],
)
def test_wrong_points_get_their_cure(predict, arguments, message):
    assert message in predict(*arguments).error


@pytest.mark.parametrize(
    ("days", "points", "expected"),
    [
        ("1/15/1945 1/15/1950 1/15/1955", "1/15/46,nan", ["1946-01-15", None]),
        ("28-Feb 29-Feb 01-Mar", "Mar 01", ["1972-03-01"]),
        ("201911 201912 202001", "201912", ["2019-12-01"]),
        ("201911 201912 201913", "dose\n201912\n", [201912]),
    ],
)
def test_points_are_read_as_the_data_were(predict, days, points, expected):
    data = "dose,y\n" + "".join(f"{day},1\n" for day in days.split())
    assert predict(points, "--json", data=data).json["x"] == expected


def test_a_band_and_a_derivative_keep_the_rows_too(predict):
    data = "dose,y\n" + "".join(f"{i},{i * i % 7}\n" for i in range(12))
    lines = predict("1,nan,3", "--band=0.9", data=data).out.splitlines()
    curve, x = nb.load("m.json"), np.array([1, np.nan, 3])
    assert lines[0] == "x,y,low,high"
    expected = np.column_stack([x, curve(x), *curve.band(x, 0.9)])
    np.testing.assert_array_equal(np.loadtxt(lines[1:], delimiter=","), expected)
    slopes = predict("1,nan,20", "--derivative=1", "--outside=hold", "--json", data=data)
    slope = (curve(1 + 1e-5) - curve(1 - 1e-5)) / 2e-5
    assert slopes.json == {"x": [1, None, 20], "derivative": [pytest.approx(slope), None, 0]}
    assert "either --band or" in predict("1", "--derivative=3", "--band=0.9").error
    assert "between 0 and 1" in predict("1", "--band=95", data=data).error


def test_durations_from_python_take_seconds_and_a_periodic_curve_repeats(cli):
    x = np.arange(9).astype("timedelta64[m]")
    curve = nb.fit(x, [1, 2, 4, 5, 4, 3, 1, 0, 1], 3, 0.1, ends="periodic", domain=(0, 480))
    curve.save("m.json")
    done = cli("predict", "m.json", "60,540", "--json")
    assert done.json == {"x": [60, 540], "y": [curve(x[1])] * 2}
    slope = cli("predict", "m.json", "0:01", "--derivative=1", "--json")
    assert slope.json["derivative"] == [curve.derivative(60)] and "per second" in slope.err
