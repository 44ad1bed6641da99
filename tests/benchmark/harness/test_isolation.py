import signal

import psutil
import pytest

from nnps_bench.benchmark.harness.worker import MOST_TIMINGS
from nnps_bench.data.generators import generate
from tests.benchmark.harness import rogues
from tests.helpers import COMMAND, rows, wait_until


def gone(pid):
    try:
        return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_hang_a_crash_a_panic_and_a_glutton_each_cost_one_run(bench):
    bench.run("--backend=hangs,segfaults,panics,eats,ecos", "--time-limit=3", "--memory-limit=400")
    failed = {row["backend"]: row for row in bench.rows() if row["solved"] == "false"}
    assert sum(row["solved"] == "true" for row in bench.rows()) == 15 - 4
    assert {name: (row["knots"], row["status"]) for name, row in failed.items()} == {
        "hangs": ("5", "time_limit"),
        "segfaults": ("5", "crashed"),
        "panics": ("5", "crashed"),
        "eats": ("5", "memory_limit"),
    }
    assert "Segmentation fault" in failed["segfaults"]["message"]
    assert "index out of bounds" in failed["panics"]["message"]
    assert all(map(gone, (bench.folder / "pids").read_text().split()))


def test_no_backend_spoils_another_in_either_order(bench):
    bench.run("--backend=poisons,poisoned", "--jobs=1")
    bench.run("--backend=poisoned,poisons", "--jobs=1", "--out=turned")
    assert [row["solved"] for row in bench.rows()] == ["true"] * 6
    assert sorted(bench.verdicts()) == sorted(bench.verdicts("turned"))


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_process_outlives_the_command(bench, how):
    command = bench.begin("--backend=hangs", "--time-limit=500", "--jobs=1")
    wait_until((bench.folder / "pids").exists)
    command.send_signal(how)
    err = command.communicate(timeout=60)[1]
    assert wait_until(lambda: all(map(gone, (bench.folder / "pids").read_text().split())))
    if how != signal.SIGKILL:
        assert command.returncode == 130 and "the same command does the rest" in err
    assert "Traceback" not in err


def test_cvxopt_is_stopped_and_clarabel_beside_it_is_solved(cli, tmp_path):
    data = generate("bumps", rows=4000)
    (tmp_path / "d.csv").write_text("".join(map("{},{}\n".format, data.x, data.y)))
    grid = "--knots=8", "--lambda=0.1", "--formulation=model2", "--backend=cvxopt,clarabel"
    assert cli("run", "d.csv", *grid, "--time-limit=2", "--out=out").code == 0
    stopped, beside = rows(tmp_path / "out/runs.csv")
    assert (stopped["status"], stopped["solved"], beside["solved"]) == (
        "time_limit",
        "false",
        "true",
    )


def test_repeats_on_one_thread_and_one_build_for_all_backends_and_levels(bench):
    bench.run("--backend=counts,scs", "--knots=5", "--repeats=3", "--accuracy=low,high")
    assert (bench.folder / "calls").read_text().split() == ["1"] * 6
    runs = bench.rows()
    assert [row["accuracy"] for row in runs] == ["low", "high"] * 2
    assert len({(row["build_seconds"], row["lower_seconds"]) for row in runs}) == 1
    for row in runs:
        times = [float(row[f"solve_{kind}seconds"]) for kind in ("min_", "", "max_")]
        assert times == sorted(times) and (row["repeats"], row["solved"]) == ("3", "true")


def test_only_short_solved_runs_are_timed_again(bench):
    (bench.folder / "timed.toml").write_text("timing_seconds = 4")
    (bench.folder / "broken").touch()
    bench.run("--suite=timed.toml", "--backend=counts", "--knots=4:5", "--jobs=1")
    assert [row["repeats"] for row in bench.rows()] == [str(MOST_TIMINGS), "1"]
    (bench.folder / "timed.toml").write_text("timing_seconds = 1e-9")
    err = bench.run("--suite=timed.toml", "--backend=counts", "--knots=4", "--jobs=1")
    assert [row["repeats"] for row in bench.rows()] == ["1"] and "timing_seconds was 4" in err


def test_small_data_sets_neither_cause_a_skip_nor_suffer_one(bench):
    rules = "skip_larger = true\nskip_from_rows = 50\ntime_limit = 0.3"
    (bench.folder / "grow.toml").write_text(rules)
    bench.run("coal", "--suite=grow.toml", "--backend=hangs", "--jobs=1", "--knots=5:6")
    assert [(row["dataset"], row["solved"], row["tried"]) for row in bench.rows()] == [
        *[("cholera", "false", "true"), ("cholera", "true", "true")],
        *[("coal", "false", "true"), ("coal", "false", "false")],
    ]


def test_a_pair_that_hit_a_limit_is_not_tried_at_larger_sizes(bench):
    (bench.folder / "grow.toml").write_text("skip_larger = true\ntime_limit = 1")
    bench.run("--suite=grow.toml", "--backend=hangs,ecos", "--jobs=1")
    assert [(row["status"], row["tried"]) for row in bench.rows()] == [
        *[("optimal", "true")] * 2,
        *[("time_limit", "true"), ("optimal", "true")],
        *[("time_limit", "false"), ("optimal", "true")],
    ]


@pytest.mark.parametrize(("backends", "last"), [("hangs,ecos", "untried"), ("hangs", "time_limit")])
def test_a_pair_that_keeps_hitting_limits_stops_only_behind_another(bench, backends, last):
    """Five data sets make two waves. Only the first of each has enough knots to hang."""
    items = [
        f'{{ name = "d{n}", builtin = "cholera", knots = {5 if n < 2 else 4} }}' for n in range(5)
    ]
    suite = f"stop_after_limits = 1\ntime_limit = 1\nlambda = 1\ndata = [{', '.join(items)}]"
    (bench.folder / "stop.toml").write_text(suite)
    words = (
        "run",
        "--suite=stop.toml",
        "--formulation=compact",
        f"--backend={backends}",
        "--out=out",
    )
    assert bench.start(*COMMAND, *words).wait(200) == 0
    hangs = {row["dataset"]: row for row in bench.rows() if row["backend"] == "hangs"}
    assert (hangs["d0"]["status"], hangs["d1"]["status"]) == ("time_limit", last)
    assert hangs["d1"]["judged"] == str(last != "untried").lower()


def test_a_bad_field_of_an_answer_costs_that_run_only(bench):
    bench.run(f"--backend={','.join(rogues.ODD)}", "--knots=4:5")
    runs = bench.rows()
    assert [row["status"] for row in runs] == ["optimal"] * 6 + ["error"] * 6
    assert "nan" in runs[6]["message"] and (bench.folder / "out/report.html").exists()


def test_a_slow_first_call_is_not_a_miss(bench):
    bench.run("--backend=compiles", "--knots=4", "--time-limit=0.5", "--strict")
    assert float(bench.rows()[0]["solve_seconds"]) < 3
