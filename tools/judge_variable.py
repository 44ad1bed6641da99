"""How near a plain fit through `nb.SplineVariable` comes to the proven one, in each modeller."""

import warnings
from collections.abc import Iterator
from itertools import count, islice
from typing import Any

import click
import numpy as np
import picos
from scipy.interpolate import BSpline

import nnps_bench as nb
from nnps_bench.benchmark.suites.cases import unseen_case
from nnps_bench.model.dataset import Dataset
from tools import fit_with_variable

_MOST_KNOTS, _NEAR = 100, 1e-3  # the latter in heights of the curve


def in_picos(x: Any, y: Any, knots: int, lam: float, *, weights: Any, **options: Any) -> BSpline:
    origin, scale = y.min(), np.ptp(y) or 1.0
    f = nb.SplineVariable(options["domain"], knots, scale)
    residuals, size = (f(x) + origin - y) / scale, 1.0
    residuals = residuals if weights is None else residuals ^ picos.Constant(weights**0.5)
    stated = fit_with_variable.constraints(f, origin, options | {"scale": scale})
    for _ in range(2):  # the second time, divided by its optimal value
        problem, norm = picos.Problem(), picos.RealVariable("norm")
        problem.add_list_of_constraints([*stated, abs(residuals / size**0.5) <= norm])
        problem.set_objective("min", norm**2 + lam * f.roughness() / (scale**2 * size))
        problem.solve(solver="cvxopt", cvxopt_kktsolver="chol", primals=None)
        size = max(size * problem.value, fit_with_variable.LEAST_SIZE)
    return BSpline(f.spline.t, f.spline.c + origin, 3)


def problems(seed: int) -> Iterator[tuple[Dataset, int, float]]:
    """Those with few enough knots, equally spaced, and an even penalty."""
    for number in count(1):
        case = unseen_case(f"unseen-{seed}-{number}")
        data, (knots, lam) = case.dataset, case.grid.cells[0]
        is_plain = data.spacing == "equal" and data.options.ends == "extended"
        if is_plain and data.penalty_weights is None and knots <= _MOST_KNOTS:
            yield data, knots, lam


@click.command()
@click.option("--seed", default=2041, show_default=True)
@click.option("--count", "how_many", default=300, show_default=True)
def main(seed: int, how_many: int) -> None:
    warnings.simplefilter("ignore")
    ways = {"CVXPY with Clarabel": fit_with_variable.fit, "PICOS with CVXOPT": in_picos}
    near, solved = dict.fromkeys(ways, 0), dict.fromkeys(ways, 0)
    for data, knots, lam in islice(problems(seed), how_many):
        proven = nb.fit(data.x, data.y, knots, lam, weights=data.weights, **data.keywords)
        rows, x = data.specification.observations, np.linspace(*proven.domain, 500)
        options = data.keywords | {"domain": proven.domain, "penalty_weights": None}
        for name, fit in ways.items():
            try:
                curve = fit(rows.x, rows.y, knots, lam, weights=rows.weights, **options)
            except (RuntimeError, ValueError, ArithmeticError, picos.SolutionFailure) as error:
                print(f"{data.name}, {name}: {error!r}")
                continue
            height = np.abs(proven(x) - data.specification.units.origin).max()
            if (distance := np.abs(curve(x) - proven(x)).max() / height) > _NEAR:
                print(f"{data.name}, {name}: off by {distance:.2g} of the height")
            near[name] += int(distance <= _NEAR)
            solved[name] += nb.judge(data.instance(knots, lam), curve.c).solved
    for name in ways:
        print(f"{name}: {near[name]} of {how_many} within {_NEAR:.1%}, and {solved[name]} solved")


if __name__ == "__main__":
    main()
