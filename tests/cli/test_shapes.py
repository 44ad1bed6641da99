"""Shapes, bands and the start of the program, from the command line."""

import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import nnps_bench as nb
from tests.helpers import rows

SURVIVOR = "--ceiling=1", "--shape=decreasing", "--through=0:1", "--domain=0,216"


def test_a_survivor_curve_falls_from_1_in_the_model_and_the_plot(cli):
    done = cli("fit", "strike-survivor", *SURVIVOR, "--select=auto", "--out=m.json", "--plot=p.svg")
    assert all(rule in done.out for rule in ("never above 1", "decreasing", "through (0.0, 1)"))
    assert ">95 % band<" in Path("p.svg").read_text()
    values = nb.load("m.json")(np.linspace(0, 216, 5000))
    assert values[0] == pytest.approx(1, abs=1e-12) and np.diff(values).max() < 1e-12


def test_run_and_a_suite_state_the_expected_problem(cli):
    Path("s.toml").write_text(
        "ceiling = 1\nthrough = [[0, 1]]\ndomain = [0, 216]\n"
        'data = [{ name = "strike-survivor", shape = ["decreasing"] }]'
    )
    small = "--knots=7", "--lambda=1", "--formulation=compact", "--backend=ecos"
    cli("run", "strike-survivor", *SURVIVOR, *small, "--out=a")
    cli("run", "--suite=s.toml", *small, "--out=b")
    for (run,) in map(rows, ("a/runs.csv", "b/runs.csv")):
        assert (run["solved"], float(run["optimum"])) == ("true", pytest.approx(0.14382576))


def test_points_on_dates_and_times(cli):
    Path("d.csv").write_text("day,n\n13.01.2021,9\n14.01.2021,2\n17.01.2021,0\n20.01.2021,4\n")
    cli("fit", "d.csv", "--through=15.01.2021:3", "--through=2021-01-20:1", "--out=m.json")
    np.testing.assert_allclose(nb.load("m.json")(["2021-01-15", "2021-01-20"]), [3, 1])
    Path("t.csv").write_text("at,n\n01:00,9\n06:30,2\n12:00,0\n20:15,4\n")
    clock = "--ends=periodic", "--domain=00:00,24:00", "--through=12:00:5"
    cli("fit", "t.csv", *clock, "--out=m.json")
    np.testing.assert_allclose(nb.load("m.json")([12 * 3600, 36 * 3600]), 5)


@pytest.mark.parametrize("command", ["fit --out=o", "recommend"])
def test_a_contradiction_gets_one_message_and_writes_nothing(cli, command):
    done = cli(
        *command.split(), "gamma", "--shape=decreasing", "--through=1:0.1", "--through=2:0.2"
    )
    assert (
        "the shape decreasing, passing through (1, 0.1) and passing through (2, 0.2)" in done.error
    )
    assert not Path("o").exists()
    assert "takes one point as X:Y" in cli(*command.split(), "gamma", "--through=1,2").error


def test_ctrl_c_amid_the_imports_gives_no_traceback():
    code = f"""
import os, runpy, sys
sys.addaudithook(
    lambda event, what: event == "import" and what[0] == "numpy"
    and os.kill(os.getpid(), {signal.SIGINT:d})
)
runpy.run_module("nnps_bench", run_name="__main__")
"""
    done = subprocess.run([sys.executable, "-c", code, "list"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "error: interrupted\n")
