"""Reading a table, beside `pandas.read_csv`."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from nnps_bench.tables.options import ReadOptions
from nnps_bench.tables.table import Wanted, read_curves

# Arrow and pandas take memory that tracemalloc does not see, so a new process measures its peak.
PEAK = """
import sys, pathlib, re
from tests.benchmarks.test_reader_speed import READERS

def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])

read, small, large = READERS[sys.argv[1]], *map(pathlib.Path, sys.argv[2:])
read(small)
before = peak()
read(large)
print(round((peak() - before) / 1024))
"""
READERS = {
    "ours": lambda path: read_curves(path, Wanted(), ReadOptions(), print)[path.stem].y,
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
