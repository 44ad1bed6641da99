"""`tox -e bench`: the suite `standard`, with the examples and this package's own fit as fitters."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from nnps_bench.cli.main import main
from nnps_bench.cli.terminal import notify
from nnps_bench.solvers import backends

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
C_FLAGS = ("-std=c99", "-pedantic", "-Wall", "-Wextra", "-O2")
_OUT = Path("results", "local")
_BACKENDS = (*backends.DEFAULT, *backends.WITHOUT_CONES)
_DENSE_KNOTS = 300  # with more, active_set.py takes seconds, and would use up the time
_IN_PYTHON = {
    "nb.fit": ROOT / "tools" / "fit_with_package.py",
    "SplineVariable": ROOT / "tools" / "fit_with_variable.py",
    **{name: EXAMPLES / name for name in ("active_set.py", "cuts.py", "centred.py")},
}


def compile_example(folder: Path, *flags: str) -> Path:
    """Build the fitter of `active_set.c`, with the compiler that CC names."""
    folder.mkdir(parents=True, exist_ok=True)
    sources, program = sorted(EXAMPLES.glob("active_set*.c")), folder / "active_set"
    compiler = shlex.split(os.environ.get("CC") or "cc")
    subprocess.run([*compiler, *C_FLAGS, *flags, *sources, "-lm", "-o", program], check=True)
    return Path(shutil.which(program) or program)  # which adds .exe on Windows


def fitters(folder: Path) -> list[str]:
    """The arguments that enter them. The C program is built in `folder`, if it can be."""
    commands: dict[str, list[object]] = {
        name: [sys.executable, EXAMPLES / "fitter.py", file] for name, file in _IN_PYTHON.items()
    }
    commands["active_set.py"].append(_DENSE_KNOTS)
    try:
        commands["active_set.c"] = [compile_example(folder).absolute()]
    except (OSError, subprocess.CalledProcessError) as error:
        notify(f"leaving out active_set.c, which needs a working C compiler: {error}")
    return [f"--fitter={name}={shlex.join(map(str, words))}" for name, words in commands.items()]


def overridden(usual: Sequence[str], given: Sequence[str]) -> list[str]:
    """Without the usual flags that are given too, since `run` would add their lists up."""
    named = {word.partition("=")[0] for word in given}
    return [*(word for word in usual if word.partition("=")[0] not in named), *given]


if __name__ == "__main__":
    usual = ["--suite=standard", f"--out={_OUT}", f"--backend={','.join(_BACKENDS)}"]
    main(["run", *fitters(_OUT), *overridden(usual, sys.argv[1:])])
