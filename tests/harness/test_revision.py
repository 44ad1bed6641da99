"""A result of other code is never taken for a current one."""

import os
import shutil
import sqlite3
import subprocess
from contextlib import closing

import pytest

from nnps_bench.harness import revision
from tests.helpers import COMMAND, ROOT, rows


@pytest.fixture
def outdated(tmp_path, monkeypatch):
    """Which fingerprints change when this text is added to a module."""
    shutil.copytree(ROOT / "nnps_bench", tmp_path / "copy", ignore=shutil.ignore_patterns("*.pyc"))
    monkeypatch.setattr(revision, "_PACKAGE", tmp_path / "copy")

    def prints():
        revision._parsed.cache_clear()
        return {
            "judge": revision.of_judging.__wrapped__(),
            **{f: revision.of_formulation.__wrapped__(f) for f in ("model1", "qp", "centred")},
            **{name: revision.of_backend.__wrapped__(name) for name in ("ecos", "scs")},
        }

    def after(module, text):
        before = prints()
        with (tmp_path / "copy" / f"{module}.py").open("a") as file:
            file.write(text)
        return {key for key, value in prints().items() if value != before[key]}

    yield after
    revision._parsed.cache_clear()


@pytest.mark.parametrize(
    ("module", "affected"),
    [
        ("problem/loss", {"judge", "model1", "qp", "centred"}),
        ("problem/basis", {"judge", "model1", "qp", "centred"}),
        ("problem/breach", {"judge"}),
        ("reference/judge", {"judge"}),
        ("reference/bounds", {"judge"}),
        ("formulations/centring", {"centred"}),
        ("formulations/paper/model1", {"model1"}),
        ("conic/lowering", {"model1"}),
        ("backends/ecos", {"ecos"}),
        ("pairs/attempt", {"ecos", "scs"}),
        ("harness/worker", {"ecos", "scs"}),
        ("backends/a_new_one", set()),
        ("conic/formats/lp", set()),
        ("fitting/curve", set()),
    ],
)
def test_a_change_outdates_only_what_it_can_affect(outdated, module, affected):
    assert outdated(module, "CHANGED = True\n") == affected


def test_a_comment_outdates_nothing(outdated):
    assert outdated("problem/loss", '\n\n# A remark.\n"""And a docstring."""\n') == set()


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
