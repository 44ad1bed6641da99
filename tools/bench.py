"""`tox -e bench`: the suite `standard`, with the C kernel and `nb.fit` as fitters."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from nnps_bench.cli.main import main
from nnps_bench.cli.terminal import notify

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
C_FLAGS = ("-std=c99", "-pedantic", "-Wall", "-Wextra", "-O2")
_OUT = Path("results", "local")


def compile_example(folder: Path, *flags: str) -> Path:
    """Build the fitter of `active_set.c`, with the compiler that CC names."""
    compiler, program = shlex.split(os.environ.get("CC") or "cc"), folder / "active_set"
    folder.mkdir(parents=True, exist_ok=True)
    sources = sorted(EXAMPLES.glob("active_set*.c"))
    subprocess.run([*compiler, *C_FLAGS, *flags, *sources, "-lm", "-o", program], check=True)
    return Path(shutil.which(program) or program).absolute()  # which adds .exe on Windows


def fitter(name: str, *words: object) -> str:
    return f"--fitter={name}={shlex.join(map(str, words))}"


def in_python(name: str, file: Path, *more: object) -> str:
    """The argument that enters a file with a function `fit`."""
    return fitter(name, sys.executable, EXAMPLES / "fitter.py", file, *more)


def fitters(folder: Path) -> list[str]:
    """The arguments that enter them. The kernel is built in `folder`, if it can be."""
    found = [in_python("nb.fit", ROOT / "tools" / "fit_with_package.py")]
    try:
        return [fitter("active_set.c", compile_example(folder)), *found]
    except (OSError, subprocess.CalledProcessError) as error:
        notify(f"leaving out the fitter kernel, which needs a working C compiler: {error}")
        return found


def overridden(usual: Sequence[str], given: Sequence[str]) -> list[str]:
    """Without the usual flags that are given too, since `run` would add their lists up."""
    named = {word.partition("=")[0] for word in given}
    return [*(word for word in usual if word.partition("=")[0] not in named), *given]


if __name__ == "__main__":
    usual = ["--suite=standard", f"--out={_OUT}", "--backend=cvxopt,ecos,scs,clarabel,piqp"]
    main(["run", *fitters(_OUT), *overridden(usual, sys.argv[1:])])
