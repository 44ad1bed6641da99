"""An installation without PICOS, CVXOPT and ECOS fits curves, and says what else needs them."""

import subprocess
import sys

import pytest

from tests.helpers import COMMAND

CODE = (
    "import sys; sys.modules.update(dict.fromkeys(['picos', 'cvxopt', 'ecos'])); "
    "from nnps_bench.cli.main import main; main(sys.argv[1:])"
)


def command(folder, words):
    given = [sys.executable, "-c", CODE, *words.split()]
    return subprocess.run(given, cwd=folder, capture_output=True, text=True)


def test_fit_works(tmp_path):
    assert "solved by the reference" in command(tmp_path, "fit cholera --select auto").stdout


@pytest.mark.parametrize("formulation", ["centred-qp", "centred", "compact", "qp", "cuts"])
def test_our_own_formulations_solve(tmp_path, formulation):
    pair = f"--knots 6 --lambda 1 --formulation {formulation} --backend clarabel"
    assert f"solved by {formulation}" in command(tmp_path, f"fit cholera {pair}").stdout


def test_the_benchmark_runs_them(tmp_path):
    """Its workers are new processes, so the packages are hidden from those too."""
    for name in ("picos", "cvxopt", "ecos"):
        (tmp_path / f"{name}.py").write_text("raise ImportError")
    words = "run cholera --knots 6 --formulation centred-qp --backend clarabel --strict --out r"
    done = subprocess.run([*COMMAND, *words.split()], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    "words",
    [
        "run cholera --out r",
        "export cholera --out e",
        "recommend cholera --permissive",
        "fit cholera --formulation model1 --backend clarabel",
    ],
)
def test_the_others_name_what_is_missing(tmp_path, words):
    done = command(tmp_path, words)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert "picos is not installed" in done.stderr and not list(tmp_path.iterdir())
