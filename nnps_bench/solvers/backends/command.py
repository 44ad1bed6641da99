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
from dataclasses import replace
from functools import partial
from pathlib import Path

import psutil

from nnps_bench.common.errors import InputError, one_of, shown
from nnps_bench.common.types import Floats
from nnps_bench.solvers.backends.base import STATUSES, Answer, Backend, Settings
from nnps_bench.solvers.elimination import with_equality_duals
from nnps_bench.solvers.formats import FORMATS
from nnps_bench.solvers.program import ConicProgram, residual
from nnps_bench.solvers.solutions import InfeasibleError, read_solution

# What stands for the problem's file, and its format. With "qp.", the program takes no cones.
_FILES = {name: name for name in FORMATS}
_FILES |= {f"qp.{name}": name for name, entry in FORMATS.items() if entry.quadratic}
_PLACEHOLDER = re.compile(
    rf"\{{({'|'.join(map(re.escape, _FILES))}|solution|tolerance|time_limit)\}}"
)
_LONGEST_PATH = 39  # dsdp5 cuts the solution's path there, without a word
_SOLUTION = "x.sol"  # several solvers choose what to write by the suffix
_REPORT = re.compile(r"^nnps-bench (status=.*)", re.MULTILINE)  # a program's own account
_GRACE = 1.0  # seconds beyond the limit, in which a program that keeps it can write its answer
_LONGEST_WAIT = 2e6  # seconds; the operating system's own timer overflows soon after
_NEARLY_FEASIBLE = 1e-3  # the residual of an answer that is kept although its program failed
# From the exit code, the output, and the residual of any solution, to an answer without a point.
Interpret = Callable[[int, str, float | None], Answer]


def run(
    arguments: Sequence[str],
    interpret: Interpret,
    program: ConicProgram,
    settings: Settings,
    files: dict[str, str] | None = None,
    read_duals: Callable[[str, ConicProgram], Floats] | None = None,
) -> Answer:
    """Run a solver. Given parameter `files`, it runs in the scratch folder that holds them.

    `read_duals` takes the text of the solution and the file's own program.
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
        words = [_PLACEHOLDER.sub(lambda match: str(values[match[1]]), word) for word in arguments]
        code, output = _ended(words, scratch if files else None, settings.time_limit + _GRACE)
        if code is None:
            return Answer("time_limit", message=f"killed at the limit of {settings.time_limit:g} s")
        x, y, message = None, None, ""
        try:
            size = len(encoded.program.c)
            x = encoded.back(read_solution(solution, size, lambda _: None, encoded.columns))
            if read_duals:
                with suppress(LookupError, ValueError):  # the answer stands without them
                    text = solution.read_text("latin-1")
                    y = with_equality_duals(program, read_duals(text, encoded.program))
        except InfeasibleError:
            return Answer("infeasible", raw_status=f"exit code {code}")
        except InputError as error:
            message = str(error).replace(str(solution), "the solution file")
    answer = interpret(code, output, None if x is None else residual(program, x))
    if code < 0:
        answer = Answer("crashed", raw_status=f"signal {-code}")
    elif x is None and answer.status in ("optimal", "inaccurate"):
        answer = replace(answer, status="error")
    if answer.status not in ("error", "crashed"):
        return replace(answer, x=x, y=y)
    if code > 0:  # which says more than that there is no solution
        message = f"exit code {code}:"
    elif ">" in arguments:
        message += '; there is no shell, so ">" is only a word.'
    return replace(answer, x=x, y=y, message=" ".join([message, *output[-300:].split()]).strip())


def _ended(words: list[str], folder: Path | None, seconds: float) -> tuple[int | None, str]:
    """A program's exit code and output. With no code, it was killed with all that it started."""
    with psutil.Popen(
        words,
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as process:
        try:
            output = process.communicate(timeout=min(seconds, _LONGEST_WAIT))[0]
        except subprocess.TimeoutExpired:
            return None, ""
        finally:
            with suppress(psutil.Error):  # as a rule it has ended
                for member in [process, *process.children(recursive=True)]:
                    member.kill()
    return process.returncode, output.decode(errors="replace")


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
        partial(run, arguments, _by_its_own_account),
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


def _by_its_own_account(code: int, output: str, missed: float | None) -> Answer:
    """From the last line such as "nnps-bench status=inaccurate iterations=9", or the exit code."""
    if not (reports := _REPORT.findall(output)):
        is_near = missed is not None and missed <= _NEARLY_FEASIBLE
        status = "optimal" if code == 0 else "inaccurate" if is_near else "error"
        return Answer(status, raw_status=f"exit code {code}")
    said = dict(re.findall(r"(\w+)=(\S+)", reports[-1]))
    return Answer(
        one_of("status", said.get("status"), STATUSES),
        raw_status=reports[-1].strip(),
        iterations=int(said["iterations"]) if "iterations" in said else None,
        seconds=float(said["seconds"]) if "seconds" in said else None,
    )
