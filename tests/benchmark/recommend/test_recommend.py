"""The choice among pairs that are right. `test_fitting.py` has the command's other tests."""

import json
import shlex
import warnings
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.interpolate import BSpline

import nnps_bench as nb
from nnps_bench.benchmark.harness.records import Run, Solver
from nnps_bench.benchmark.ranking.record import dependability, published
from nnps_bench.benchmark.recommend import trial
from nnps_bench.benchmark.recommend.recommendation import recommendation
from nnps_bench.data.builtin import builtin
from nnps_bench.data.sources import load_curves
from nnps_bench.model.instance import instance_of
from nnps_bench.model.reference.optimum import reference
from nnps_bench.selection.paper import choose
from tests.helpers import ROOT, rows

WELLS, PAIR = ROOT / "examples/wells.csv", ("--formulation=compact", "--backend=clarabel")
RECORD = {"suite": "standard", "date": "", "accuracy": "medium", "versions": {}} | {
    "unseen": [],
    "instances": 50,
    "solved": {"compact": {"risky": 45, "sure": 50}},
}


def recommend(monkeypatch, seconds, wrong=(), record=RECORD):
    """A trial in which each backend gives the reference's answers, in a time that is made up."""
    data = builtin("cholera")
    best = nb.fit(data.x, data.y, [5, 12], [1e-4, 0.01, 1], select="paper")
    rss = {(cell.knots, cell.lam): cell.rss for cell in best.table}

    def perform(_worker, task):
        name = task.solves[0].solver.name
        run = Run("optimal", True, rss=rss[task.knots, task.lam], build_seconds=seconds[name])
        return [replace(run, solved=name not in wrong, missed=name in wrong)]

    monkeypatch.setattr(trial.Worker, "perform", perform)
    order = list(dependability(record))
    contest = trial.Trial(
        [trial.SelectedCurve(data, choose(best.table), best.table)], "medium", 1e9, order
    )
    solvers = [Solver(name, "1", "MIT", True, True) for name in seconds]
    contest.run(["compact"], solvers, 60, lambda: None)
    return recommendation(contest, load_curves({"builtin": "cholera"}, print), record, ["cholera"])


@pytest.mark.filterwarnings("ignore")
def test_the_most_dependable_wins_unless_another_is_twice_as_fast(monkeypatch):
    found = recommend(monkeypatch, {"unknown": 1.0, "risky": 1.0, "sure": 1.9})
    assert (found["backend"], found["risk"], found["tied_with"]) == ("sure", None, [])
    assert {pair["backend"]: pair["reason"] for pair in found["pairs"][1:]} == {
        "risky": "less dependable",
        "unknown": "has no published record",
    }
    found = recommend(monkeypatch, {"unknown": 0.9, "risky": 1.0, "sure": 2.1})
    assert (found["backend"], found["pairs"][0]["published_share"]) == ("risky", 0.9)
    assert "compact on sure solved 100%" in found["risk"] and "2.1 times" in found["risk"]


@pytest.mark.filterwarnings("ignore")
def test_the_most_dependable_pairs_go_first_whatever_their_formulation(monkeypatch):
    monkeypatch.setattr(trial.Worker, "perform", lambda *_: [Run("error", False)])
    data = builtin("cholera")
    table = nb.fit(data.x, data.y, 5, 1).table
    order = [("cuts", "piqp"), ("cuts", "clarabel"), ("centred-qp", "clarabel"), ("cuts", "daqp")]
    contest = trial.Trial([trial.SelectedCurve(data, table[0], table)], "medium", 4e9, order)
    solvers = [Solver(name, "1", "MIT", True, True) for name in ("piqp", "daqp", "clarabel")]
    contest.run(["centred-qp", "cuts"], solvers, 0, lambda: None)
    assert [entry.pair for entry in contest.entries[:4]] == order


@pytest.mark.filterwarnings("ignore")
def test_being_right_on_the_users_data_comes_before_any_record(monkeypatch):
    found = recommend(monkeypatch, {"risky": 5.0, "sure": 1.0}, wrong=["sure"])
    assert (found["backend"], found["right"], found["risk"]) == ("risky", True, None)


@pytest.mark.filterwarnings("ignore")
def test_unseen_problems_count_before_fixed_instances(monkeypatch):
    unseen = [
        {"formulation": "compact", "backend": name, "solved": solved, "runs": 1_000}
        | {"overclaims": 0, "settings": "shipped"}
        for name, solved in (("risky", 999), ("sure", 930))
    ]
    found = recommend(monkeypatch, {"risky": 1.5, "sure": 1}, record=RECORD | {"unseen": unseen})
    assert (found["backend"], found["pairs"][0]["unseen"]["misses"]) == ("risky", 1)
    found = recommend(monkeypatch, {"risky": 3, "sure": 1}, record=RECORD | {"unseen": unseen})
    assert found["backend"] == "sure" and "missed 1 of 1,000 (at most 0.5%)" in found["risk"]


def test_with_groups_the_calls_say_that_they_are_for_one_curve(cli, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples")
    data = WELLS, "--by=well", "--knots=9", "--lambda=0.01"
    found = cli("recommend", *data, *PAIR, "--permissive", "--json").json
    assert "once for each curve" in found["python"]
    well = found["example"].split("'")[1]
    x, y = np.array([[r["day"], r["nitrate"]] for r in rows(WELLS) if r["well"] == well], float).T
    exec(found["example"], names := {"x": x, "y": y})
    np.testing.assert_allclose(
        names["curve"].c, cli("fit", *data, "--json").json[well]["c"], atol=1e-3
    )


def test_the_call_of_the_example_gives_the_same_curve(cli, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples")
    stated = "--shape=decreasing", "--ceiling=1", "--spacing=equal", "--knots=6,9", "--lambda=0.01"
    found = cli("recommend", "strike-survivor", *stated, *PAIR, "--permissive", "--json").json
    names = vars(builtin("strike-survivor")).copy()
    exec(found["example"], names)
    model = cli("fit", "strike-survivor", *stated, "--json").json
    np.testing.assert_allclose(names["curve"].c, model["c"], atol=1e-5)
    periodic = cli(
        "recommend",
        "coal",
        *stated[2:],
        "--ends=periodic",
        "--domain=1850,1965",
        *PAIR,
        "--permissive",
    )
    assert "cannot state this problem" in periodic.out


def test_the_record_is_that_of_the_published_results_with_the_most_dependable_first():
    record, answer = published(), json.loads((ROOT / "results/answer.json").read_text("utf-8"))
    assert (record["suite"], record["date"]) == (answer["suite"], answer["date"])
    assert record["answer"] == {key: answer[key] for key in ("formulation", "backends")}
    shares = list(dependability(record).values())
    assert shares == sorted(shares, reverse=True) and shares[0][0] > 0.99


def test_the_pasted_command_and_python_carry_the_shape(cli):
    rules = "--shape=decreasing", "--ceiling=1", "--through=0:1", "--domain=0,216"
    small = "--knots=6,9", "--lambda=0.01", "--formulation=compact", "--backend=clarabel"
    found = cli("recommend", "strike-survivor", *rules, *small, "--spacing=quantile", "--json").json
    fit = cli("fit", "--json", *shlex.split(found["command"])[2:]).json
    names = {"x": builtin("strike-survivor").x, "y": builtin("strike-survivor").y}
    with warnings.catch_warnings(action="ignore"):
        exec(found["python"], names)
    assert found["right"] and names["fit"].loss == fit["loss"]
    assert names["fit"](0) == pytest.approx(1) and names["fit"].spacing == "quantile"


def test_real_data_get_a_dependable_pair_and_both_kinds_of_evidence(cli):
    done = cli(
        "recommend",
        "mortality",
        "--select=paper",
        "--knots=8,12",
        "--formulation=qp,compact",
        "--budget=60",
    )
    assert "On your data: it solved 18 of the 18 fits" in done.out
    assert "of the suite standard" in done.out and "No pair solved more." in done.out


@pytest.fixture
def made_up(monkeypatch):
    """Every pair gives the reference's answers, unless `rss` is set to change them."""

    def perform(_worker, task):
        made_up.tasks.append(task)
        rss = reference(task.dataset.problem(task.knots, task.lam)).rss
        return [Run("optimal", True, rss=made_up.rss(task, rss), build_seconds=1.0)]

    made_up = SimpleNamespace(tasks=[], rss=lambda _task, rss: rss)
    monkeypatch.setattr(trial.Worker, "perform", perform)
    return made_up


def test_a_few_pairs_are_listed_and_the_rest_on_request(cli, made_up):
    arguments = "recommend", "coal", "--knots=4", "--lambda=1"
    pairs = len(cli(*arguments, "--json").json["pairs"])
    few, every = cli(*arguments).out, cli(*arguments, "--all").out
    assert (few.count(" 1/1 "), every.count(" 1/1 ")) == (5, pairs)
    assert f"and {pairs - 5} more pairs; --all" in few and "--all" not in every
    assert all(
        f" {one['runs'] - one['solved']}/{one['runs']:,} " in few
        for one in published()["unseen"][:3]
    )


def test_curves_take_turns_and_a_wrong_selection_names_its_curve(cli, made_up):
    made_up.rss = lambda task, rss: (
        rss * (1e-6 if (task.dataset.name, task.knots) == ("W4", 1) else 1)
    )
    grid = "--select=paper", "--knots=1,9", "--lambda=0.01", "--budget=600"
    found = cli("recommend", WELLS, "--by=well", *grid, *PAIR, "--json").json
    assert len({task.dataset.name for task in made_up.tasks[:6]}) == found["curves_tried"] == 6
    assert not found["right"] and found["pairs"][0]["reason"] == "selects 1 knots, λ = 0.01 for W4"


@pytest.mark.parametrize(
    "options",
    [
        "--noise=counts --knots=5,9 --lambda=0.01,1",
        "--robust --select=auto --floor=none",
        "--errors=day --knots=5:7 --lambda=1",
        "--exposure=day --select=auto",
        "--density --x=nitrate",
    ],
)
def test_the_race_and_the_python_have_the_chosen_weights(cli, made_up, options):
    data = WELLS, "--where=well=W3", *options.split()
    data += () if "--density" in options else ("--x=day", "--y=nitrate")
    found = cli("recommend", *data, *PAIR, "--json").json
    fit, first = cli("fit", *data, *PAIR, "--json").json, made_up.tasks[0]
    raced = reference(first.dataset.problem(first.knots, first.lam))
    assert found["right"] and raced.upper == pytest.approx(fit["loss"], rel=1e-5)
    x, y = np.array([[r["day"], r["nitrate"]] for r in rows(WELLS) if r["well"] == "W3"], float).T
    names = {"x": x, "y": y, "errors": x, "exposure": x, "sample": y}
    with warnings.catch_warnings(action="ignore"):
        exec(found["python"], names)
    assert names["fit"].loss == pytest.approx(fit["loss"], rel=1e-9)


def test_it_says_only_which_choices_were_tried(cli, made_up):
    said = cli("recommend", "cholera", "--select=paper", "--noise=counts", *PAIR).out
    assert "It selects the reference's λ. Only the reference's number of knots was tried." in said
    assert "selects" not in cli("recommend", "cholera", *PAIR).out
    said = cli("recommend", "coal", "--select=paper", "--knots=4,5", *PAIR).out
    assert "selects what the reference does" in said


def test_a_solve_that_the_budget_stops_is_no_failure_and_an_overrun_is_said(cli, monkeypatch):
    def perform(_worker, task):
        limits.append(task.limits.seconds)
        rss = reference(task.dataset.problem(task.knots, task.lam)).rss
        clock[0] += min(3.0, limits[-1])
        if limits[-1] < 3:
            return [Run("time_limit")]
        return [Run("optimal", True, rss=rss, build_seconds=3.0)]

    limits, clock = [], [0.0]
    monkeypatch.setattr(trial.Worker, "perform", perform)
    for module in ("benchmark.recommend.trial", "cli.recommend"):
        monkeypatch.setattr(f"nnps_bench.{module}.perf_counter", lambda: clock[0])
    done = cli("recommend", "coal", "--select=paper", *PAIR, "--budget=8", "--json")
    assert (clock[0], done.json["pairs"][0]["tried"], done.json["right"]) == (8, 2, True)
    assert "budget" not in done.err
    assert "does not stop" in cli("recommend", "coal", *PAIR, "--budget=1").err


def test_it_says_when_a_shortcut_is_enough_and_recommends_none(cli, made_up):
    cell = "--knots=9", "--lambda=0.01", *PAIR
    assert cli("recommend", "electricity", *cell).out.count(" is enough at the chosen") == 2
    found = cli("recommend", "cholera", *cell, "--json").json["shortcuts"]
    for one in found:
        verdict = nb.solve(
            instance_of(builtin("cholera").problem(9, 0.01)), one["formulation"], "piqp"
        ).verdict
        assert not one["solved"] and one["loss_error"] == pytest.approx(verdict.loss_error, 1e-3)
    assert (
        len(found) == 2
        and "never recommended" in cli("recommend", "coal", "--formulation=grid").error
    )


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("option", ["--noise=counts", "--robust", "--exposure=day"])
@pytest.mark.parametrize("pair", [PAIR, ("--formulation=cuts", "--backend=piqp")], ids=str)
def test_the_example_gets_the_weights_that_were_chosen(cli, made_up, monkeypatch, option, pair):
    monkeypatch.syspath_prepend(ROOT / "examples")
    data = WELLS, "--where=well=W3", "--x=day", "--y=nitrate", "--knots=9", "--lambda=0.01", option
    found = cli("recommend", *data, *pair, "--json").json
    x, y = np.array([[r["day"], r["nitrate"]] for r in rows(WELLS) if r["well"] == "W3"], float).T
    exec(found["example"], names := {"x": x, "y": y, "exposure": x})
    assert f"examples/{names['fit'].__module__}.py" == found["example_file"]
    model = cli("fit", *data, "--json").json
    fitted = BSpline(model["t"], model["c"], 3)(x)
    np.testing.assert_allclose(names["curve"](x), fitted, rtol=0, atol=1e-4 * y.max())
