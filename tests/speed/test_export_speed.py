"""Exporting Model II as SDPA beside PICOS's own writer, and each writer beside that of CBF."""

import tracemalloc

import pytest

import nnps_bench as nb
from nnps_bench.data.generators import generate
from nnps_bench.formulations import state
from nnps_bench.model.instance import instance_of, problem_of
from nnps_bench.solvers.formats import FORMATS


def instance(rows):
    return instance_of(generate("bumps", rows=rows, seed=1).problem(12, 0.01))


@pytest.mark.parametrize("rows", [1_000, 3_000, 30_000])
def test_export(benchmark, tmp_path, rows):
    """This includes the reference optimum and the description file."""
    benchmark.group = f"export: {rows}"

    def export():
        return nb.export(instance(rows), "model2", tmp_path, formats="sdpa")

    export()
    tracemalloc.start()
    export()
    benchmark.extra_info["peak MB"] = round(tracemalloc.get_traced_memory()[1] / 2**20, 1)
    tracemalloc.stop()
    assert benchmark(export)[0].stat().st_size > 100 * rows


def test_picos_writer(benchmark, tmp_path):
    """Only the writing is timed, and not the building."""
    benchmark.group, path = "export: 1000", tmp_path / "picos.dat-s"

    def built():
        return (nb.build(instance(1_000), "model2").problem,), {}

    benchmark.pedantic(lambda problem: problem.write_to_file(str(path)), setup=built, rounds=3)
    assert path.stat().st_size > 100_000


@pytest.mark.parametrize("name", ["cbf", "lp", "mps", "mat"])
@pytest.mark.parametrize(
    ("formulation", "rows"),
    [("model1", 30_000), *(("model2", n) for n in (3_000, 30_000, 300_000))],
)
def test_writer(benchmark, formulation, rows, name):
    """From the lowered program to the file's bytes."""
    benchmark.group = f"writers: {formulation}, {rows}"
    program = state(problem_of(instance(rows)), formulation).lower()[0]

    def write():
        return sum(map(len, FORMATS[name].encode(program).content()))

    benchmark.extra_info["entries"] = program.A.nnz
    assert benchmark.pedantic(write, rounds=3, warmup_rounds=int(rows < 100_000)) > rows


@pytest.mark.parametrize("knots", [19, 60, 150])
def test_verify(benchmark, tmp_path, knots):
    benchmark.group = "verify"
    problem = instance_of(generate("bumps", rows=300, seed=1).problem(knots, 0.01))
    (path,) = nb.export(problem, "compact", tmp_path, formats="cbf")
    assert benchmark.pedantic(nb.verify, [path], rounds=1).verified
