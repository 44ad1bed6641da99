"""`examples/compact.py`, held to the judge."""

import subprocess
import sys

import pytest

from examples.compact import fit
from nnps_bench.datasets.builtin import builtin
from nnps_bench.reference.judge import judge
from nnps_bench.reference.optimum import reference
from tests.helpers import OPTIMA, ROOT


@pytest.mark.parametrize("row", OPTIMA, ids=lambda row: "-".join([*row.values()][:3]))
def test_it_solves_the_expected_instances(row):
    data, cell = builtin(row["dataset"]), (int(row["knots"]), float(row["lambda"]))
    problem = data.problem(*cell)
    assert judge(problem, reference(problem), fit(data.x, data.y, *cell).c, "medium").solved


def test_it_runs_without_this_package_and_without_the_gpl():
    code = (
        "import runpy, sys; "
        "sys.modules.update(dict.fromkeys(['nnps_bench', 'picos', 'cvxopt', 'ecos'])); "
        "runpy.run_path(sys.argv[1], run_name='__main__')"
    )
    words = [sys.executable, "-c", code, ROOT / "examples/compact.py"]
    assert len(subprocess.check_output(words, text=True).strip("[] \n").split()) == 4
