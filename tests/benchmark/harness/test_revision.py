"""A result of other code is never taken for a current one."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from nnps_bench.benchmark.harness import revision
from tests.helpers import COMMAND, ROOT, rows


@pytest.fixture
def outdated(tmp_path, monkeypatch):
    """Which fingerprints change when this text is added to a module."""
    shutil.copytree(ROOT / "nnps_bench", tmp_path / "copy", ignore=shutil.ignore_patterns("*.pyc"))
    monkeypatch.setattr(revision, "_PACKAGE", tmp_path / "copy")

    def prints():
        return {
            "judge": revision.of_judging.__wrapped__(),
            "formulations": revision.of_solving.__wrapped__(),
        }

    def after(module, text):
        before = prints()
        (path := tmp_path / "copy" / module).parent.mkdir(exist_ok=True)
        with path.with_suffix(path.suffix or ".py").open("a") as file:
            file.write(text)
        return {key for key, value in prints().items() if value != before[key]}

    return after


@pytest.mark.parametrize(
    ("module", "affected"),
    [
        ("model/reference/judge", {"judge"}),
        ("kernel/step.c", {"judge"}),
        ("kernel/step.h", {"judge"}),
        ("model/a_new_module", {"judge"}),
        ("benchmark/harness/steps", {"judge"}),
        ("formulations/solve", {"formulations"}),
        ("solvers/backends/base", {"formulations"}),
        ("solvers/backends/ecos", {"formulations"}),
        ("benchmark/report/answer", set()),
        ("curve/curve", set()),
    ],
)
def test_a_change_outdates_the_results_of_its_folder(outdated, module, affected):
    assert outdated(module, "CHANGED = True\n") == affected


def test_every_module_of_a_worker_has_a_fingerprint():
    code = (
        "import sys; from nnps_bench.benchmark.harness import steps, worker; "
        "steps.warm_up('model1'); import nnps_bench.solvers.backends.command; "
        "print(*(vars(m).get('__file__') for m in list(sys.modules.values())), sep='\\n')"
    )
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    package = revision._PACKAGE
    own = {path for path in map(Path, loaded.splitlines()) if path.is_relative_to(package)}
    covered = set(revision._files([*revision._JUDGING, *revision._SOLVING]))
    assert len(own) > 40
    # These hold only names and the release's number.
    assert {path.relative_to(package).as_posix() for path in own - covered} == {
        "__init__.py",
        "_version.py",
        "benchmark/__init__.py",
    }


SMALL = "cholera", "--knots=4", "--lambda=1", "--formulation=compact", "--backend=ecos"


@pytest.fixture
def said(tmp_path):
    """What a command prints, when it is run by a copy of the package that has made one run."""
    shutil.copytree(ROOT / "nnps_bench", tmp_path / "nnps_bench")

    def run(*words):
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        done = subprocess.run(
            [*COMMAND, *words], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    run("run", *SMALL, "--out=out")
    assert rows(tmp_path / "out/runs.csv")[0]["solved"] == "true"
    return run


def test_a_change_to_the_judging_of_a_solution_reuses_no_verdict(said, tmp_path):
    with (tmp_path / "nnps_bench/formulations/solve.py").open("a") as file:
        file.write("def judged(solution, *_):\n    return solution\n")
    assert "reusing" not in said("run", *SMALL, "--out=out")
    assert rows(tmp_path / "out/runs.csv")[0]["solved"] == "false"


def test_a_changed_judge_proves_and_runs_again_and_says_so(said, tmp_path):
    with (tmp_path / "nnps_bench/model/reference/judge.py").open("a") as file:
        file.write('LEVELS["medium"] = -1.0\n')
    assert "another version of the judge" in said("report", "out")
    assert rows(tmp_path / "out/runs.csv")[0]["solved"] == "true"

    again = said("run", *SMALL, "--out=out")
    assert "the code of the reference and the judge was" in again and "proven again" in again
    assert "reusing" not in again and rows(tmp_path / "out/runs.csv")[0]["solved"] == "false"
    with closing(sqlite3.connect(tmp_path / "out/results.sqlite")) as store:
        tables = "runs", "proofs", "superseded_proofs"
        assert [len(store.execute(f"SELECT * FROM {name}").fetchall()) for name in tables] == [
            2,
            1,
            1,
        ]
