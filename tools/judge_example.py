"""Judge `examples/centred.py` on the unseen problems that it can state."""

from collections.abc import Iterator

import click

from examples.centred import fit
from nnps_bench.ranking.statistics import share_with_bound
from nnps_bench.reference.judge import judge
from nnps_bench.reference.optimum import reference
from nnps_bench.suites.unseen import unseen_cases


def verdicts(seed: int, count: int) -> Iterator[tuple[str, bool]]:
    """Whether it solves each. A problem without a proven optimum is left out."""
    for case in unseen_cases(seed, count):
        data, (cell,), options = case.dataset, case.grid.cells, dict(case.dataset.keywords)
        is_plain = options.pop("ends") == "extended" and data.penalty_weights is None
        if not is_plain or {"domain", "spacing"} & options.keys():
            continue
        problem = data.problem(*cell)
        if not (best := reference(problem)).proven:
            continue
        try:
            curve = fit(data.x, data.y, *cell, weights=data.weights, **options)
        except (ValueError, RuntimeError):
            yield data.name, False
        else:
            yield data.name, judge(problem, best, curve.c, "medium").solved


@click.command()
@click.option("--seed", default=2026, show_default=True)
@click.option("--count", default=2_000, show_default=True)
def main(seed: int, count: int) -> None:
    """The defaults are those of the published run."""
    found = dict(verdicts(seed, count))
    missed = [name for name, solved in found.items() if not solved]
    print(f"Missed {share_with_bound(len(missed), len(found))}", *missed, sep="\n")


if __name__ == "__main__":
    main()
