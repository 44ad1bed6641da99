import shlex
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import BSpline

import nnps_bench as nb
from nnps_bench.data.builtin import builtin
from tests.helpers import COMMAND

DATED = "day;cases\n13.01.2021;9\n14.01.2021;2,5\n15.01.2021;0\n17.01.2021;0\n20.01.2021;4\n"


def test_fit_json_and_predict_agree_with_python(cli):
    data = builtin("cholera")
    expected, found = nb.fit(data.x, data.y), cli("fit", "cholera", "--json", "--out=m.json").json
    for key in ("knots", "loss", "lower_bound", "edf", "gcv", "aic"):
        assert found[key] == getattr(expected, key)
    assert found["lambda"] == expected.lam
    np.testing.assert_array_equal(BSpline(found["t"], found["c"], 3)(data.x), expected(data.x))
    Path("points.txt").write_text("x\n3\n10.5\n")
    lines = ["x,y", f"3.0,{float(expected(3))!r}", f"10.5,{float(expected(10.5))!r}"]
    for points in ("3,10.5", "points.txt"):
        assert cli("predict", "m.json", points).out.splitlines() == lines
    assert "-3 is outside" in cli("predict", "m.json", "-3").error
    assert cli("predict", "m.json", "-3", "--outside=hold", "--json").json["y"] == [expected(0)]


def test_predict_finds_the_column_and_asks_about_decimal_commas(cli):
    Path("d.csv").write_text("id,dose,y\n7,1,4\n8,2,0\n9,12,3\n")
    cli("fit", "d.csv", "--x=dose", "--out=m.json")
    assert cli("predict", "m.json", "d.csv", "--json").json["x"] == [1, 2, 12]
    for text in ("x\n1,5\n10,25\n", "1,5\n10,25\n"):
        Path("p.csv").write_text(text)
        assert "--decimal , or --x 1" in cli("predict", "m.json", "p.csv").error
        assert cli("predict", "m.json", "p.csv", "--decimal=,", "--json").json["x"] == [1.5, 10.25]
        assert cli("predict", "m.json", "p.csv", "--x=1", "--json").json["x"] == [1, 10]


def test_dates_in_and_out(cli):
    Path("d.csv").write_text(DATED)
    done = cli("fit", "d.csv", "--domain=2021-01-01,2021-02-01", "--out=m.json", "--plot=p.svg")
    assert "2021-01-01 to 2021-02-01" in done.out
    found = cli("predict", "m.json", "d.csv", "--json").json
    assert found["x"][0] == "2021-01-13"
    assert found["y"][0] == nb.load("m.json")(np.datetime64("2021-01-13"))
    assert "x is a date" in cli("predict", "m.json", "5").error
    assert all(f">{label}<" in Path("p.svg").read_text() for label in ("data", "unconstrained"))


def test_standard_input(cli):
    Path("d.csv").write_text(DATED)
    piped = subprocess.check_output([*COMMAND, "fit", "-"], input=DATED.encode("utf-16"))
    assert piped.decode() == cli("fit", "d.csv").out


def test_the_data_file_is_never_overwritten(cli):
    Path("d.csv").write_text(DATED)
    assert "is an input of this command" in cli("fit", "d.csv", "--out=./d.csv").error
    assert "Not a directory" in cli("fit", "d.csv", "--out=d.csv/m.json").error
    assert Path("d.csv").read_text() == DATED


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("{", "[", "not JSON"),
        ("nnps-bench model", "other", "is not an nnps-bench model"),
        ('"format_version": 6', '"format_version": 7', "format version 7"),
        ('"c":', '"d":', "'c' is missing"),
        ('"t": [', '"t": [1,', "does not suit"),
    ],
)
def test_a_damaged_model_gets_a_message(cli, old, new, message):
    text = cli("fit", "coal", "--knots=4", "--lambda=1", "--json").out
    Path("m.json").write_text(text.replace(old, new, 1))
    assert message in cli("predict", "m.json", "1900").error


def test_the_recommendation_for_calendar_years_is_confirmed_by_fit(cli):
    grid = "--knots=5,12,19", "--lambda=0.001,1"
    found = cli("recommend", "sunspots", *grid, "--budget=120", "--json").json
    assert found["right"] and found["formulation"] not in ("model1", "model2", "reduced")
    assert all(pair["reason"] for pair in found["pairs"])
    fit = cli("fit", "--json", *shlex.split(found["command"])[2:]).json
    assert (fit["solved"], fit["backend"]) == (True, found["backend"])
    assert (fit["knots"], fit["lambda"]) == (found["reference_knots"], found["reference_lambda"])
    names = vars(builtin("sunspots")).copy()
    exec(found["python"], names)
    assert names["fit"].loss == fit["loss"]


def test_permissive_licences_only_and_a_budget_that_is_spent_at_once(cli):
    done = cli("recommend", "coal", "--permissive", "--budget=0.01", "--select=paper")
    assert "from cuts import fit" in done.out
    assert done.out.startswith("Use ") and "not confirmed" in done.out
    assert "clarabel" in done.out and "ecos" not in done.out
    assert "permissive" in cli("recommend", "coal", "--permissive", "--backend=ecos").error


def test_no_pair_is_named_when_none_is_right(cli):
    pair = "--formulation=reduced", "--backend=ecos", "--knots=19", "--lambda=0.001"
    assert cli("recommend", "sunspots", *pair, "--json").json["formulation"] is None


def test_a_derivative_has_its_own_name(cli):
    cli("fit", "coal", "--knots=4", "--lambda=1", "--out=m.json")
    slope = float(nb.load("m.json").derivative(1900))
    asked = "predict", "m.json", "1900", "--derivative=1"
    assert cli(*asked).out.splitlines() == ["x,derivative", f"1900.0,{slope!r}"]
    assert cli(*asked, "--json").json == {"x": [1900], "derivative": [slope]}


def test_a_sample_is_described_by_its_own_rows_and_not_by_its_bins(cli):
    Path("d.csv").write_text("days\n1\n2\n2.5\n4\n7\n9\n")
    assert "the density of days, 6 rows" in cli("fit", "d.csv", "--density").out
    assert "--density" not in cli("fit", "d.csv", "--y=days").error
