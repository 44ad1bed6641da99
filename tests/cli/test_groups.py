"""Files with many curves, through each command."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

import nnps_bench as nb
from nnps_bench.curve import batch
from nnps_bench.curve import plots as group_plots
from nnps_bench.data.remarks import gathered
from tests.helpers import COMMAND, ROOT, rows, wait_until

WELLS = ROOT / "examples/wells.csv"
CELL = "--knots=3", "--lambda=0.1"
PAIR = "--formulation=compact", "--backend=clarabel"
BAD = "word,1,oops,1\nlone,1,2,1\n"


def write(labels, more=""):
    random = np.random.default_rng(0)
    lines = [
        f"{label},{x},{random.poisson(1 + 30 * np.sin(x / 7) ** 2)},{1 + x % 3}\n"
        for label in labels
        for x in range(20)
    ]
    Path("d.csv").write_text("site,day,n,e\n" + "".join(lines) + more, "utf-8")
    return "d.csv", "--by=site"


def test_a_row_a_model_and_a_panel_for_each_well(cli):
    done = cli("fit", WELLS, "--by=well", "--select=auto", "--out=models", "--plot=p.svg")
    table = [line.split() for line in done.out.splitlines()[2:]]
    assert (done.code, done.err, len(table)) == (0, "", 6)
    for name, count, knots, *_, verdict, file in table:
        own = [(float(r["day"]), float(r["nitrate"])) for r in rows(WELLS) if r["well"] == name]
        expected = nb.fit(*np.transpose(own), select="auto")
        assert (int(count), int(knots), verdict) == (len(own), expected.knots, "solved")
        assert Path(file) == Path("models", f"{name}.json")
        np.testing.assert_array_equal(nb.load(file).c, expected.c)
        assert f">{name}<" in Path("p.svg").read_text("utf-8")


@pytest.mark.parametrize(
    "options",
    [
        "--y=n --noise=counts --robust",
        "--y=n --errors=e --shape=concave --through=0:1 --domain=-1,21",
        "--y=n --exposure=e",
        "--x=n --density",
        "--y=n --formulation=compact --backend=clarabel",
    ],
)
def test_a_group_gets_the_model_that_it_gets_alone(cli, options):
    file, by = write("AB")
    models = cli("fit", file, by, *CELL, *options.split(), "--json").json
    assert list(models) == ["A", "B"]
    assert models["B"] == cli("fit", file, "--where=site=B", *CELL, *options.split(), "--json").json
    assert models["B"] == cli("fit", f"{file}#B", by, *CELL, *options.split(), "--json").json


def test_by_may_be_repeated(cli):
    words = "--by=drug", "--by=line", "--x=logdose", "--y=alive", "--out=m"
    assert cli("fit", ROOT / "tests/data/tables/samples/two-labels.csv", *words).code == 0
    halves = {path.stem: nb.load(path).crossings(0.5) for path in sorted(Path("m").iterdir())}
    assert list(halves) == ["P_L1", "P_L2", "Q_L1", "Q_L2"]
    np.testing.assert_allclose(list(halves.values()), [[-1.5], [-1], [0.5], [0]], atol=0.1)


def test_other_processes_give_the_same_models(cli, monkeypatch):
    words = "fit", *write("ABC", BAD), *CELL, "--json"
    alone = cli(*words, "--jobs=1")
    monkeypatch.setattr(batch, "_WORKER_START", 0)
    shared = cli(*words, "--jobs=2")
    assert (shared.code, shared.out) == (alone.code, alone.out) and "lone: every x" in shared.err


def test_predict_takes_a_folder_of_models(cli):
    cli("fit", *write("AB", "+C,30,1,1\n+C,31,2,1\n+C,32,2,1\n"), *CELL, "--out=m")
    Path("m/other.json").write_text("{}")
    expected = {name: nb.load(f"m/{name}.json")([1, 5]).tolist() for name in "AB"}
    done = cli("predict", "m", "1,5")
    lines = [f"{n},{x},{y}" for n in "AB" for x, y in zip((1.0, 5.0), expected[n], strict=True)]
    assert done.out.splitlines() == ["curve,x,y", *lines]
    assert done.code == 1 and "error: +C: 1 is outside the domain" in done.err
    assert cli("predict", "m", "1,5", "--outside=nan").out.splitlines()[1] == "'+C,1.0,nan"
    found = cli("predict", "m", "1,5", "--outside=hold", "--json").json
    assert found["B"] == {"x": [1, 5], "y": expected["B"]}
    assert "holds no model" in cli("predict", ".", "1").error


def test_each_y_is_a_curve_and_standard_input_is_read_once(cli):
    write("A")
    words = [*COMMAND, "fit", "-", "--x=day", "--y=n", "--y=e", "--positions=5,9", "--json"]
    models = json.loads(subprocess.check_output(words, input=Path("d.csv").read_bytes()))
    assert [(name, model["t"][4:-4]) for name, model in models.items()] == [
        ("n", [5, 9]),
        ("e", [5, 9]),
    ]
    assert "knots" in cli("fit", "d.csv", "--x=day", "--y=n", "--y=n", *CELL, "--json").json


def test_the_form_of_the_output_follows_the_options_and_not_the_file(cli):
    data = write("A")
    assert list(cli("fit", *data, *CELL, "--json").json) == ["A"]
    grid = cli("fit", *data, "--knots=2,3", "--lambda=1", "--select=paper", "--table").out.split(
        "\n\n"
    )[1]
    assert [line.split()[:2] for line in grid.splitlines()[2:]] == [["A", "2"], ["A", "3"]]


def test_names_stay_text_and_never_share_a_file(cli):
    labels = ["a", "A", "007", "7", "../up", "a b", "a_b", "東京", "大阪"]
    data = write(labels)
    models = cli("fit", *data, *CELL, "--json", "--out=m").json
    assert list(models) == labels and {path.name for path in Path().iterdir()} == {"d.csv", "m"}
    saved = {path.name.casefold(): nb.load(path).loss for path in Path("m").iterdir()}
    assert sorted(saved.values()) == sorted(model["loss"] for model in models.values())

    paths = cli("export", *data, *CELL, PAIR[0], "--format=cbf", "--out=e").out.splitlines()
    assert len({path.casefold() for path in paths}) == len(labels)
    assert [json.loads(Path(f"{path}.json").read_text())["dataset"] for path in paths] == labels


def test_bad_groups_lose_no_other(cli):
    cli("fit", *write(["A", "lone"]), *CELL, "--out=m")
    done = cli("fit", *write("AB", BAD), *CELL, "--out=m", "--plot=p.png")
    word, lone, last = [line for line in done.err.splitlines() if line.startswith("error: ")]
    assert word.startswith("error: word: d.csv, line 42: 'oops'") and "lone: every x is 1" in lone
    assert (done.code, last) == (1, "error: left out 2 of the 4 curves")
    assert done.out.count("FAILED") == 2 and "m also holds 1 older file: lone.json" in done.err
    assert nb.load("m/B.json").solved and Path("p.png").exists()
    assert list(json.loads(cli("fit", "d.csv", "--by=site", *CELL, "--json").out)) == ["A", "B"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("d.csv --by=site --out=taken", "a folder for several curves, and taken is a file"),
        ("d.csv --where=site=A --out=.", "a file for one curve, and . is a directory"),
        ("d.csv#A --by=site --out=d.csv", "is an input of this command"),
        ("d.csv --by=site --formulation=no --backend=scs --out=m", "A: unknown formulation"),
        ("d.csv --by=site --where=site=A --where=site=B --through=90:1", "error: passing through"),
        ("d.csv --by=site --where=site=word --where=site=lone", "the other 1 curve failed too"),
        ("d.csv#C --by=site", "no curve 'C'; choose from A, B, word and lone"),
        ("d.csv#word --by=site", "'oops' in n is not a number"),
        ("d.csv#A --where=site=A", "give --by too"),
        ("d.csv", "give --by for a curve for each"),
    ],
)
def test_a_wrong_call_gets_one_message_and_writes_nothing(cli, arguments, message):
    write("AB", BAD)
    Path("taken").touch()
    assert message in cli("fit", *arguments.split(), *CELL).error
    assert {path.name for path in Path().iterdir()} == {"d.csv", "taken"}


def test_a_model_never_replaces_the_data(cli):
    write("A")
    Path("d.csv").rename("A.json")
    assert "is an input of this command" in cli("fit", "A.json", "--by=site", "--out=.").error


def test_notices_name_their_groups_in_few_lines():
    notices = {str(group): [f"only {group} rows remain", "the same"] for group in range(30)}
    assert list(gathered(notices)) == [
        "0: only 0 rows remain (likewise for 1, 2, 3 and 26 more)",
        "0, 1, 2 and 27 more: the same",
    ]


def test_a_plot_says_how_many_curves_it_leaves_out(cli, monkeypatch):
    monkeypatch.setattr(group_plots, "PANELS_A_PAGE", 2)
    data = write("ABC")
    assert "the first 2 of the 3 curves" in cli("fit", *data, *CELL, "--plot=p.svg").err
    assert [f">{name}<" in Path("p.svg").read_text("utf-8") for name in "ABC"] == [1, 1, 0]
    assert "the first" not in cli("fit", *data, *CELL, "--plot=p.pdf").err
    assert b"/Count 2" in Path("p.pdf").read_bytes()


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
def test_an_interruption_leaves_whole_models_and_no_worker(cli):
    words = [*COMMAND, "fit", *write(range(3000)), "--x=2", "--y=3", "--jobs=2", "--out=m"]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True, process_group=0) as command:
        workers = wait_until(lambda: psutil.Process(command.pid).children()[3:])
        wait_until(lambda: workers[-1].cpu_times().user > 0.2)  # amid its imports
        os.killpg(command.pid, signal.SIGINT)  # as a terminal does
        assert (command.communicate()[1].strip(), command.returncode) == ("error: interrupted", 130)
    assert not psutil.wait_procs(workers, timeout=10)[1]
    assert all(nb.load(path).solved for path in Path("m").iterdir())


def test_run_takes_each_group_and_its_report_picks_one_again(cli):
    data = (
        *write(["7", "007", "a#b"], BAD),
        "--y=n",
        "--y=e",
        "--where=site=007",
        "--where=site=a#b",
    )
    failing = "--formulation=compact", "--backend=scs", "--time-limit=1e-9"
    done = cli("run", *data, "--where=site=word", *CELL, *failing, "--jobs=1", "--out=out")
    runs = {run["dataset"]: run for run in rows("out/runs.csv")}
    assert list(runs) == [f"{label}, {y}" for label in ("7", "007", "a#b") for y in "ne"]
    assert done.code == 1 and "error: word, n: d.csv, line 62" in done.err
    assert done.err.endswith("error: left out 2 of the 8 curves\n")

    command = re.search(r"```sh\nnnps-bench (.*)", Path("out/report.md").read_text("utf-8"))[1]
    assert cli(*shlex.split(command)).code == 0
    (again,) = rows("again/runs.csv")
    assert again["optimum"] == runs[again["dataset"]]["optimum"]


def test_export_goes_on_without_a_bad_group(cli):
    done = cli("export", *write("AB", BAD), *CELL, PAIR[0], "--format=cbf", "--out=e")
    assert [Path(path).name[:5] for path in done.out.splitlines()] == ["A_k3_", "B_k3_"]
    assert done.code == 1 and "error: lone: every x is 1" in done.err


def test_recommend_names_one_pair_for_all_and_its_command_fits_them(cli):
    data = *write("ABC", BAD), "--y=n", "--knots=2,3", "--lambda=0.1"
    done = cli("recommend", *data, *PAIR, "--select=paper", "--budget=600", "--json")
    found = json.loads(done.out)
    assert (done.code, found["right"], found["cells"], found["dataset"]) == (1, True, 6, "d")
    assert (found["curves"], found["curves_tried"], found["reference_knots"]) == (5, 3, None)
    models = json.loads(cli("fit", "--json", *shlex.split(found["command"])[2:]).out)
    assert [model["backend"] for model in models.values()] == ["clarabel"] * 3


def test_recommend_says_how_many_curves_the_budget_reached(cli):
    done = cli("recommend", *write("ABC"), *CELL, *PAIR, "--budget=0.001")
    assert done.code == 0 and "from 1 of the 3 curves" in done.out
