"""`fit --by` on many small curves, beside a plain loop over `nb.fit`. Both are whole processes."""

import json
import subprocess
import sys
import time

import joblib
import numpy as np
import pandas as pd
import pytest

LOOP = """
import json, sys
import pandas as pd
import nnps_bench as nb

groups = pd.read_csv(sys.argv[1]).groupby("site")
print(json.dumps({site: json.loads(nb.fit(own.x, own.y).to_json()) for site, own in groups}))
"""


def write(path, curves, rows=60):
    """Noisy waves, cut off at 0, so that the floor binds."""
    random = np.random.default_rng(1)
    x, site = np.tile(np.arange(rows), curves), np.repeat(np.arange(curves), rows)
    wave = 5 * np.sin(x / random.uniform(5, 12, curves)[site] + site)
    y = np.maximum(0, wave + random.normal(size=len(x))).round(3)
    pd.DataFrame({"site": [f"s{i}" for i in site], "x": x, "y": y}).to_csv(path, index=False)
    return path


def timed(*words):
    start = time.perf_counter()
    printed = subprocess.check_output([sys.executable, *words], stderr=subprocess.DEVNULL)
    return time.perf_counter() - start, json.loads(printed)


def command(path):
    return timed("-m", "nnps_bench", "fit", path, "--by=site", "--json")


def test_a_thousand_curves_beside_a_plain_loop(benchmark, tmp_path):
    path, rounds = write(tmp_path / "sites.csv", 1000), []

    def one_round():
        (ours, models), (loop, others) = command(path), timed("-c", LOOP, path)
        losses = [{name: own[name]["loss"] for name in own} for own in (models, others)]
        assert losses[0] == pytest.approx(losses[1])
        rounds.append((ours, loop))

    benchmark.group = "command: fit 1000 curves by auto, and then loop over them"
    benchmark.pedantic(one_round, rounds=3)
    ours, loop = np.min(rounds, axis=0)
    benchmark.extra_info["seconds, ours and the loop's"] = f"{ours:.1f}, {loop:.1f}"
    label = f"times as fast on {joblib.cpu_count()} cores"
    benchmark.extra_info[label] = round(loop / ours, 2)


def test_ten_times_the_curves(benchmark, tmp_path):
    """The time of one curve is taken off, since it is that of starting the command."""
    paths, seconds = {n: write(tmp_path / f"{n}.csv", n) for n in (1, 400, 4000)}, {}

    def one_round():
        for count, path in paths.items():
            seconds[count], models = command(path)
            assert len(models) == count

    benchmark.group = "command: fit 1, 400 and 4000 curves by auto"
    benchmark.pedantic(one_round, rounds=1)
    benchmark.extra_info["seconds"] = {count: round(own, 1) for count, own in seconds.items()}
    growth = (seconds[4000] - seconds[1]) / (seconds[400] - seconds[1])
    benchmark.extra_info["times as long"] = round(growth, 1)
