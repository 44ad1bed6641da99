"""Judge the programs in `examples/` on the unseen problems that they can state."""

from collections.abc import Iterator
from importlib import import_module

import click

from nnps_bench.benchmark.ranking.statistics import share_with_bound
from nnps_bench.benchmark.suites.cases import unseen_cases
from nnps_bench.model.reference.judge import judge
from nnps_bench.model.reference.optimum import reference

EXAMPLES = ("cuts", "centred")


def verdicts(seed: int, count: int) -> Iterator[tuple[str, dict[str, bool]]]:
    """Whether each example solves each problem. One without a proven optimum is left out."""
    for case in unseen_cases(seed, count):
        data, (cell,), options = case.dataset, case.grid.cells, dict(case.dataset.keywords)
        if options.pop("ends") != "extended" or {"domain", "spacing"} & options.keys():
            continue
        problem = data.problem(*cell)
        if not (best := reference(problem)).proven:
            continue
        options |= {"weights": data.weights, "penalty_weights": data.penalty_weights}
        solved = dict.fromkeys(EXAMPLES, False)
        for name in EXAMPLES:
            try:
                curve = import_module(f"examples.{name}").fit(data.x, data.y, *cell, **options)
            except (ValueError, RuntimeError):
                continue
            solved[name] = judge(problem, best, curve.c, "medium").solved
        yield data.name, solved


@click.command()
@click.option("--seed", default=2030, show_default=True)
@click.option("--count", default=10_000, show_default=True)
def main(seed: int, count: int) -> None:
    """The defaults are those of the published run."""
    found = dict(verdicts(seed, count))
    for name in EXAMPLES:
        missed = [problem for problem, solved in found.items() if not solved[name]]
        print(f"examples/{name}.py missed {share_with_bound(len(missed), len(found))}:", *missed)


if __name__ == "__main__":
    main()
