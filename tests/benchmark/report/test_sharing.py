"""A run's files are shared, and others' are opened: nothing of a user's is lost, leaked or run."""

import shlex
import shutil
import socket
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pytest

from tests.benchmark.report.stores import make, run
from tests.helpers import SAMPLES

HOST = "annas-laptop"
FITTER = """import json, sys
open(__file__ + ".ran", "w").close()
for line in sys.stdin:
    print(json.dumps({"status": "error", "message": f"in {__file__} on HOST"}), flush=True)
""".replace("HOST", HOST)


def holding(text, *folders):
    files = (path for folder in folders for path in Path(folder).rglob("*") if path.is_file())
    return [path.name for path in files if text.encode() in path.read_bytes()]


def test_a_report_deletes_only_its_own_untouched_figures(cli, tmp_path):
    make(tmp_path, lambda _backend, _knots, proof: run(proof), data=["cholera", "coal", "gamma"])
    cli("report", ".")
    figures = Path("report-figures")
    (figures / "mine.svg").write_text("<svg/>")
    with Path("report.md").open("a") as report:
        report.write("![mine](report-figures/mine.svg)")
    shutil.copy(figures / "curve-1.svg", figures / "copy.svg")
    (edited := figures / "curve-3.svg").write_text(edited.read_text().replace("gamma", "Gamma"))
    make(tmp_path, lambda _backend, _knots, proof: run(proof))
    assert cli("report", ".").code == 0
    left = {path.stem for path in figures.iterdir()}
    assert left >= {"mine", "copy", "curve-3"} and "curve-2" not in left


def test_no_file_names_the_host_a_path_or_a_command_and_none_is_run(cli, tmp_path, monkeypatch):
    (private := tmp_path / "secret-project").mkdir()
    (private / "d.csv").write_text("x,y\n0,1\n1,0\n2,0\n3,5\n")
    (private / "s.toml").write_text("knots = 1\nlambda = 1")
    (private / "port.py").write_text(FITTER)
    (tmp_path / "work").mkdir()
    monkeypatch.chdir("work")
    monkeypatch.setattr(socket, "gethostname", lambda: HOST)
    fitter = f"--fitter=mine={shlex.join([sys.executable, str(private / 'port.py')])}"
    cli("run", private / "d.csv", f"--suite={private / 's.toml'}", fitter, "--jobs=1", "--out=out")

    (ran := private / "port.py.ran").unlink()
    assert "give --fitter mine=COMMAND" in cli("shrink", "out", "--fitter=mine", "--out=bug").error
    assert not ran.exists()
    assert cli("shrink", "out", fitter, "--out=bug", "--budget=0.1").code == 0
    assert holding("in port.py on HOST", "out", "bug")
    for text in (HOST, private.name, str(tmp_path), sys.executable):
        assert not holding(text, "out", "bug")


@pytest.mark.parametrize("command", ["report", "run"])
def test_an_old_store_passes_on_none_of_those(cli, command):
    Path("old").mkdir()
    with (
        closing(sqlite3.connect(shutil.copy(SAMPLES / "v5/results.sqlite", "old"))) as store,
        store,
    ):
        store.execute(f"UPDATE runs SET host = '{HOST}', solved = 0, message = 'in /home/anna/a.c'")
        store.execute(f"UPDATE machines SET host = '{HOST}'")
        for table, name in (("datasets", '"argument": "'), ("plan", "--suite=")):
            store.execute(
                f"UPDATE {table} SET facts = replace(facts, ?, ?)", [name, name + "/home/anna/"]
            )
    assert "mine=COMMAND" in cli("shrink", "old", "--fitter=mine", "--out=bug").error
    small = "coal", "--knots=4", "--lambda=1", "--formulation=compact", "--backend=ecos"
    assert (
        cli(*{"report": ["report", "old"], "run": ["run", *small, "--out=old"]}[command]).code == 0
    )
    for text in (HOST, "/home/anna", "active_set.py"):
        assert holding(text, "old") == ["results.sqlite"] * (command == "report")
