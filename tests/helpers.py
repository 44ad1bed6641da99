"""What several test modules share."""

import csv
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import nnps_bench as nb
from nnps_bench.benchmark.harness.fitter import Request
from nnps_bench.model.instance import problem_of

TESTS = Path(__file__).parent
ROOT, SAMPLES = TESTS.parent, TESTS / "samples"
COMMAND = (sys.executable, "-m", "nnps_bench")


def rows(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


OPTIMA = rows(TESTS / "expected" / "optima.csv")


# Few rows, with gaps that span many knots, so that the loss is nearly flat in many directions.
THIN = (
    [0.3, 0.4, 0.9, 1.7, 1.8, 2.9, 3.1, 4.6, 5.2, 5.3, 6.8, 7.7, 8.1, 9.2, 9.9],
    [0.3, 0.3, 0.8, 1.1, 0.9, 0.1, -0.2, -0.9, -0.8, -0.7, 0.5, 0.9, 1.1, 0.2, -0.4],
)


def needs(*programs):
    missing = [program for program in programs if not shutil.which(program)]
    reason = f"{' and '.join(missing)} not on the PATH (.ci/run names the Debian packages)"
    return pytest.mark.skipif(bool(missing), reason=reason)


def well_scaled(knots=4, lam=0.01, **options):
    """x and y are of size 1, and the constraint binds."""
    x = np.linspace(0, 1, 30)
    return nb.Instance(x, np.maximum(0, np.sin(7 * x)), knots, lam, **options)


def inner(*arguments, **options):
    """`well_scaled` as the inner problem."""
    return problem_of(well_scaled(*arguments, **options))


def run_program(name, problem):
    """Solve an SDPA file as a user would, and return the solution's path and the output."""
    solution = problem.with_name(f"{problem.name}.{name}")
    words = {
        "csdp": ["csdp", problem, solution],
        "sdpa": ["sdpa", "-ds", problem, "-o", solution, "-p", "param.sdpa"],
    }[name]
    return solution, subprocess.run(
        words, cwd=problem.parent, capture_output=True, text=True
    ).stdout


def register(folder, backends):
    """Declare entry points as an installed package would, and return an environment with them."""
    record = folder / "plugins-1.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: plugins\nVersion: 1\n")
    lines = [f"{name} = {target}\n" for name, target in backends.items()]
    (record / "entry_points.txt").write_text("".join(["[nnps_bench.backends]\n", *lines]))
    return os.environ | {"PYTHONPATH": os.pathsep.join([str(folder), str(ROOT)])}


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found


def request(instance, **changes):
    """The line that a fitter is sent."""
    return json.dumps(json.loads(Request.of(problem_of(instance)).line) | changes)


def replies(command, lines):
    text = "\n".join([*lines, ""])
    done = subprocess.run(command, input=text, capture_output=True, text=True, timeout=600)
    assert (done.returncode, done.stderr) == (0, "")
    return list(map(json.loads, done.stdout.splitlines()))
