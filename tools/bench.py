"""`tox -e bench`: the suite `standard`, with the C kernel and `nb.fit` as fitters."""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from nnps_bench.cli.main import main
from nnps_bench.cli.terminal import notify
from nnps_bench.kernel.source import write_source

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
BACKENDS = "--backend=cvxopt,ecos,scs,clarabel,piqp"
_OUT = Path("results", "local")


def compile_kernel(folder: Path, *flags: str) -> Path:
    """Build the kernel's fitter as a user would, with the compiler that CC names."""
    compiler, program = shlex.split(os.environ.get("CC") or "cc"), folder / "kernel"
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        write_source(Path(scratch))
        sources = sorted(Path(scratch).glob("*.c"))
        subprocess.run([*compiler, "-O2", *flags, *sources, "-lm", "-o", program], check=True)
    return Path(shutil.which(program) or program).absolute()  # which adds .exe on Windows


def fitter(name: str, *words: object) -> str:
    return f"--fitter={name}={shlex.join(map(str, words))}"


def in_python(name: str, file: Path, *more: object) -> str:
    """The argument that enters a file with a function `fit`."""
    return fitter(name, sys.executable, EXAMPLES / "fitter.py", file, *more)


def fitters(folder: Path) -> list[str]:
    """The arguments that enter them. The kernel is built in `folder`, if it can be."""
    found = [fitter("nb.fit", sys.executable, ROOT / "tools" / "package_as_fitter.py")]
    try:
        return [fitter("kernel", compile_kernel(folder)), *found]
    except (OSError, subprocess.CalledProcessError) as error:
        notify(f"leaving out the fitter kernel, which needs a working C compiler: {error}")
        return found


def overridden(usual: Sequence[str], given: Sequence[str]) -> list[str]:
    """Without the usual flags that are given too, since `run` would add their lists up."""
    named = {word.partition("=")[0] for word in given}
    return [*(word for word in usual if word.partition("=")[0] not in named), *given]


if __name__ == "__main__":
    usual = ["--suite=standard", f"--out={_OUT}", BACKENDS]
    main(["run", *fitters(_OUT), *overridden(usual, sys.argv[1:])])
