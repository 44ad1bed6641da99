"""How near a plain fit through `nb.SplineVariable` comes to the proven one, in each modeller."""

import warnings
from collections.abc import Iterator
from functools import partial
from itertools import count, islice
from typing import Any

import click
import numpy as np

import nnps_bench as nb
from nnps_bench.data.unseen import draw
from nnps_bench.model.dataset import Dataset
from nnps_bench.model.instance import instance_of
from tools import fit_with_variable

_MOST_ROWS = 500  # PICOS takes time quadratic in the length of a SquaredNorm
_MOST_KNOTS, _NEAR = 100, 1e-3  # the latter in heights of the curve


def problems(seed: int) -> Iterator[tuple[Dataset, int, float]]:
    """Those with few enough rows and knots, equally spaced, and an even penalty."""
    for number in count(1):
        drawn = draw(seed, number)
        data, knots, lam = drawn.dataset, drawn.knots, drawn.lam
        is_small = knots <= _MOST_KNOTS and len(data.x) <= _MOST_ROWS
        is_plain = data.spacing == "equal" and data.options.ends == "extended"
        if is_plain and data.penalty_weights is None and is_small:
            yield data, knots, lam


@click.command()
@click.option("--seed", default=3041, show_default=True)
@click.option("--count", "how_many", default=300, show_default=True)
def main(seed: int, how_many: int) -> None:
    warnings.simplefilter("ignore")
    ways = {name: partial(fit_with_variable.fit, modeller=name) for name in ("cvxpy", "picos")}
    near, solved = dict.fromkeys(ways, 0), dict.fromkeys(ways, 0)
    for data, knots, lam in islice(problems(seed), how_many):
        proven = nb.fit(data.x, data.y, knots, lam, weights=data.weights, **data.keywords)
        rows, x = data.specification.observations, np.linspace(*proven.domain, 500)
        options: dict[str, Any] = data.keywords | {"domain": proven.domain, "penalty_weights": None}
        for name, fit in ways.items():
            try:
                curve = fit(rows.x, rows.y, knots, lam, weights=rows.weights, **options)
            except RuntimeError as refusal:
                print(f"{data.name}, {name}: {refusal}")
                continue
            verdict = nb.judge(instance_of(data.problem(knots, lam)), curve.c)
            error = verdict.loss_error
            height = np.abs(proven(x) - data.specification.units.origin).max()
            if (distance := np.abs(curve(x) - proven(x)).max() / height) > _NEAR:
                print(f"{data.name}, {name}: off by {distance:.2g} of the height, {error=}")
            near[name] += int(distance <= _NEAR)
            solved[name] += verdict.solved
    for name in ways:
        print(f"{name}: {near[name]} of {how_many} within {_NEAR:.1%}, and {solved[name]} solved")


if __name__ == "__main__":
    main()
