"""What a solver's author relies on: the gate in their CI, and the way from red to a bug report."""

import json
import subprocess
import tomllib

import pytest

import nnps_bench as nb
from tests.helpers import COMMAND, register, rows
from tests.other_solvers import script

# The constraint binds on cholera, and not on electricity.
RUN = "cholera", "electricity", "--knots=4,12", "--lambda=1", "--formulation=centred", "--jobs=1"


@pytest.fixture(scope="module")
def author(tmp_path_factory):
    """Runs a command with the plug-in in one of its versions. The sound one has run into `old`."""
    folder = tmp_path_factory.mktemp("author")
    environment = register(folder, {"mine": "tests.benchmark.harness.versions:BACKEND"})

    def command(*words, fault="none"):
        options = {"cwd": folder, "env": environment | {"FAULT": fault}, "text": True}
        return subprocess.run([*COMMAND, *words], capture_output=True, **options)

    assert command("run", *RUN, "--backend=mine", "--out=old", "--strict").returncode == 0
    command.folder = folder
    return command


def gate(author, fault):
    run = author("run", *RUN, "--backend=mine", f"--out={fault}", "--strict", fault=fault)
    return run.returncode, author("compare", "old", fault, "--fail-on-regression")


@pytest.mark.parametrize(
    ("fault", "strict", "said"),
    [
        ("none", 0, "Newly failed: 0\n"),
        ("wrong", 1, "Newly failed: 1 (1 missed)"),
        ("declining", 0, "Newly failed: 2 (2 unsupported)"),
        ("zeros", 1, "Newly failed: 4 (4 missed)"),
        ("crashing", 1, "Newly failed: 2 (2 missed)"),
    ],
)
def test_the_gate_fails_on_a_broken_version(author, fault, strict, said):
    code, compared = gate(author, fault)
    assert (code, compared.returncode) == (strict, int(fault != "none")) and said in compared.stdout


def test_the_gate_names_a_slow_version(author):
    _, compared = gate(author, "slow")
    assert "2.00 (2.00–2.00)  1.50 (1.50–1.50)" in compared.stdout
    (change,) = json.loads(author("compare", "old", "slow", "--json").stdout)["statuses"]
    assert (change["status_after"], change["runs"]) == ("inaccurate", 4)


def test_a_run_that_judges_nothing_says_why_and_is_not_strictly_green(author):
    done = author("run", "--suite=unseen", "--count=1", "--backend=mine", "--out=none0", "--strict")
    assert done.returncode == 1 and "--settings tight" in done.stdout
    assert author("compare", "none0", "none0", "--fail-on-regression").returncode == 2
    assert "0 of 0" not in done.stdout + (author.folder / "none0/report.md").read_text()


@pytest.mark.parametrize(("fault", "status"), [("crashing", "crashed"), ("hanging", "time_limit")])
def test_shrinking_survives_and_its_result_fails_again(author, fault, status):
    """Both faults begin at 26 variables, and so at 7 knots."""
    (author.folder / "three.csv").write_text("x,y\n0,1\n1,0\n3,2\n")
    data = "three.csv", "--knots=9", "--lambda=1", "--time-limit=0.1", "--jobs=1"
    pair, out = ("--formulation=compact", "--backend=mine"), f"small-{fault}"
    author("run", *data, *pair, f"--out=large-{fault}", fault=fault)
    shrink = "shrink", f"large-{fault}", *pair, f"--out={out}", "--json", "--budget=600"
    found = json.loads(author(*shrink, fault=fault).stdout)
    assert (found["status"], found["knots"], found["finished"]) == (status, 7, True)
    again = author(*found["command"].split()[1:], fault=fault)
    (run,) = rows(author.folder / out / "again/runs.csv")
    assert (again.returncode, run["status"], int(run["rows"])) == (1, status, found["rows"])


def test_a_real_miss_shrinks_to_files_that_repeat_it(cli, tmp_path):
    """OSQP's own tolerance is too loose, here on a problem with a shape, a ceiling and an area."""
    pair = "--formulation=cuts", "--backend=osqp"
    cli("run", "random-4-9", *pair, "--settings=shipped", "--out=run")
    found = cli("shrink", "run", *pair, "--out=bug", "--json").json
    assert found["variables"] <= found["from"]["variables"] / 5 and found["rows"] < 100
    assert cli("run", "--suite=bug/suite.toml", "--out=again", "--strict").code == 1
    (run,) = rows("again/runs.csv")
    assert (run["status"], int(run["variables"])) == (found["status"], found["variables"])
    assert tomllib.loads((tmp_path / "bug/suite.toml").read_text())["settings"] == ["shipped"]
    text, (exported,) = (tmp_path / "bug/report.txt").read_text(), tmp_path.glob("bug/*_cuts.mps")
    assert "Expected: " in text and "Came back: " in text and nb.verify(exported).verified
    assert (tmp_path / "bug/failing-round.mps").read_text().endswith("ENDATA\n")


def test_there_must_be_something_to_shrink(cli):
    cli(
        "run",
        "cholera",
        "--knots=4",
        "--lambda=1",
        "--formulation=compact,grid",
        "--backend=scs",
        "--out=run",
    )

    def refusal(formulation, backend, *more):
        pair = f"--formulation={formulation}", f"--backend={backend}"
        return cli("shrink", "run", *pair, *more, "--out=bug").error

    assert "no failure among its 1 judged run" in refusal("compact", "scs")
    assert "0 judged runs on 'coal'" in refusal("compact", "scs", "--dataset=coal")
    assert "grid is inexact" in refusal("grid", "scs")
    assert "unknown backend 'ecos'; choose from scs" in refusal("compact", "ecos")


def test_an_outside_program_without_cones_gets_cuts(cli):
    solver = f"--solver=outside={script('highs')} {{qp.mps}} {{solution}}"
    data = "cholera", "--knots=4", "--lambda=0.01", "--suite=unseen", "--settings=tight"
    done = cli("run", *data, solver, "--backend=outside", "--out=.", "--strict")
    assert done.code == 0 and "adding the formulation cuts" in done.err
    runs = {run["formulation"]: run for run in rows("runs.csv")}
    assert runs["cuts"]["solved"] == "true" and int(runs["cuts"]["rounds"]) > 1
    assert (runs["cuts"]["rows"], runs["cuts"]["variables"]) == ("43", "8")
    assert {runs[name]["status"] for name in runs if name != "cuts"} == {"unsupported"}
