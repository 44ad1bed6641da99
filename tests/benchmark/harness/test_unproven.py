"""An answer can be surely wrong although the optimum is not proven."""

import json
import shlex
import sys

import pytest

from nnps_bench.solvers import backends
from tests.helpers import COMMAND, THIN, rows

UNPROVEN = "thin.csv", "--knots=40", "--lambda=0", "--floor=0", "--formulation=compact"


@pytest.fixture
def command(bench):
    (bench.folder / "thin.csv").write_text("".join(map("{},{}\n".format, *THIN)))

    def run(*words):
        process = bench.start(*COMMAND, *words)
        return process.communicate(timeout=200)[0], process.returncode

    return run


def test_nonsense_is_not_recommended(command):
    found = json.loads(command("recommend", *UNPROVEN, "--backend=nonsense", "--json")[0])
    assert (found["backend"], found["right"]) == (None, False)


def test_nonsense_is_a_miss_in_a_run_its_report_and_a_comparison(command, bench):
    out, code = command("run", *UNPROVEN, "--backend=nonsense", "--out=out", "--strict")
    (run,) = bench.rows()
    assert code == 1 and (run["optimum"], run["judged"], run["overclaim"]) == ("", "true", "true")
    assert "surely wrong" in out + (bench.folder / "out/report.md").read_text("utf-8")
    assert "1 run in common" in command("compare", "out", "out")[0]


def test_a_file_after_an_equals_sign_is_part_of_the_version(cli, tmp_path):
    solver = (
        f"--solver=w={shlex.quote(sys.executable)} -c pass --options=p.txt {{sdpa}} {{solution}}"
    )
    run = "run", "cholera", "--knots=4", "--lambda=1", "--formulation=compact", solver
    said = []
    for text in ("1", "1", "2"):
        (tmp_path / "p.txt").write_text(text)
        backends.load.cache_clear()  # as a new process would start
        said.append("reusing 1 of 1" in cli(*run, "--backend=w", "--out=out").err)
    assert said == [False, True, False] and len(rows("out/runs.csv")) == 1
