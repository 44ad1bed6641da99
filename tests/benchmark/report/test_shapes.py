import numpy as np
import pytest

import nnps_bench as nb
from nnps_bench.benchmark.ranking.results import load_results
from nnps_bench.benchmark.report.output import write_reports
from nnps_bench.benchmark.report.shapes import on_solvers
from nnps_bench.benchmark.report.summary import Summary
from nnps_bench.benchmark.suites.suite import load_suite
from tests.benchmark.report.stores import make_each, run
from tests.helpers import SAMPLES

SUITE = str(SAMPLES / "v2/suite.toml")
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    def outcome(setup, name, _knots, proof):
        shaped = name == "rising"
        return run(proof, 0.003 if shaped else 0.001, not shaped or setup.solver.name == "a")

    folder = tmp_path_factory.mktemp("shapes")
    make_each(folder, outcome, data=(), suite=SUITE, knots=4, settings="tight")
    return folder


def test_what_a_shape_does_to_the_fit_and_to_each_solver(folder):
    summary = write_reports(folder)
    (effect,), data = summary.effects, load_suite(SUITE, ["rising"], {}, print).cases[0].dataset
    assert (effect.twin, effect.dataset.options) == ("plain", data.options)
    shaped, plain = nb.fit(data.x, data.y, 4, 1, **data.keywords), nb.fit(data.x, data.y, 4, 1)
    assert effect.extra_loss == pytest.approx(shaped.loss / plain.loss - 1, rel=1e-6)
    change = np.abs(shaped(data.x) - plain(data.x)).max() / data.y.max()
    assert effect.largest_change == pytest.approx(change, rel=1e-5)
    found = on_solvers(effect, summary.levels[0].runs)
    assert found == {"a": (1, 1, pytest.approx(3)), "b": (0, 1, None)}
    report = (folder / "report.md").read_text()
    assert "increasing, ceiling 0.3, through (0, 0), on 0 to 1.5" in report
    assert "| rising | 100% → 100% · 3 | 100% → 0% · – |" in report


def test_the_selection_rules_are_held_against_the_true_curve(folder):
    summary = Summary.of(load_results(folder))
    data = summary.results.sources["plain"].dataset
    errors = [
        np.sqrt(np.mean((nb.fit(data.x, data.y, select=rule)(data.x) - data.truth) ** 2))
        for rule in ("paper", "auto")
    ]
    assert summary.rule_errors.ratios["plain"] == pytest.approx(errors[0] / errors[1])
