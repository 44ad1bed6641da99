import numpy as np
import pytest

from nnps_bench.data.builtin import BUILTIN, builtin
from nnps_bench.data.generators import GENERATORS, generate


def test_the_data_sets_have_their_documented_sizes():
    sizes = [len(builtin(name).x) for name in BUILTIN]
    assert sizes == [41, 101, 101, 101, 49, 49, 60, 288, 43, 120, 112, 145]


@pytest.mark.parametrize("name", GENERATORS)
def test_a_generator_is_seeded(name):
    assert generate(name, seed=1).digest == generate(name, seed=1).digest
    assert generate(name, seed=1).digest != generate(name, seed=2).digest


@pytest.mark.parametrize("name", GENERATORS)
def test_a_generator_averages_to_its_truth(name):
    samples = [generate(name, rows=12, seed=seed) for seed in range(24)]
    y, truth = np.array([sample.y for sample in samples]), samples[0].truth
    error = y.std(axis=0, ddof=1) / np.sqrt(len(y))
    assert (np.abs(y.mean(axis=0) - truth) <= 4.5 * error + 0.005 * truth.max()).all()
