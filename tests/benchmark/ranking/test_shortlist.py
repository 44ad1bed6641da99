"""Who goes on to the unseen problems, and what the answer says of them."""

import json
from types import SimpleNamespace

import pytest
from scipy import stats

from nnps_bench.benchmark.ranking.shortlist import shortlist
from nnps_bench.benchmark.ranking.statistics import compared, share_with_bound, upper_bound
from nnps_bench.benchmark.report.circumstances import failures
from nnps_bench.data.builtin import BUILTIN
from nnps_bench.formulations import refusal
from tests.benchmark.report.stores import make_each, run
from tests.helpers import rows
from tools.publish_results import record_of

DATA = {"data": list(BUILTIN), "knots": 5}


@pytest.mark.parametrize(("count", "trials"), [(0, 51), (0, 1_000), (3, 200), (9, 10)])
def test_the_upper_bound_leaves_a_chance_of_5_percent(count, trials):
    bound = upper_bound(count, trials)
    assert stats.binom.cdf(count, trials, bound) == pytest.approx(0.05)
    stated = float(share_with_bound(count, trials).split()[-1].strip("%)"))
    assert 0 <= stated - 100 * bound < 0.1


def test_unseen_problems_overrule_a_faster_pair_that_fails_on_them(cli, tmp_path):
    def outcome(setup, name, _knots, proof):
        slow = 9 if setup.solver.name == "b" else 1
        seconds = slow * {"compact": 1, "centred": 1.5, "qp": 1}[setup.formulation] / 1000
        wrong = setup.formulation == "qp" or (
            setup.formulation == "compact" and name.startswith("random") and int(name[-1]) < 5
        )
        return run(proof, seconds, solved=not wrong)

    options = {"formulations": "compact,qp,centred", "settings": "tight,shipped", "count": 20}
    report = make_each(tmp_path, outcome, seed=5, **DATA | options)
    assert sorted(report.results.plan["finalists"]) == [
        [name, "a", "medium", "shipped"] for name in ("centred", "compact")
    ]
    assert (report.advice.fixed[0].formulation, report.results.missing) == ("compact", 0)
    said = cli("report", ".").out
    for text in (said, (tmp_path / "report.md").read_text()):
        assert "solver is centred on a." in text and "10 of 20 (at most 69.9%)" in text
        assert "As shipped, on the random problems it missed 0 of 20 (at most 14%)." in text
    found = json.loads((tmp_path / "answer.json").read_text())
    assert (found["formulation"], found["unseen"]) == ("centred", True)
    assert found["backend_ranking"][0]["miss_share_at_most"] == pytest.approx(1 - 0.05 ** (1 / 20))
    assert sum(row["dataset"] == "random-5-20" for row in rows("runs.csv")) == 2
    assert [pair["solved"] for pair in record_of(report.advice)["unseen"]] == [20, 10]


def test_two_that_never_fail_are_not_certainly_equal(tmp_path):
    report = make_each(tmp_path, lambda *given: run(given[-1]), **DATA)
    lead = compared(*report.advice.fixed).lead
    assert lead == pytest.approx((0, 0.05 ** (1 / 12) - 1, 1 - 0.05 ** (1 / 12)))


def test_only_a_clear_defeat_keeps_a_pair_from_the_shortlist(tmp_path):
    """a is the fastest, and misses one data set of twelve."""
    seconds = {"a": 1, "sure": 5, "unlucky": 1.5, "slow": 2.5, "poor": 1}
    misses = {"a": 1, "sure": 0, "unlucky": 2, "slow": 1, "poor": 8}

    def outcome(setup, name, _knots, proof):
        own = setup.solver.name
        return run(proof, seconds[own] / 1000, solved=list(BUILTIN).index(name) >= misses[own])

    report = make_each(tmp_path, outcome, list(seconds), **DATA)
    assert {key[1] for key in shortlist(report.results)} == {"a", "sure", "unlucky"}


def of_three_kinds(setup, name, knots, proof):
    """`qp-dense` is the fastest on few knots, and `qp-poor` solves half."""
    formulation, backend = setup.formulation, setup.solver.name
    if refusal(formulation, setup.solver, SimpleNamespace(curved=True)):
        return run(proof, solved=False, status="unsupported", tried=False, negativity=None)
    seconds = {"conic": 2, "linear": 3, "qp": 1, "qp-poor": 1, "qp-dense": (knots / 30) ** 3}[
        backend
    ]
    seconds *= {"centred": 1.2, "cuts": 0.8, "grid": 0.01}[formulation] / 1000
    if formulation == "grid":
        return run(proof, seconds, solved=knots < 9, negativity=0 if knots < 9 else 0.002)
    return run(proof, seconds, solved=backend != "qp-poor" or len(name) % 2 == 0, rounds=2)


def test_each_kind_of_solver_gets_its_answer_and_no_shortcut_is_advised(cli, tmp_path):
    (tmp_path / "suite.toml").write_text(
        "count = 12\nlambda = 1\nknots = 5\n"
        f"data = [{{name = 'sunspots', knots = 60}}, {str(list(BUILTIN)[:5])[1:]}"
    )
    names = ["conic", "linear", "qp", "qp-poor", "qp-dense"]
    options = {"suite": str(tmp_path / "suite.toml"), "knots": None, "data": ()}
    report = make_each(tmp_path, of_three_kinds, names, formulations="centred,cuts,grid", **options)
    going_on = {tuple(key[:2]) for key in report.results.plan["finalists"]}
    assert going_on >= {("centred", "linear"), ("cuts", "conic"), ("cuts", "qp")}
    assert not going_on & {("cuts", "qp-dense"), ("cuts", "qp-poor")}
    assert sum(formulation == "grid" for formulation, _ in going_on) == 1

    said, found = cli("report", ".").out, json.loads((tmp_path / "answer.json").read_text())
    assert [
        (kind, one["formulation"], one["backend"]) for kind, one in found["by_kind"].items()
    ] == [
        ("quadratic only", "cuts", "qp"),
        ("conic", "cuts", "conic"),
        ("conic without a quadratic objective", "centred", "linear"),
    ]
    assert [place["name"] for place in found["formulation_ranking"]] == ["cuts", "centred"]
    assert [row["runs"] for row in found["situations"]] == [12] * 3
    dipping = sum(
        case["knots"] >= 9 for case in report.results.unseen_runs if case["formulation"] == "grid"
    )
    for text in (said, (tmp_path / "report.md").read_text()):
        assert f"between its points in {dipping} of 12 random problems" in text and "0.2%" in text
    assert not any(
        row["overclaim"] == "true" for row in rows("runs.csv") if row["formulation"] == "grid"
    )
    assert "<p>|" not in (tmp_path / "report.html").read_text()  # no table has fallen apart
    assert "grid" not in str(record_of(report.advice))


def test_the_report_repeats_the_smallest_failure(tmp_path):
    def outcome(_setup, name, knots, proof):
        return run(proof, solved=(name, knots) not in (("coal", 47), ("cholera", 6), ("coal", 6)))

    report = make_each(tmp_path, outcome, data=["coal", "cholera"], knots="4,6,47")
    *_, command = failures(report.results)
    assert "--knots 6 " in command and command.endswith("cholera")
