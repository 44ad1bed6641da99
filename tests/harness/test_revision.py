"""A result of other code is never taken for a current one."""

import os
import shutil
import sqlite3
import subprocess
from contextlib import closing

import pytest

from nnps_bench.harness import revision
from tests.helpers import COMMAND, ROOT, rows


@pytest.mark.parametrize(
    "module",
    [
        *("problem/fold", "problem/banded", "problem/pieces", "problem/breach"),
        *("reference/judge", "reference/bounds", "formulations/centring", "backends/ecos"),
    ],
)
def test_each_module_behind_a_verdict_counts(module, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "nnps_bench", tmp_path / "copy", ignore=shutil.ignore_patterns("*.pyc"))
    monkeypatch.setattr(revision, "_PACKAGE", tmp_path / "copy")

    def both():
        return revision.of_judging.__wrapped__(), revision.of_solving.__wrapped__()

    before = both()
    with (tmp_path / "copy" / f"{module}.py").open("a") as file:
        file.write("CHANGED = True\n")
    assert both() != before


def test_a_changed_judge_proves_and_runs_again_and_says_so(tmp_path):
    shutil.copytree(ROOT / "nnps_bench", tmp_path / "nnps_bench")
    small = "cholera", "--knots=4", "--lambda=1", "--formulation=compact", "--backend=ecos"

    def said(*words):
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        done = subprocess.run(
            [*COMMAND, *words], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    said("run", *small, "--out=out")
    with (tmp_path / "nnps_bench/reference/judge.py").open("a") as file:
        file.write('LEVELS["medium"] = -1.0\n')
    assert "another version of the judge" in said("report", "out")
    assert rows(tmp_path / "out/runs.csv")[0]["solved"] == "true"

    again = said("run", *small, "--out=out")
    assert "the code of the reference and the judge was" in again and "proven again" in again
    assert "reusing" not in again and rows(tmp_path / "out/runs.csv")[0]["solved"] == "false"
    with closing(sqlite3.connect(tmp_path / "out/results.sqlite")) as store:
        tables = "runs", "proofs", "superseded_proofs"
        assert [len(store.execute(f"SELECT * FROM {name}").fetchall()) for name in tables] == [
            2,
            1,
            1,
        ]
