"""The suite `edge` passes the kernel, and catches the faults that random problems never show."""

import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import COMMAND, needs, rows
from tools import bench

pytestmark = needs("cc")
CONTRADICTIONS = {
    *("area-above-ceiling", "area-just-above-ceiling", "negative-area", "point-below-floor"),
    *("rising-through-falling-points", "convex-through-a-peak", "five-points-on-one-cubic"),
}
MISSES = {
    "contradictions": CONTRADICTIONS,
    "constant": {
        *("constant", "constant-without-floor", "constant-under-floor", "constant-and-shaped"),
        "zero",
    },
    "order": {"first-order", "third-order", "periodic-third-order"},
    "unpenalised": {"no-penalty", "no-penalty-and-shaped"},
    "despairs": {"area-just-below-ceiling", "far-area"},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """One run of the kernel, of `nb.fit`, and of each faulty port."""
    folder = tmp_path_factory.mktemp("edge")
    fitters, script = bench.fitters(folder), Path(__file__).with_name("faulty_kernel.py")
    fitters += [bench.fitter(f, sys.executable, script, folder / "kernel", f) for f in MISSES]
    words = [*COMMAND, "run", "--suite=edge", *fitters, f"--out={folder}", "--strict", "--jobs=1"]
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == 1 and "missed 19 of 266 judged runs" in done.stderr, done.stdout
    return folder


@pytest.mark.parametrize("name", ["kernel", "nb.fit", *MISSES])
def test_each_port_misses_just_what_its_fault_touches(folder, name):
    runs = [run for run in rows(folder / "runs.csv") if run["backend"] == name]
    assert {run["dataset"] for run in runs if run["solved"] != "true"} == MISSES.get(name, set())
    assert {run["dataset"] for run in runs if run["infeasible"] == "true"} == CONTRADICTIONS


def test_the_report_counts_false_claims_both_ways(folder):
    report = (folder / "report.md").read_text("utf-8")
    assert "| contradictions | – | 7 | 0 | 7 | 0 | 0 of 31 |" in report
    assert "| despairs | – | 7 | 7 | 0 | 0 | 2 of 31 |" in report


def test_a_false_optimal_shrinks_to_a_problem_that_is_still_infeasible(folder, cli):
    script = Path(__file__).with_name("faulty_kernel.py")
    port = bench.fitter(
        "contradictions", sys.executable, script, folder / "kernel", "contradictions"
    )
    found = cli("shrink", folder, port, "--out=bug", "--budget=1", "--json").json
    assert found["expected"].startswith("the status infeasible")
    assert cli(*shlex.split(found["command"])[1:]).code == 1
    assert rows("bug/again/runs.csv")[0]["infeasible"] == "true"
