"""Help and mistakes are answered without the library, which is slow to import."""

import subprocess
import sys

import pytest

from nnps_bench.cli import options
from nnps_bench.cli.main import commands
from nnps_bench.common.dates import ORDERS
from nnps_bench.curve.evaluation import OUTSIDE
from nnps_bench.model.reference.judge import LEVELS
from nnps_bench.solvers.formats import FORMATS

MISTAKES = [
    "",
    "fti cholera",
    "fit",
    "fit cholera --knotts 4",
    "fit cholera --accuracy great",
    "run --out o --jobs 2 --scheduler nowhere",
    "predict model.json 1 2",
]


@pytest.mark.parametrize(
    "words", ["--help", "--version", *(f"{name} --help" for name in commands.commands), *MISTAKES]
)
def test_no_large_package_is_imported(words, tmp_path):
    given = [sys.executable, "-X", "importtime", "-m", "nnps_bench", *words.split()]
    done = subprocess.run(given, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == (2 if words in MISTAKES else 0)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in imported and not imported & {"numpy", "scipy", "rich"}


def test_the_choices_are_those_of_the_library():
    declared = options.ACCURACIES, options.DATE_ORDERS, options.FORMATS, options.OUTSIDE
    assert declared == (tuple(LEVELS), ORDERS, tuple(FORMATS), OUTSIDE)


def test_a_fit_on_arrays_imports_nothing_that_reads_files():
    program = "import sys, nnps_bench; nnps_bench.fit([1, 2, 3], [1, 3, 2]); print(*sys.modules)"
    imported = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    heavy = {"pyarrow", "pandas", "python_calamine", "dateutil", "joblib", "openpyxl", "matplotlib"}
    assert "numpy" in imported and not imported & heavy
