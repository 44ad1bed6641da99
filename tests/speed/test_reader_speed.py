"""Reading a table, beside `pandas.read_csv`."""

import os
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

from nnps_bench.data.tables.curves import read_curves
from nnps_bench.data.tables.options import ReadOptions, Wanted

# Arrow and pandas take memory that tracemalloc does not see, so a new process measures its peak.
PEAK = """
import sys, pathlib, re
from tests.speed.test_reader_speed import READERS

def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])

read, small, large = READERS[sys.argv[1]], *map(pathlib.Path, sys.argv[2:])
read(small)
before = peak()
read(large)
print(round((peak() - before) / 1024))
"""
READERS = {
    "ours": lambda path: read_curves(path, Wanted(), ReadOptions(), print)[""].y,
    "pandas": lambda path: pd.read_csv(path)["y"].to_numpy(),  # leaves timestamps as text
}


def write(path, kind, rows):
    random = np.random.default_rng(1)
    if kind == "numbers":
        x = np.sort(100 * random.random(rows))
    else:
        x = np.datetime_as_string(np.datetime64("2020-01-01T00:00:00") + 60 * np.arange(rows))
    y = 50 * random.random(rows)
    pd.DataFrame({"x": x, "y": y}).to_csv(path, index=False)
    return y


@pytest.fixture(scope="module", params=[100_000, 1_000_000])
def rows(request):
    return request.param


@pytest.fixture(scope="module", params=["numbers", "timestamps"])
def table(request, rows, tmp_path_factory):
    path = tmp_path_factory.mktemp("table") / f"{request.param}.csv"
    write(path.with_name("small.csv"), request.param, 10)
    return path, write(path, request.param, rows)


@pytest.mark.parametrize("reader", READERS)
def test_read(benchmark, table, reader):
    path, y = table
    benchmark.group = f"read: {len(y)} {path.stem}"
    if sys.platform == "linux":
        words = [sys.executable, "-c", PEAK, reader, path.with_name("small.csv"), path]
        benchmark.extra_info["peak MB"] = int(subprocess.check_output(words))
    found = benchmark.pedantic(READERS[reader], [path], rounds=7, warmup_rounds=1)
    np.testing.assert_allclose(found, y, rtol=1e-10)


def fit_seconds(path):
    """The CPU time of a whole command, with the knots and λ given."""
    words = [sys.executable, "-m", "nnps_bench", "fit", path, "--knots=12", "--lambda=1"]
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # idle threads would count too
    before = os.times()
    printed = subprocess.check_output(words, env=one_thread)
    after = os.times()
    assert b"solved" in printed and b"NOT solved" not in printed
    return sum(after[2:4]) - sum(before[2:4])


def pandas_seconds(path):
    start = time.process_time()
    pd.read_csv(path)
    return time.process_time() - start


@pytest.mark.skipif(sys.platform == "win32", reason="Windows gives no CPU time of a child")
def test_what_a_million_rows_add_to_the_command(benchmark, tmp_path):
    small, large = tmp_path / "small.csv", tmp_path / "large.csv"
    write(small, "numbers", 50)
    write(large, "numbers", 1_000_000)
    rounds = []

    def one_round():
        rounds.append((fit_seconds(small), fit_seconds(large), pandas_seconds(large)))

    benchmark.group = "command: fit 50 rows, fit 1000000 rows, and read those with pandas"
    benchmark.pedantic(one_round, rounds=7)
    few, many, pandas = np.min(rounds, axis=0)
    benchmark.extra_info["added seconds"] = round(many - few, 3)
    benchmark.extra_info["times pandas"] = round((many - few) / pandas, 2)
