"""An installation without PICOS, CVXOPT and ECOS fits curves, and says what else needs them."""

import subprocess
import sys

import pytest

CODE = (
    "import sys; sys.modules.update(dict.fromkeys(['picos', 'cvxopt', 'ecos'])); "
    "from nnps_bench.cli.main import main; main(sys.argv[1:])"
)


def command(folder, words):
    given = [sys.executable, "-c", CODE, *words.split()]
    return subprocess.run(given, cwd=folder, capture_output=True, text=True)


def test_fit_works(tmp_path):
    assert "solved by the reference" in command(tmp_path, "fit cholera --select auto").stdout


@pytest.mark.parametrize(
    "words",
    [
        "run cholera --out r",
        "export cholera --out e",
        "recommend cholera --permissive",
        "fit cholera --formulation centred --backend clarabel",
    ],
)
def test_the_others_name_what_is_missing(tmp_path, words):
    done = command(tmp_path, words)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert "picos is not installed" in done.stderr and not list(tmp_path.iterdir())
