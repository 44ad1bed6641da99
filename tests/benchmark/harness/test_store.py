import re
import resource
import shutil
import signal
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from scipy.interpolate import BSpline

import nnps_bench as nb
from nnps_bench.benchmark.harness import store
from tests.benchmark.report.stores import make, run
from tests.helpers import COMMAND, SAMPLES, rows, wait_until

SMALL = "--knots=4", "--lambda=1", "--formulation=compact", "--backend=ecos", "--out=out"


def version_of(folder):
    with closing(sqlite3.connect(folder / store.NAME)) as connection:
        return connection.execute("PRAGMA user_version").fetchone()[0]


def test_a_killed_run_resumes_to_the_same_rows(bench):
    arguments = "--backend=waits,scs", "--jobs=1", "--time-limit=100"
    (hold := bench.folder / "hold").touch()
    command = bench.begin(*arguments)
    wait_until((bench.folder / "reached").exists)
    assert "in use by another" in bench.run(*arguments, code=2)
    command.kill()
    command.wait()
    hold.unlink()

    assert "Unfinished: 4 of 6" in bench.start(*COMMAND, "report", "out").communicate()[0]
    assert "Unfinished: 4 of 6" in (bench.folder / "out/report.html").read_text()
    before = bench.rows()
    assert "reusing 2 of 6" in bench.run(*arguments)
    assert bench.rows()[:2] == before
    bench.run(*arguments, "--out=unbroken")
    assert bench.verdicts() == bench.verdicts("unbroken")


def test_a_full_disk_loses_nothing(bench):
    def small_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (80_000, 80_000))

    arguments = "--backend=ecos,scs", "--knots=4:30"
    assert "What it holds is safe" in bench.run(*arguments, code=2, preexec_fn=small_disk)
    assert "reusing" in bench.run(*arguments)
    assert [row["solved"] for row in bench.rows()] == ["true"] * 54


def test_failures_are_retried_only_on_request_and_a_new_version_is_not_mixed_in(bench):
    def run(*arguments):
        err = bench.run("--backend=counts", "--jobs=1", *arguments)
        return [(row["solved"], row["attempts"]) for row in bench.rows()], err

    (broken := bench.folder / "broken").touch()
    first = run()[0]
    assert bench.rows()[1]["message"] == "RuntimeError: =out of <order>"
    broken.unlink()
    assert run()[0] == first == [("true", "1"), ("false", "1"), ("true", "1")]
    assert run("--retry-failed")[0] == [("true", "1"), ("true", "2"), ("true", "1")]
    bench.environment["ROGUE_VERSION"] = "2"
    again, err = run()
    assert again == [("true", "1")] * 3
    assert "the version of counts was 1 and is now 2" in err and "reusing" not in err


def test_changed_data_or_settings_are_said_and_not_reused(cli, tmp_path):
    def notes(text, *arguments):
        (tmp_path / "d.csv").write_text(text)
        return cli("run", "d.csv", *SMALL, *arguments).err

    first, second = "0,1\n1,0\n2,3\n", "0,1\n1,0\n2,4\n"
    notes(first)
    assert (
        "the rows or constraints of d have changed" in (err := notes(second))
        and "reusing" not in err
    )
    assert "the time limit was 5.0 and is now 9.0" in notes(second, "--time-limit=9")
    assert "reusing 1 of 1" in notes(first)


def test_the_stored_coefficients_give_the_stored_rss(cli, tmp_path):
    cli("run", "cholera", *SMALL)
    with store.reading(tmp_path / "out") as connection:
        query = "SELECT x, y, t, coefficients, runs.rss FROM datasets, proofs, runs"
        x, y, t, c, rss = map(store.unpacked, connection.execute(query).fetchone())
    assert np.sum((y - BSpline(t, c, 3)(x)) ** 2) == pytest.approx(rss)


def assert_holds_the_samples_runs(sample, folder):
    """All but the host's name, which is not passed on."""
    for stored, found in zip(rows(sample / "runs.csv"), rows(folder / "runs.csv"), strict=True):
        assert (stored | {"host": found["host"]}).items() <= found.items()


@pytest.mark.parametrize("version", range(1, 7))
def test_a_sample_store_is_reported_unchanged_and_migrates_whole(cli, tmp_path, version):
    sample = SAMPLES / f"v{version}"
    shutil.copy(sample / store.NAME, tmp_path)
    assert cli("report", ".").code == 0
    assert (tmp_path / store.NAME).read_bytes() == (sample / store.NAME).read_bytes()
    assert_holds_the_samples_runs(sample, tmp_path)

    def columns(connection):
        tables = connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
        return {
            name: [row[1] for row in connection.execute(f"PRAGMA table_info({name})")]
            for (name,) in tables.fetchall()
        }

    with store.writing(tmp_path) as migrated, store.writing(tmp_path / "new") as new:
        assert columns(migrated) == columns(new)
    assert cli("report", ".").code == 0 and version_of(tmp_path) == 6
    assert_holds_the_samples_runs(sample, tmp_path)


def test_a_migration_that_fails_leaves_the_store_as_it_was(tmp_path):
    path = tmp_path / store.NAME
    shutil.copy(SAMPLES / "v5" / store.NAME, path)
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("UPDATE datasets SET facts = '{'")
    before = path.read_bytes()
    with pytest.raises(nb.InputError, match="left as it is"), store.writing(tmp_path):
        pass
    assert path.read_bytes() == before


def test_a_run_goes_on_in_a_store_of_version_1_and_keeps_what_it_held(cli, tmp_path):
    def held(proofs):
        with store.reading(tmp_path) as connection:
            return [connection.execute(f"SELECT * FROM {t}").fetchall() for t in (proofs, "runs")]

    shutil.copy(SAMPLES / "v1" / store.NAME, tmp_path)
    proofs, runs = held("proofs")
    assert cli("run", f"--suite={SAMPLES / 'v1/suite.toml'}", "--jobs=1", "--out=.").code == 0
    kept_proofs, kept_runs = held("superseded_proofs")
    assert kept_proofs == proofs and set(runs) <= set(kept_runs)
    verdicts = [[run["solved"] for run in rows(p / "runs.csv")] for p in (SAMPLES / "v1", tmp_path)]
    assert verdicts[0] == verdicts[1]


def test_the_statements_are_those_that_sqlite_3_34_knows(tmp_path, monkeypatch):
    def traced(*arguments, **options):
        assert not options.get("uri")  # which cannot name a Windows network path
        connection = connect(*arguments, **options)
        connection.set_trace_callback(statements.append)
        return connection

    connect, statements = sqlite3.connect, []
    monkeypatch.setattr(sqlite3, "connect", traced)
    shutil.copy(SAMPLES / "v5" / store.NAME, tmp_path)
    make(tmp_path, lambda _backend, _knots, proof: run(proof))
    newer = "RETURNING|ON CONFLICT DO|STRICT|DROP COLUMN|MATERIALIZED|->|json_|(RIGHT|FULL) JOIN"
    assert len(statements) > 30 and not [s for s in statements if re.search(newer, s)]


def test_a_statement_that_sqlite_refuses_is_not_called_damage(tmp_path):
    with pytest.raises(nb.InputError, match="cannot use") as refusal, store.writing(tmp_path) as db:
        db.execute("SELECT FROM WHERE")
    assert "damaged" not in str(refusal.value) and sqlite3.sqlite_version in str(refusal.value)


@pytest.mark.parametrize("damage", ["text", "empty", "cut", "scribbled", "newer"])
def test_a_damaged_store_is_left_alone(cli, tmp_path, damage):
    with store.writing(tmp_path / "out"):
        pass
    path = tmp_path / "out" / store.NAME
    whole = path.read_bytes()
    if damage == "newer":
        with closing(sqlite3.connect(path)) as connection:
            connection.execute("PRAGMA user_version = 99")
    else:
        scribbled = whole[:8192] + b"\xff" * (len(whole) - 8192)
        forms = {"text": b"notes" * 99, "empty": b"", "cut": whole[:9000], "scribbled": scribbled}
        path.write_bytes(forms[damage])
    before = path.read_bytes()
    for command in (("run", "coal", *SMALL), ("report", "out")):
        assert ("format version 99" if damage == "newer" else "is damaged") in cli(*command).error
    assert path.read_bytes() == before
