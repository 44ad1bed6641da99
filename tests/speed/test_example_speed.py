"""The examples beside the package, on the unseen problems with up to 40 knots that they state."""

import json
import subprocess
from contextlib import suppress
from statistics import geometric_mean, median
from time import perf_counter

import cvxpy as cp
import numpy as np
import pytest

import nnps_bench as nb
from examples import active_set, cuts
from nnps_bench.benchmark.harness.fitter import Request
from nnps_bench.benchmark.suites.cases import unseen_case
from tools.bench import compile_example

_SEED, _COUNT, _TURNS = 2040, 300, 5


def seconds(call):
    start = perf_counter()
    call()
    return perf_counter() - start


def ways(case, in_c):
    """For each, a function that fits once and gives its time."""
    data, cell = case.dataset, case.grid.cells[0]
    options = {key: value for key, value in data.keywords.items() if key != "ends"}
    options["weights"] = data.weights
    weighted = options | {"penalty_weights": data.penalty_weights}
    fitter, line = (
        active_set.Fitter(data.x, *cell, **weighted),
        Request.of(data.problem(*cell)).line,
    )

    def by_c():
        in_c.stdin.write(line)
        in_c.stdin.flush()
        return json.loads(in_c.stdout.readline())["seconds"]

    def on_piqp():
        found = nb.solve(data.instance(*cell), "cuts", "piqp", settings="shipped")
        return found.build_seconds + found.lower_seconds + found.solve_seconds

    return {
        "cuts.py": lambda: seconds(lambda: cuts.fit(data.x, data.y, *cell, **weighted)),
        "active_set.py": lambda: seconds(lambda: active_set.fit(data.x, data.y, *cell, **weighted)),
        "a refit": lambda: seconds(lambda: fitter.fit(data.y)),
        "nb.fit": lambda: seconds(lambda: nb.fit(data.x, data.y, *cell, **options)),
        "cuts on PIQP": on_piqp,
        "active_set.c": by_c,
    }


@pytest.mark.filterwarnings("ignore")
def test_the_examples_in_turns(tmp_path, capsys):
    cases = (unseen_case(f"unseen-{_SEED}-{number}") for number in range(1, _COUNT + 1))
    pipes, found = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}, []
    with subprocess.Popen(compile_example(tmp_path), **pipes) as in_c:
        for case in cases:
            is_even = case.dataset.spacing == "equal" and case.dataset.options.ends == "extended"
            if is_even and case.grid.knots[0] <= 40:
                with suppress(RuntimeError):  # a miss has no time
                    own = ways(case, in_c)
                    turns = [{name: way() for name, way in own.items()} for _ in range(_TURNS)]
                    found.append({name: median(turn[name] for turn in turns) for name in own})
    means = {name: geometric_mean(max(one[name], 1e-6) for one in found) for name in found[0]}
    pairs = ("active_set.py", "cuts.py"), ("nb.fit", "a refit"), ("cuts on PIQP", "active_set.c")
    with capsys.disabled():
        print(f"\nGeometric means over {len(found)} problems:")
        print(*(f"  {name}: {1e3 * mean:.3g} ms" for name, mean in means.items()), sep="\n")
        print(*(f"  {a} over {b}: {means[a] / means[b]:.2f}" for a, b in pairs), sep="\n")
    assert len(found) > 50


@pytest.mark.parametrize(("knots", "rows"), [(100, 10_000), (1_000, 100_000)])
@pytest.mark.parametrize("modeller", ["picos", "cvxpy"])
def test_stating_a_model(benchmark, modeller, knots, rows):
    benchmark.group, x = f"a SplineVariable in {modeller}", np.linspace(0, 1, rows)

    def state():
        f = nb.SplineVariable((0, 1), knots, modeller=modeller)
        misfit = abs(f(x) - x) if modeller == "picos" else cp.sum_squares(f(x) - x)
        return misfit, f.roughness(), (f >= 0) + (f.derivative() <= 3)

    assert len(benchmark(state)[2]) <= 3
