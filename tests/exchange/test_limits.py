"""A file that is too long is refused before it takes the memory."""

import tracemalloc
from contextlib import contextmanager

import numpy as np
import pytest

import nnps_bench as nb
from nnps_bench.benchmark.suites.suite import read_document
from tests.exchange.tampering import description, exported


@contextmanager
def refused(message, megabytes):
    tracemalloc.start()
    try:
        with pytest.raises(nb.InputError, match=message):
            yield
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < megabytes * 2**20


def test_the_matrices_after_a_semidefinite_solvers_x_may_be_long(tmp_path):
    x = np.linspace(0, 1, 180)
    path = exported(tmp_path, nb.Instance(x, np.sin(7 * x), 4, 1), "model1", "sdpa")
    values = np.ones(description(path)["variables"])
    entries = "2 1 1 1 1.234567890123456789e-01\n" * 187**2  # about as many as a block has
    (solution := tmp_path / "answer").write_text(" ".join(map(str, values)) + "\n" + entries)
    assert nb.score(path, solution) == nb.score(path, values)


def test_a_model_beyond_its_size(tmp_path):
    with (path := tmp_path / "model.json").open("wb") as file:
        file.truncate(2**28 + 1)
    with refused("more than the limit of 256 MB", megabytes=1):
        nb.load(path)


@pytest.mark.parametrize("part", ["a.", '"a\\"" . ', "'a'."])
def test_a_suite_with_a_key_of_thousands_of_parts(tmp_path, part):
    (path := tmp_path / "suite.toml").write_text("repeats = 1\n" + part * 3000 + "a = 1\n")
    with refused("line 2 joins over 16 names with dots", megabytes=5):
        read_document(str(path))
