import re
import shlex
from pathlib import Path

import pytest

from tests.helpers import needs, rows

RUN_FIELDS = """dataset knots lambda formulation backend accuracy status solved loss optimum
    loss_error negativity build_seconds solve_seconds iterations"""
SELECTION_FIELDS = """dataset formulation backend accuracy knots lambda reference_knots
    reference_lambda"""


def test_a_run_of_every_pair_and_the_reproduction_of_a_failure(cli):
    done = cli("run", "sunspots", "--knots=5,19", "--lambda=0.001", "--out=out")
    assert done.code == 0 and str(Path("out/report.html")) in done.out
    assert len(re.findall(r"^\S+ on \S+ +tight ", done.out, re.MULTILINE)) == 50
    runs, selections = rows("out/runs.csv"), rows("out/selections.csv")
    assert (len(runs), len(selections)) == (104, 50)
    assert set(RUN_FIELDS.split()) <= runs[0].keys()
    assert set(SELECTION_FIELDS.split()) <= selections[0].keys()
    assert {r["solved"] for r in runs if r["formulation"] == "compact"} == {"true"}
    assert {r["knots"] for r in selections if r["formulation"] == "compact"} == {"19"}
    unsupported = {(r["formulation"], r["backend"]) for r in runs if r["status"] == "unsupported"}
    assert unsupported == {("qp", "ecos"), ("centred-qp", "ecos")}

    report = Path("out/report.md").read_text()
    assert cli(*shlex.split(re.search(r"```sh\nnnps-bench (.*)", report)[1])).code == 0
    (again,) = rows("again/runs.csv")
    keys = [*RUN_FIELDS.split()[:9]]
    assert again["solved"] == "false"
    assert [again[key] for key in keys] in [[run[key] for key in keys] for run in runs]

    Path("out/report.md").unlink()
    assert cli("report", "out").out == done.out
    assert Path("out/report.md").read_text() == report


@needs("csdp", "sdpa")
def test_the_semidefinite_solvers_by_name(cli):
    pairs = "--formulation=compact,qp", "--backend=csdp,sdpa"
    cli("run", "cholera", "--knots=9", "--lambda=1", *pairs, "--out=out")
    runs = rows("out/runs.csv")
    assert [run["solved"] for run in runs[:2]] == ["true"] * 2
    assert [run["status"] for run in runs[2:]] == ["unsupported"] * 2


def test_list_names_what_is_available(cli):
    listed = set(cli("list").out.split())
    assert {"model2-local", "clarabel", "csdp", "stress", "departures", "queue-wait"} <= listed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("cole", "unknown data set 'cole'; choose from poisson"),
        ("absent.csv", "cannot read absent.csv"),
        ("--suite=slow", "unknown suite 'slow'; choose from quick"),
        ("--backend=nosuch", "unknown backend 'nosuch'; choose from cvxopt"),
        ("--formulation=model3", "unknown formulation 'model3'; choose from model1"),
        ("--accuracy=best", "choose from low, medium, high"),
        ("--lambda=-1", "not -1"),
        ("--knots=many", "'many'"),
        ("--time-limit=nan", "time limit must be a finite number"),
        ("--repeats=0", "repeats must be a whole number"),
        ("--jobs=0", "--jobs"),
        ("--solver=mine", "NAME=COMMAND"),
        ("--solver=mine=true", "needs {solution}"),
        ("--nonsense", "No such option"),
    ],
)
def test_a_wrong_call_gets_one_message_and_writes_nothing(cli, arguments, message):
    assert message in cli("run", arguments, "--out=out").error
    assert not Path("out").exists()
