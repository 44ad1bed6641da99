"""A solver that is a program: write a file, run it without a shell, read its solution."""

import hashlib
import os
import re
import secrets
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from time import perf_counter

from nnps_bench.common.errors import InputError, shown
from nnps_bench.common.types import Floats
from nnps_bench.solvers.backends.base import Answer, Backend, Settings
from nnps_bench.solvers.elimination import with_equality_duals
from nnps_bench.solvers.formats import FORMATS
from nnps_bench.solvers.program import ConicProgram
from nnps_bench.solvers.solutions import Extent, read_solution

# What stands for the problem's file, and its format. With "qp.", the program takes no cones.
_FILES = {name: name for name in FORMATS}
_FILES |= {f"qp.{name}": name for name, entry in FORMATS.items() if entry.quadratic}
_PLACEHOLDER = re.compile(
    rf"\{{({'|'.join(map(re.escape, _FILES))}|solution|tolerance|time_limit)\}}"
)
_LONGEST_PATH = 39  # dsdp5 cuts the solution's path there, without a word
_SOLUTION = "x.sol"  # several solvers choose what to write by the suffix
# From the exit code and the output to our status, the solver's own, and the iterations.
Interpret = Callable[[int, str], tuple[str, str, int | None]]


def run(
    arguments: Sequence[str],
    interpret: Interpret,
    program: ConicProgram,
    settings: Settings,
    files: dict[str, str] | None = None,
    read_duals: Callable[[str, ConicProgram], Floats] | None = None,
) -> Answer:
    """Run a solver. Given parameter `files`, it runs in the scratch folder that holds them.

    `read_duals` takes the text of the solution and the file's own program. Only the solver's
    process is timed, and not our writing and reading of its files.
    """
    placeholder = _files(arguments)[0]
    file_format = FORMATS[_FILES[placeholder]]
    encoded = file_format.encode(program)
    with _scratch() as scratch:
        problem, solution = scratch / f"problem{file_format.suffix}", scratch / _SOLUTION
        with problem.open("wb") as file:
            file.writelines(encoded.content())
        for file_name, text in (files or {}).items():
            (scratch / file_name).write_text(text, encoding="ascii")
        values = {placeholder: problem, "solution": solution, **vars(settings)}
        start = perf_counter()
        done = subprocess.run(
            [_PLACEHOLDER.sub(lambda match: str(values[match[1]]), word) for word in arguments],
            cwd=scratch if files else None,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        seconds, output = perf_counter() - start, done.stdout.decode(errors="replace")
        status, raw, iterations = interpret(done.returncode, output)
        x, y, message = None, None, ""
        try:
            size, extent = len(encoded.program.c), Extent.of(file_format.census(encoded.program))
            x = encoded.back(read_solution(solution, size, lambda _: None, encoded.columns, extent))
            if read_duals:
                with suppress(LookupError, ValueError):  # the answer stands without them
                    text = solution.read_text("latin-1")
                    y = with_equality_duals(program, read_duals(text, encoded.program))
        except InputError as error:
            status = "error" if status in ("optimal", "inaccurate") else status
            message = str(error).replace(str(solution), "the solution file")
    if done.returncode < 0:
        status, raw = "crashed", f"signal {-done.returncode}"
    if status in ("error", "crashed"):
        if done.returncode > 0:  # which says more than that there is no solution
            message = f"exit code {done.returncode}:"
        elif ">" in arguments:
            message += '; there is no shell, so ">" is only a word.'
        message = " ".join([message, *output[-300:].split()]).strip()
    return Answer(status, x, raw, iterations, seconds, message, y)


@contextmanager
def _scratch() -> Iterator[Path]:
    """An empty folder. If its path is too long, a link with a short one stands in for it."""
    with ExitStack() as tidy:
        folder = Path(tidy.enter_context(tempfile.TemporaryDirectory(prefix=""))).absolute()
        if len(os.fsencode(folder / _SOLUTION)) > _LONGEST_PATH and os.name == "posix":
            with suppress(OSError):
                link = Path("/tmp", f"nnps-bench-{secrets.token_hex(6)}")
                link.symlink_to(folder)
                tidy.callback(link.unlink, missing_ok=True)
                folder = link
        yield folder


def fingerprint(program: str, *arguments: str) -> str:
    """A stand-in for a version: a checksum of the program and of the files that it is given."""
    path = shutil.which(program)
    if path is None:
        raise InputError(f"the program {shown(program)} is not on the PATH")
    digest = hashlib.sha256(Path(path).read_bytes())
    for argument in arguments:
        digest.update(os.fsencode(argument) + b"\0")
        for name in _possible_paths(argument):
            if os.path.isfile(name):  # noqa: PTH113 - unlike Path's, it takes any text
                digest.update(Path(name).read_bytes())
    return "sha256:" + digest.hexdigest()[:12]


def _possible_paths(argument: str) -> list[str]:
    """Such as p.txt in --options=p.txt, -pp.txt, @p.txt, a=1,b=p.txt and sh -c "run <p.txt"."""
    tails = (argument[match.end() :] for match in re.finditer(r"[=@:]|^-\w", argument))
    return list(dict.fromkeys([argument, *tails, *re.split(r"""[\s=@:,;<'"]+""", argument)]))


def words_of(command: str) -> list[str]:
    """A user's command line, which no shell will see."""
    try:
        words = split_command(command, windows=os.name == "nt")
    except ValueError as error:
        raise InputError(f"cannot read the command {shown(command)}: {error}") from None
    if not words:
        raise InputError(f"the command {shown(command)} names no program")
    return words


def from_template(template: str) -> Backend:
    arguments = words_of(template)
    named = _files(arguments)
    if len(named) != 1 or "{solution}" not in template:
        choices = ", ".join(f"{{{name}}}" for name in _FILES)
        raise InputError(f"the command {shown(template)} needs {{solution}}, and one of {choices}")
    return Backend(
        partial(run, arguments, _by_exit_code),
        fingerprint(*arguments),
        quadratic=FORMATS[_FILES[named[0]]].quadratic,
        cones=named[0] in FORMATS,
    )


def split_command(command: str, *, windows: bool) -> list[str]:
    """The words, without their quotes. On Windows a backslash or an apostrophe is just that."""
    words = shlex.shlex(command, posix=True)
    words.whitespace_split, words.commenters = True, ""
    if windows:
        words.escape, words.quotes = "", '"'
    return list(words)


def _files(arguments: Sequence[str]) -> list[str]:
    return [name for name in _FILES if any(f"{{{name}}}" in word for word in arguments)]


def _by_exit_code(code: int, _output: str) -> tuple[str, str, None]:
    return "error" if code else "optimal", f"exit code {code}", None
