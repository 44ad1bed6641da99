"""Other versions of Python and of the dependencies, a notebook, and a start in the background."""

import os
import signal
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement

from tests.helpers import COMMAND, ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def test_no_scipy_that_aborts_in_the_median_filter_is_allowed():
    (scipy,) = (one for one in map(Requirement, PROJECT["dependencies"]) if one.name == "scipy")
    assert list(scipy.specifier.filter(["1.15.0", "1.15.1", "1.15.2", "1.15.3"])) == ["1.15.3"]


@pytest.mark.parametrize(("python", "has_wheel"), [("3.13", True), ("3.14", False)])
def test_the_tests_ask_for_qoco_only_where_it_has_a_wheel(python, has_wheel):
    required = map(Requirement, PROJECT["optional-dependencies"]["test"])
    (qoco,) = (one for one in required if "qoco" in one.extras)
    assert qoco.marker.evaluate({"python_version": python}) == has_wheel


@pytest.mark.parametrize(
    ("words", "written"),
    [
        ("fit --plot=fit.png", "fit.png"),
        ("run --formulation=compact --backend=ecos --jobs=1 --out=.", "report.html"),
    ],
)
@pytest.mark.parametrize("backend", ["module://matplotlib_inline.backend_inline", "absent"])
def test_a_notebooks_backend_for_plots_does_no_harm(tmp_path, backend, words, written):
    given = [*COMMAND, *words.split(), "cholera", "--knots=4", "--lambda=1"]
    environment = os.environ | {"MPLBACKEND": backend}
    done = subprocess.run(given, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0 and (tmp_path / written).exists(), done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
def test_a_test_can_interrupt_a_command_though_it_was_started_in_the_background():
    test = "tests/cli/test_groups.py::test_an_interruption_leaves_whole_models_and_no_worker"
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", test],
        cwd=ROOT,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_IGN),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout
