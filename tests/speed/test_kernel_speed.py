"""The kernel as a fitter, compiled as the manual says, and timed by its own clock."""

import json
import subprocess
from collections import defaultdict
from statistics import geometric_mean, median

import numpy as np
import pytest

import nnps_bench as nb
from nnps_bench.data.unseen import draw
from nnps_bench.formulations.attempt import attempt, prepare
from nnps_bench.kernel.source import write_source
from nnps_bench.model.instance import instance_of
from nnps_bench.solvers import backends
from tests.helpers import replies, request

SEED, COUNT = 3001, 400
RANGES = (40, 100, 300, 1_000)


@pytest.fixture(scope="module")
def fitter(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    sources = [path for path in write_source(folder) if path.suffix == ".c"]
    subprocess.run(["cc", "-O2", *sources, "-lm", "-o", folder / "fit"], check=True)
    return [folder / "fit"]


def test_beside_cuts_on_piqp(fitter, capsys):
    """From rows to coefficients. Each problem is drawn afresh, so that no work is shared."""
    times = defaultdict(list)
    for number in range(COUNT):
        instance = instance_of(draw(SEED, number).problem)
        (reply,) = replies(fitter, [request(instance)] * 2)[1:]
        problem = draw(SEED, number).problem
        found = attempt(
            prepare(problem, "cuts"), backends.load("piqp"), nb.Settings(1e-9, 10, True)
        )
        other = found.build_seconds + found.lower_seconds + found.solve_seconds
        times[RANGES[np.searchsorted(RANGES, instance.knots)]].append((reply["seconds"], other))
    with capsys.disabled():
        print("\nThe kernel, and cuts on PIQP, as geometric means:")
        for most, pairs in sorted(times.items()):
            ours, other = (1e3 * geometric_mean(own) for own in zip(*pairs, strict=True))
            print(
                f"  to {most} knots: {ours:.3g} and {other:.3g} ms, {other / ours:.1f} times as "
                f"fast; the slowest of {len(pairs)} took {1e3 * max(pairs)[0]:.3g} ms"
            )
    assert len(times) == len(RANGES)


@pytest.mark.parametrize("shape", [[], ["increasing"]], ids=["floor", "increasing"])
def test_many_knots(fitter, shape, capsys):
    """Ten rows for each knot, on a curve that meets the floor."""
    seconds = {}
    for knots in (1_000, 10_000, 100_000):
        x = np.linspace(0, 1, 10 * knots)
        y = np.maximum(0, np.sin(7 * x)) + np.random.default_rng(0).normal(0, 0.05, len(x))
        t = np.arange(-3, knots + 5) / (knots + 1)
        line = json.dumps(
            {"x": x.tolist(), "y": y.tolist(), "t": t.tolist(), "lam": 1, "shape": shape}
        )
        found = replies(fitter, [line] * 3)
        assert {reply["status"] for reply in found} == {"optimal"}
        seconds[knots] = median(reply["seconds"] for reply in found)
    with capsys.disabled():
        print(f"\n{shape}:", ", ".join(f"{k:,} knots {1e3 * s:.3g} ms" for k, s in seconds.items()))
