from dataclasses import replace

import numpy as np
import pytest

import nnps_bench as nb
from nnps_bench.benchmark.report import paper
from nnps_bench.benchmark.report.markup import markdown
from nnps_bench.benchmark.report.output import write_reports
from nnps_bench.benchmark.report.plots import performance_ratios
from nnps_bench.common import words
from nnps_bench.data.builtin import builtin
from tests.benchmark.report.stores import make, run

# In milliseconds. c's last run is fast and wrong.
TIMES = {"a": [1, 3, 7], "b": [3, 3, 3], "c": [0.25, 0.25, 0.001]}


def timed(backend, knots, proof):
    return run(proof, TIMES[backend][knots - 4] / 1000, solved=(backend, knots) != ("c", 6))


def test_a_geometric_mean_has_no_shift_and_a_fast_wrong_answer_comes_last(tmp_path):
    a, b, c = make(tmp_path, timed, "abc").advice.fixed
    assert (a.seconds, b.seconds, c.seconds) == pytest.approx(
        (21 ** (1 / 3) / 1000, 0.003, 0.00025)
    )
    assert (c.backend, c.solved, c.runs, c.overclaims) == ("c", 2, 3, 1)


def test_performance_ratios(tmp_path):
    ratios = performance_ratios(make(tmp_path, timed, "abc").advice.fixed)
    np.testing.assert_allclose(ratios, [[7 / 3, 4, 12], [1, 12, 12], [1, 1, np.inf]])


def test_a_suite_that_nobody_solves(tmp_path):
    def failed(_backend, _knots, proof):
        return run(proof, solved=False, status="error", rss=None, loss_error=None)

    report = make(tmp_path, failed)
    assert (report.advice.formulation, report.advice.backends) == (None, [])
    assert [row["knots"] for row in report.selections] == [None, None]
    write_reports(tmp_path)
    assert "No pair solved any problem" in (tmp_path / "report.md").read_text()


def test_unsupported_runs_and_unproven_instances_count_against_nobody(tmp_path):
    def outcome(backend, knots, proof):
        return run(proof, solved=knots != 6, status="unsupported" if backend == "b" else "optimal")

    report = make(tmp_path, outcome, prove=lambda proof: replace(proof, proven=len(proof.t) < 14))
    (row,) = report.advice.fixed
    assert (row.backend, row.solved, row.runs, row.overclaims) == ("a", 2, 2, 0)
    write_reports(tmp_path)
    text = (tmp_path / "report.md").read_text()
    assert "no proven optimum for 1 instance" in text and "compact on b. 3 runs" in text


@pytest.mark.filterwarnings("ignore")
def test_a_pair_selects_from_its_own_answers_and_pays_the_true_aic_and_curve(tmp_path):
    data = builtin("cholera")
    fits = {k: nb.fit(data.x, data.y, k, 1, select="paper") for k in (4, 5, 6)}
    aic = {knots: fit.table[0].aic for knots, fit in fits.items()}
    best, worst = min(aic, key=aic.get), max(aic, key=aic.get)

    def flattering(backend, knots, proof):
        wrong = (backend, knots) == ("b", worst)
        rss = proof.rss / (100 if wrong else 1)
        return run(proof, solved=not wrong, rss=rss, coefficients=proof.exact)

    report = make(tmp_path, flattering)
    honest, misled = report.selections
    assert (honest["matched"], honest["aic_cost"], honest["curve_error"]) == (True, 0, 0)
    assert (misled["matched"], misled["knots"]) == (False, worst)
    assert misled["aic_cost"] == pytest.approx(aic[worst] - aic[best])
    x = np.linspace(data.x.min(), data.x.max(), 5_000)
    distance = np.abs(fits[worst](x) - fits[best](x)).max() / data.y.max()
    assert misled["curve_error"] == pytest.approx(distance, rel=1e-3)
    text = markdown(paper.selection(report.advice, report.selections))
    assert f"| compact | 0 of 1, &lt;0.01% | 1 of 1, {100 * distance:.2g}% |" in text
    assert "less than the paper's grid of 144" in text


def test_shares_never_round_to_all_or_none():
    shares = [0, 1e-5, 0.5, 0.99999, 1]
    assert [*map(words.percent, shares)] == ["0%", "0.1%", "50%", "99.9%", "100%"]
