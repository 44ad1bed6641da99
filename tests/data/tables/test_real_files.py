"""Files as R, pandas and laboratories write them, and the columns of trials and replications."""

from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import BSpline

import nnps_bench as nb
from tests.helpers import rows

SAMPLES = Path(__file__).parent / "samples"


def text_of(name):
    return (SAMPLES / f"{name}.csv").read_text()


def test_row_labels_out_of_order_are_not_x(read):
    table = rows(SAMPLES / "row-labels.csv")
    expected = [[float(row[name]) for row in table] for name in ("age", "height")]
    assert read(text_of("row-labels")) == expected
    assert any("using 'age', 'height'" in notice for notice in read.notices)


@pytest.mark.parametrize(
    "labels",
    [
        [7, 2, 9, 0, 4, 1],  # sampled
        [5, 4, 3, 2, 1, 0],  # sorted the other way
        [3, 4, 9, 11, 20, 21],  # filtered
        ['"1"', '"15"', '"29"', '"43"', '"2"', '"16"'],  # as in R's Loblolly
        ['"3"', '"4"', '"5"', '"6"', '"7"', '"8"'],  # as in MASS's muscle
    ],
)
def test_what_is_left_of_row_numbers_is_not_x(read, labels):
    lines = [f"{label},{x / 2},{x * x}\n" for x, label in enumerate(labels)]
    assert read(",x,y\n" + "".join(lines)) == [[0, 0.5, 1, 1.5, 2, 2.5], [0, 1, 4, 9, 16, 25]]


@pytest.mark.parametrize("index", [[2019, 2017, 2018], [10, 20, 30], [5, 10, 50]])
def test_an_unnamed_index_of_years_or_steps_is_x(read, index):
    lines = [f"{x},{y},{y}\n" for y, x in enumerate(index)]
    assert read(",a,b\n" + "".join(lines)) == [index, [0, 1, 2]]


def test_a_sample_is_not_its_row_labels(curves):
    (found,) = curves(",size\n7,1.5\n2,2.5\n9,0.5\n", sample=True).values()
    assert found.x.tolist() == [1.5, 2.5, 0.5]


def test_true_and_false_are_1_and_0(read):
    expected = [float(row["event"] == "True") for row in rows(SAMPLES / "true-false.csv")]
    assert read(text_of("true-false"))[1] == expected
    assert read("x,y\n1,TRUE\n2,FALSE\n3,NA\n4,true\n")[1] == [1, 0, 1]


def test_one_false_among_numbers_is_an_error(read):
    with pytest.raises(nb.InputError, match="line 3: 'FALSE'"):
        read("x,y\n1,2.5\n2,FALSE\n3,4\n")


def test_mixed_units_are_to_be_converted(read):
    with pytest.raises(nb.InputError, match="one unit"):
        read(text_of("mixed-units"))


def test_values_under_a_limit_are_not_advised_away(read):
    with pytest.raises(nb.InputError, match=r"upwards.*half the limit") as error:
        read(text_of("below-limit"))
    assert "--missing" not in str(error.value)


def test_the_advice_on_a_limit_beats_leaving_the_rows_out(read):
    def at_day_330(x, y):
        return nb.fit(x, y, outside="hold")(330)

    left_out = at_day_330(*read(text_of("below-limit"), missing="<0.05"))
    advised = at_day_330(*read(text_of("below-limit").replace("<0.05", "0.025")))
    assert abs(advised - 0.020) < abs(left_out - 0.020) / 2


@pytest.mark.parametrize("first", ["1O.5", "<0.05", "inf", "n.d."])
def test_a_spoilt_first_value_is_no_header(curves, first):
    with pytest.raises(nb.InputError, match="line 1"):
        curves(f"{first}\n2.5\n3.5\n4.5\n", sample=True)


def test_trials_come_with_their_rows(curves):
    (found,) = curves("n,x,hits\n5,1,2\n,2,3\n9,3,4\n", trials="n").values()
    assert (found.x.tolist(), found.y.tolist(), found.trials.tolist()) == ([1, 3], [2, 4], [5, 9])
    with pytest.raises(nb.InputError, match="line 3: '0' in n must be above 0 for --trials"):
        curves("n,x,hits\n5,1,2\n0,2,0\n", trials="n")


def test_more_successes_than_trials_name_their_line(cli, tmp_path):
    path = tmp_path / "doses.csv"
    path.write_text("x,hits,n\n1,2,5\n2,7,6\n3,4,9\n")
    assert "line 3" in cli("fit", path, "--trials", "n").error


def test_replications_follow_their_rows_into_each_curve(curves):
    text = "run,site,x,y\na,A,1,1\nb,A,1,2\n,A,2,3\nb,B,1,4\nb,A,2,\na,B,1,6\na,A,2,7\n"
    found = curves(text, by="site", replication="run")
    assert [found[site].y.tolist() for site in "AB"] == [[1, 2, 7], [4, 6]]
    assert [found[site].replications.tolist() for site in "AB"] == [[0, 1, 0], [1, 0]]
    assert "left out 2 rows with a missing value (lines 4, 6)" in curves.notices[0]


def test_replications_need_a_column_of_their_own(curves):
    with pytest.raises(nb.InputError, match="'x' has another part"):
        curves("x,y\n1,2\n", x="x", replication="x")


def test_repeated_x_with_labels_name_the_option(curves):
    curves(text_of("subjects"))
    assert any("--replication subject" in notice for notice in curves.notices)
    curves(text_of("subjects"), replication="subject")
    assert not curves.notices


def test_many_cycles_are_folded_into_the_period(cli):
    flags = "--select", "auto", "--ends", "periodic", "--domain", "0,24", "--json"
    model = cli("fit", SAMPLES / "many-cycles.csv", *flags).json
    assert np.allclose(BSpline(model["t"], model["c"], 3)([0, 6]), [12, 13], atol=0.3)
