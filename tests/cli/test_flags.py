"""A flag that is given twice, or that can have no effect."""

from pathlib import Path

import click
import pytest

from nnps_bench.cli.main import commands
from nnps_bench.cli.options import repeated
from tests.data.tables.sheets import workbook
from tests.helpers import rows

ONE_CELL = ("--knots=2", "--lambda=1")
POINTS = [(x, 20 - x + x % 3) for x in range(12)]


@pytest.fixture(autouse=True)
def files(cli):
    Path("a.csv").write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in POINTS))
    Path("a.xlsx").write_bytes(workbook([("x", "y"), *POINTS]))


def notes(outcome):
    assert outcome.code == 0, outcome.err
    return [line[6:] for line in outcome.err.splitlines() if line.startswith("note: ")]


@pytest.mark.parametrize(
    ("flag", "first", "second", "others"),
    [
        ("--shape", "increasing", "convex", ONE_CELL),
        ("--knots", "1:2", "4", ["--select=paper"]),
        ("--lambda", "0.1,1", "10", ["--select=paper"]),
        ("--positions", "3,5", "8", []),
        ("--missing", "20", "13", ONE_CELL),
    ],
)
def test_the_lists_of_fit_add_up(cli, flag, first, second, others):
    fit = "fit", "a.csv", "--json", *others
    twice = cli(*fit, flag, first, flag, second).json
    assert twice == cli(*fit, flag, f"{first},{second}").json
    assert twice != cli(*fit, flag, second).json


def test_the_same_positions_again_make_no_double_knots(cli):
    assert cli("fit", "a.csv", "--json", *["--positions=3,5"] * 2).json["knots"] == 2


def test_the_lists_of_export_add_up(cli):
    lists = "--format=cbf", "--format=lp", "--formulation=compact", "--formulation=model1"
    assert len(cli("export", "a.csv", *ONE_CELL, *lists, "--out=o").out.splitlines()) == 4


def test_the_lists_of_run_add_up(cli):
    lists = {
        "backend": {"ecos", "clarabel"},
        "accuracy": {"low", "medium"},
        "settings": {"tight", "shipped"},
    }
    flags = [f"--{key}={value}" for key, values in lists.items() for value in values]
    outcome = cli("run", "a.csv", *ONE_CELL, "--formulation=compact", *flags, "--jobs=1", "--out=o")
    assert outcome.code == 0
    assert {key: {run[key] for run in rows("o/runs.csv")} for key in lists} == lists


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--floor=1", "--floor=2"), "--floor takes one value, and is given '1' and '2'"),
        (("--robust", "--no-robust"), "give --robust or --no-robust, not both"),
    ],
)
def test_two_values_of_one_flag_are_refused(cli, flags, message):
    outcome = cli("fit", "a.csv", *ONE_CELL, *flags)
    assert (outcome.code, outcome.err) == (2, f"error: {message}\n")
    assert cli("fit", "a.csv", *ONE_CELL, flags[0], flags[0]).code == 0


@pytest.mark.parametrize(
    ("flags", "robust"), [([], None), (["--robust"], True), (["--no-robust"], False)]
)
def test_a_switch_is_on_off_or_not_given(flags, robust):
    given = commands.commands["fit"].make_context("fit", ["a.csv", *flags]).params
    assert given["robust"] is robust
    assert repeated(given, grid=True) == flags


def test_no_flag_loses_a_value_unseen():
    """Declare each with a kind from `cli.flags`."""
    parameters = [one for command in commands.commands.values() for one in command.params]
    flags = [one for one in parameters if isinstance(one, click.Option)]
    assert [flag.opts for flag in flags if not (flag.is_flag or flag.multiple)] == []


@pytest.mark.parametrize(
    ("words", "notice"),
    [
        ("fit a.csv --sheet=s0", "--sheet does not apply to a.csv, a text file"),
        (
            "fit a.xlsx --delimiter=; --encoding=cp1250",
            "--delimiter and --encoding do not apply to a.xlsx, a workbook",
        ),
        (
            "fit a.csv --date-order=dmy",
            "--date-order does not apply to a.csv, whose x is not a date",
        ),
        (
            "fit cholera --y=2 --weights=3 --header=0",
            "--y, --weights and --header do not apply to cholera, which is not a file",
        ),
        (
            "fit a.csv --accuracy=high",
            "--accuracy does not apply to a fit without --formulation and --backend",
        ),
        (
            "export a.csv --format=mat --gzip --formulation=compact --out=o",
            "--gzip does not apply to mat, which is compressed already",
        ),
    ],
)
def test_an_option_that_cannot_apply_to_the_data(cli, words, notice):
    assert notice in notes(cli(*words.split(), *ONE_CELL))


def test_an_option_that_cannot_apply_to_an_unseen_problem(cli):
    outcome = cli("export", "random-9-2", "--by=site", "--formulation=compact", "--out=o")
    assert "--by does not apply to an unseen problem, which is not a file" in notes(outcome)


@pytest.mark.parametrize(
    ("words", "notice"),
    [
        ("1,2 --x=2 --decimal=,", "--x and --decimal do not apply to a list of points"),
        ("a.csv --sheet=s0", "--sheet does not apply to a.csv, a text file"),
        ("1 --date-order=dmy", "--date-order does not apply to this model, whose x is not a date"),
    ],
)
def test_an_option_that_cannot_apply_to_the_points(cli, words, notice):
    cli("fit", "a.csv", *ONE_CELL, "--out=model.json")
    assert notes(cli("predict", "model.json", *words.split())) == [notice]


def test_options_that_apply_get_no_notice(cli):
    Path("d.csv").write_text("x;y\n" + "".join(f"{x + 1}/2/2020;{y}\n" for x, y in POINTS))
    assert notes(cli("fit", "d.csv", *ONE_CELL, "--delimiter=;", "--date-order=dmy")) == []
    assert notes(cli("fit", "a.xlsx", *ONE_CELL, "--sheet=s0")) == []
