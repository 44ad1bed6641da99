"""A report on 69,120 made-up runs: twelve data sets, the paper's grid and 40 pairs."""

import random

from nnps_bench.benchmark.report.output import write_reports
from nnps_bench.formulations import CONIC
from tests.benchmark.report.stores import make, run


def test_report(benchmark, tmp_path):
    benchmark.group, chance = "report", random.Random(0)

    def outcome(_backend, _knots, proof):
        error = 10 ** chance.uniform(-16, 0)
        return run(proof, 10 ** chance.uniform(-4, 0), solved=error < 1e-6, loss_error=error)

    grid = {"knots": "4:19", "lambda": [10.0**power for power in range(-4, 5)]}
    make(tmp_path, outcome, "abcd", data=(), formulations=list(CONIC), **grid)
    summary = benchmark.pedantic(write_reports, (tmp_path,), rounds=3)
    benchmark.extra_info["page MB"] = round((tmp_path / "report.html").stat().st_size / 1e6, 1)
    assert len(summary.results.runs) == 12 * 144 * 4 * len(CONIC)
