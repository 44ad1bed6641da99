"""The answer to --help, beside the import that any fit needs."""

import subprocess
import sys

import pytest

WORDS = {
    "nnps-bench --help": ["-m", "nnps_bench", "--help"],
    "import scipy.interpolate": ["-c", "import scipy.interpolate"],
}


@pytest.mark.parametrize("name", WORDS)
def test_start(benchmark, name):
    benchmark.group = "start"
    done = benchmark(subprocess.run, [sys.executable, *WORDS[name]], capture_output=True)
    assert done.returncode == 0
