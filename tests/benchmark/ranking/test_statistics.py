from dataclasses import replace

import numpy as np
import pytest

import nnps_bench as nb
from nnps_bench.benchmark.ranking.statistics import performance_ratios, profile
from nnps_bench.benchmark.report.output import write_reports
from nnps_bench.common import words
from nnps_bench.data.builtin import builtin
from tests.benchmark.report.stores import make, run

# In milliseconds. With the shift they are 2, 4, 8 and 4, 4, 4; c's last run is fast and wrong.
TIMES = {"a": [1, 3, 7], "b": [3, 3, 3], "c": [0.25, 0.25, 0.001]}


def timed(backend, knots, proof):
    return run(proof, TIMES[backend][knots - 4] / 1000, solved=(backend, knots) != ("c", 6))


def test_means_and_the_charge_for_a_fast_wrong_answer(tmp_path):
    (level,) = make(tmp_path, timed, "abc").levels
    a, b, c = (level.by_pair["compact", name] for name in "abc")
    assert (a.seconds, b.seconds) == pytest.approx((0.003, 0.003))
    assert c.seconds == pytest.approx(((1.25 * 1.25 * 1000) ** (1 / 3) - 1) / 1000)
    assert (c.solved, c.runs, c.overclaims) == (2, 3, 1)
    assert c.solved_seconds == pytest.approx(0.00025) and level.ranking[2] == c


def test_performance_profiles(tmp_path):
    ratios = performance_ratios(make(tmp_path, timed, "abc").levels[0].runs)
    np.testing.assert_allclose(ratios["compact", "a"], [7 / 3, 4, 12])
    np.testing.assert_allclose(ratios["compact", "b"], [1, 12, 12])
    np.testing.assert_allclose(ratios["compact", "c"], [1, 1, np.inf])
    factors = np.array([1, 5, 1e9])
    np.testing.assert_allclose(3 * profile(ratios["compact", "a"], factors), [0, 2, 3])
    np.testing.assert_allclose(3 * profile(ratios["compact", "c"], factors), [2, 2, 2])


def test_a_suite_that_nobody_solves(tmp_path):
    def failed(_backend, _knots, proof):
        return run(proof, solved=False, status="error", rss=None, loss_error=None)

    summary = make(tmp_path, failed)
    (level,), (advice,) = summary.levels, summary.advice
    assert (advice.formulation, advice.leading_backends) == (None, [])
    assert [row.seconds for row in level.ranking] == pytest.approx([0.999] * 2)
    assert np.isinf([*performance_ratios(level.runs).values()]).all()
    assert [row["knots"] for row in level.selections] == [None, None]
    write_reports(tmp_path)
    assert "No pair solved any instance" in (tmp_path / "report.md").read_text()


def test_unsupported_runs_and_unproven_instances_count_against_nobody(tmp_path):
    def outcome(backend, knots, proof):
        return run(proof, solved=knots != 6, status="unsupported" if backend == "b" else "optimal")

    summary = make(tmp_path, outcome, prove=lambda proof: replace(proof, proven=len(proof.t) < 14))
    (row,) = summary.levels[0].ranking
    assert (row.backend, row.solved, row.runs, row.overclaims) == ("a", 2, 2, 0)
    assert ["compact on b. 3 runs" in sentence for sentence in summary.uncounted] == [True]
    assert len(summary.unproven) == 1
    write_reports(tmp_path)
    assert "no proven optimum" in (tmp_path / "report.md").read_text()


def test_a_pair_selects_from_its_own_answers_and_pays_the_true_aic(tmp_path):
    data = builtin("cholera")
    aic = {cell.knots: cell.aic for cell in nb.fit(data.x, data.y, [4, 5, 6], 1).table}
    worst = max(aic, key=aic.get)

    def flattering(backend, knots, proof):
        wrong = (backend, knots) == ("b", worst)
        return run(proof, solved=not wrong, rss=proof.rss / (100 if wrong else 1))

    honest, misled = make(tmp_path, flattering).selections
    assert (honest["matched"], honest["aic_cost"]) == (True, 0)
    assert (misled["matched"], misled["knots"]) == (False, worst)
    assert misled["aic_cost"] == pytest.approx(aic[worst] - min(aic.values()))


def test_shares_never_round_to_all_or_none():
    shares = [0, 1e-5, 0.5, 0.99999, 1]
    assert [*map(words.percent, shares)] == ["0%", "0.1%", "50%", "99.9%", "100%"]
