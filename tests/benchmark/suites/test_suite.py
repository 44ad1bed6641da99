import pytest

import nnps_bench as nb
from nnps_bench.benchmark.suites.suite import SUITES, load_suite
from nnps_bench.data.builtin import BUILTIN, builtin
from nnps_bench.formulations import CONIC
from nnps_bench.selection.grid import Grid
from nnps_bench.solvers.backends import DEFAULT, WITHOUT_CONES
from tests.helpers import ROOT


def load(name, *data, **options):
    return load_suite(str(name), data, options, print)


def test_every_file_is_a_suite_and_quick_is_first():
    assert set(SUITES) == {
        path.stem for path in ROOT.glob("nnps_bench/benchmark/suites/files/*.toml")
    }
    assert SUITES[0] == "quick" and load("quick").settings == ("tight",)


@pytest.mark.parametrize("name", sorted(set(SUITES) - {"edge", "large", "unseen"}))
def test_each_suite_covers_every_pair(name):
    suite, backends = load(name), DEFAULT + (WITHOUT_CONES if name == "standard" else ())
    assert (suite.formulations, suite.backends) == (CONIC, backends)
    assert suite.description and suite.cases


def test_paper_and_real_split_the_data_of_quick_and_use_the_full_grid():
    cases = load("paper").cases + load("real").cases
    assert (
        [c.dataset.name for c in cases] == [c.argument for c in load("quick").cases] == [*BUILTIN]
    )
    assert {case.grid for case in cases} == {Grid.of()}


def test_options_override_the_suite_and_data_pick_from_it():
    (case,) = load("stress", "few-points", **{"lambda": "2"}).cases
    assert (len(case.dataset.x), case.grid) == (10, Grid((15, 30), (2.0,)))


def test_automatic_selection_inherits_no_grid_but_keeps_to_one_that_is_given(tmp_path):
    data = builtin("sunspots")
    fit = nb.fit(data.x, data.y, select="auto")
    (path := tmp_path / "s.toml").write_text('knots = 3\ndata = [{name="sunspots", select="auto"}]')
    for suite in (load("quick", "sunspots", select="auto"), load(path)):
        assert suite.cases[0].grid.cells == [(fit.knots, fit.lam)]
    assert load("quick", "sunspots", select="auto", knots="7").cases[0].grid.knots == (7,)


def test_a_huge_suite_file_is_refused_unread(tmp_path):
    (tmp_path / "s.toml").write_text("#" * 5_000_000)
    with pytest.raises(nb.InputError, match="limit"):
        load(tmp_path / "s.toml")


def test_files_of_one_name_stay_apart(tmp_path):
    paths = [tmp_path / name for name in ("d.csv", "d.txt")]
    for path in paths:
        path.write_text("0,1\n1,2\n")
    assert [case.dataset.name for case in load("quick", *map(str, paths)).cases] == ["d", "d+"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("data = [", "not valid TOML"),
        ("", "names no data"),
        ('data = ["coal"]\nknot = 4', "unknown key 'knot'; choose from"),
        ('data = ["cole"]', "unknown data set 'cole'; choose from poisson"),
        ('data = "coal"', "data must be of type list"),
        ("data = [4]", "must be of type dict"),
        ('data = ["coal", "coal"]', "two data sets are called 'coal'"),
        ('data = [{generator = "bumps", rows = 1}]', "rows must be a whole number"),
        ('data = [{file = "absent.csv"}]', "cannot read .*absent.csv"),
        ('data = ["coal"]\nlambda = [-1]', "lambda must be from 0"),
        ('data = ["coal"]\nformulations = ["model3"]', "unknown formulation"),
        ('data = ["coal"]\nsettings = "loose"', "unknown settings 'loose'; choose from tight"),
        ('data = ["coal"]\ntime_limit = 0', "time limit must be above 0"),
        ("format_version = 99", "format version 99"),
    ],
)
def test_a_wrong_suite_gets_a_message(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(nb.InputError, match=message):
        load(tmp_path / "s.toml")
