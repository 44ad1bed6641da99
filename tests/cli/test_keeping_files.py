"""No command replaces one of its inputs, or a file that it did not write and was not told to."""

from pathlib import Path

import pytest

from tests.data.tables.sheets import workbook

OWN = "g,x,y\n" + "".join(f"{g},{x},{x * x % 7}\n" for g in "ab" for x in range(12))
CELL = "--knots=4", "--lambda=1"
RUN = "run", "cholera", *CELL, "--formulation=cuts", "--backend=osqp", "--settings=shipped"


@pytest.mark.parametrize(
    "name", ["runs.csv", "selections.csv", "answer.json", "report.md", "report.html"]
)
def test_run_leaves_a_users_file(cli, name):
    Path(name).write_text(OWN)
    assert name in cli(*RUN, "--out=.").error and Path(name).read_text() == OWN


def test_report_and_shrink_leave_a_users_files(cli):
    Path("out/report-figures").mkdir(parents=True)
    Path("out/report-figures/mine.svg").write_text(OWN)
    cli("run", "random-4-9", *RUN[4:], "--out=out")
    assert Path("out/report-figures/mine.svg").read_text() == OWN
    shrink = "shrink", "out", "--formulation=cuts", "--backend=osqp", "--budget=1"
    for name in ("data.csv", "suite.toml", "report.txt"):
        Path(name).write_text(OWN)
        assert name in cli(*shrink, "--out=.").error and Path(name).read_text() == OWN
        Path(name).unlink()
    assert cli(*shrink, "--out=.").code == cli(*shrink, "--out=.").code == 0
    Path("data.csv").write_text(OWN)
    assert "data.csv" in cli(*shrink, "--out=.").error


def test_fit_leaves_a_users_file_with_a_curves_name(cli):
    Path("t.csv").write_text(OWN)
    Path("b.json").write_text("{}")
    assert "b.json" in cli("fit", "t.csv", "--by=g", *CELL, "--out=.").error
    assert Path("b.json").read_text() == "{}"


@pytest.mark.parametrize("kind", ["nnps-bench answer", "nnps-bench export description"])
def test_a_model_replaces_no_other_commands_json(cli, kind):
    Path("t.csv").write_text(OWN.replace("b,", "answer,"))
    Path("answer.json").write_text(other := f'{{\n "format": "{kind}"}}')
    for words in (["--by=g", "--out=."], ["--where=g=a", "--out=answer.json"]):
        assert "answer.json would be replaced" in cli("fit", "t.csv", *CELL, *words).error
    assert Path("answer.json").read_text() == other


@pytest.mark.parametrize(
    ("target", "name"),
    [("c", "f.c"), ("sql", "f"), ("table", "f.csv"), ("excel", "f.csv"), ("excel", "f.xlsx")],
)
def test_code_and_fit_replace_their_own_files_and_empty_ones_only(cli, target, name):
    Path("m.json").touch()
    assert [cli("fit", "coal", *CELL, "--out=m.json").code for _ in range(2)] == [0, 0]
    code = "code", "m.json", f"--to={target}", f"--out={name}"
    assert cli(*code).code == cli(*code).code == 0
    Path(name).write_bytes(mine := workbook([[1, 2]]) if "xlsx" in name else OWN.encode())
    assert "would be replaced" in cli(*code).error and Path(name).read_bytes() == mine


def test_export_moves_a_users_file_aside(cli):
    Path("cholera_k4_lam1_compact.cbf").write_text(OWN)
    cli("export", "cholera", *CELL, "--formulation=compact", "--format=cbf", "--out=.")
    assert [path.read_text() for path in Path().glob("*.cbf")].count(OWN) == 1
