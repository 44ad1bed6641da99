"""Stores with real proofs and made-up runs, so that every statistic can be worked out by hand."""

from nnps_bench.benchmark.harness import steps, store
from nnps_bench.benchmark.harness.records import Run, Solver
from nnps_bench.benchmark.harness.store_writer import Plan, StoreWriter
from nnps_bench.benchmark.ranking.results import load_results
from nnps_bench.benchmark.ranking.shortlist import shortlist
from nnps_bench.benchmark.report.output import Report
from nnps_bench.benchmark.suites.suite import load_suite
from nnps_bench.solvers.backends.base import TOLERANCES

OPTIONS = {level: {"eps": str(tolerance)} for level, tolerance in TOLERANCES.items()}


def run(proof, seconds=0.001, solved=True, status="optimal", spread=0.0, **facts):
    times = {
        "build_seconds": 0.0,
        "lower_seconds": 0.0,
        "solve_seconds": seconds,
        "solve_min_seconds": seconds - spread,
        "solve_max_seconds": seconds + spread,
    }
    answer = {"rss": proof.rss, "loss_error": 0.0 if solved else 0.1, "negativity": 0.0}
    return Run(status, solved, **times | answer | {"repeats": 3} | facts)


def make(folder, outcome, backends="ab", data=("cholera",), prove=lambda proof: proof, **options):
    """`outcome(backend, knots, proof)` gives each run."""

    def each(setup, _name, knots, proof):
        return outcome(setup.solver.name, knots, proof)

    return make_each(folder, each, backends, data, prove, **options)


def make_each(folder, outcome, backends="ab", data=("cholera",), prove=lambda p: p, **options):
    """`outcome(setup, data set, knots, proof)` gives each run.

    A backend with "qp" in its name takes no cones, and "linear" no quadratic objective.
    """
    defaults = {"knots": "4:6", "lambda": 1, "formulations": "compact", "time_limit": 0.999}
    suite = load_suite(options.pop("suite", "quick"), data, defaults | options, print)
    solvers = tuple(
        Solver(
            name, "1", "MIT", name != "a", name != "linear", options=OPTIONS, cones="qp" not in name
        )
        for name in backends
    )
    plan = Plan(suite, solvers)
    with store.writing(folder) as connection:
        writer = StoreWriter(connection, plan, print)

        def fill(cases, setups):
            for case, knots, lam in ((c, *cell) for c in cases for cell in c.grid.cells):
                steps.take_dataset(case.dataset)
                steps.prove(knots, lam)
                instance, proof = writer.instance(case.dataset.name, knots, lam), steps.proof()
                writer.record_proof(instance, prove(proof))
                runs = [(setup, outcome(setup, case.argument, knots, proof)) for setup in setups]
                writer.record_runs(instance, runs)

        fill(suite.first_round, plan.setups)
        if suite.has_shortlist:
            chosen = shortlist(load_results(folder))
            writer.record_shortlist(setups := [one for one in plan.setups if one.key in chosen])
            fill(suite.unseen, setups)
    return Report.of(load_results(folder))
