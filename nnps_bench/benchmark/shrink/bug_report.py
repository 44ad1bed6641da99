"""The files of a bug report: the problem, its data, a suite that repeats it, and a few lines."""

import hashlib
import json
import tempfile
import textwrap
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from nnps_bench._version import __version__
from nnps_bench.benchmark.harness import privacy
from nnps_bench.benchmark.harness.fitter import Request
from nnps_bench.benchmark.harness.records import Limits, Solve, entering
from nnps_bench.benchmark.shrink.failing_case import NAME, FailingCase
from nnps_bench.benchmark.shrink.search import Failure
from nnps_bench.benchmark.suites.suite import VERSION
from nnps_bench.common import words
from nnps_bench.common.processes.process import IMPORT_SECONDS, Process, StoppedError
from nnps_bench.common.types import Notify
from nnps_bench.common.writing import begins_with, refuse_foreign, replacing, write_csv, write_text
from nnps_bench.exchange import export
from nnps_bench.formulations import FORMULATIONS
from nnps_bench.formulations.attempt import attempt, prepare
from nnps_bench.model.reference.judge import LEVELS
from nnps_bench.solvers import backends
from nnps_bench.solvers.backends.base import TOLERANCES, Answer, Settings
from nnps_bench.solvers.formats import FORMATS
from nnps_bench.solvers.program import ConicProgram

SUITE, DATA, TEXT, ROUND = "suite.toml", "data.csv", "report.txt", "failing-round.mps"
REQUEST = "request.json"
_BESIDE_THE_SUITE = DATA, TEXT, ROUND, REQUEST
_SIGNATURE = "# Written by nnps-bench shrink, with these checksums of the files beside it."


def check_folder(folder: Path) -> None:
    """Only an earlier bug report may be replaced, and only where nobody has changed it."""
    suite = folder / SUITE
    refuse_foreign(suite, partial(begins_with, signature=_SIGNATURE))
    recorded = suite.read_text("utf-8", "replace").splitlines() if suite.is_file() else []
    for name in _BESIDE_THE_SUITE:
        refuse_foreign(folder / name, lambda path: _checksum_line(path) in recorded)


def _checksum_line(path: Path) -> str:
    return f"# {path.name} {hashlib.sha256(path.read_bytes()).hexdigest()[:16]}"


@dataclass(frozen=True, eq=False)
class BugReport:
    failure: Failure
    formulation: str
    solve: Solve
    limits: Limits

    def write(self, folder: Path, notify: Notify) -> list[Path]:
        check_folder(folder)
        data = self.failure.failing.dataset
        columns = {"x": data.x, "y": data.y, "weight": data.weights}
        cells = {name: column.tolist() for name, column in columns.items() if column is not None}
        rows = (dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True))
        write_csv(folder / DATA, list(cells), rows)
        if self.solve.solver.is_fitter:
            write_text(folder / REQUEST, Request.of(self.failure.failing.problem()).line.decode())
            problems = [folder / REQUEST]
        else:
            problems = [*self._failing_round(folder), *self._exported(folder, notify)]
        write_text(folder / TEXT, self._text(problems))
        present = (folder / name for name in _BESIDE_THE_SUITE if (folder / name).is_file())
        lines = [_SIGNATURE, *map(_checksum_line, present), self._suite()]
        write_text(folder / SUITE, "\n".join(lines))
        return [folder / TEXT, *problems, folder / DATA, folder / SUITE]

    def _suite(self) -> str:
        failing, (solver, accuracy, settings) = self.failure.failing, self.solve
        data = failing.dataset
        pair = {"formulations": [self.formulation], "backends": [solver.name]}
        whole = {
            "format_version": VERSION,
            **({} if solver.is_fitter else pair),
            "accuracy": [accuracy],
            "settings": [settings],
            "time_limit": self.limits.seconds,
            "memory_limit": self.limits.memory / 2**20,
        }
        entry: dict[str, Any] = {"name": NAME, "file": DATA, "header": 1, "x": "x", "y": "y"}
        if data.weights is not None:
            entry["weights"] = "weight"
        entry |= {"knots": failing.knots, "lambda": failing.lam} | data.keywords
        if data.penalty_weights is not None:
            entry["penalty_weights"] = data.penalty_weights.tolist()
        return "\n".join([*_as_toml(whole), "", "[[data]]", *_as_toml(entry), ""])

    def _exported(self, folder: Path, notify: Notify) -> list[Path]:
        failing = self.failure.failing
        formats = ["mps" if FORMULATIONS[self.formulation].quadratic else "cbf"]
        problem, data = failing.problem(), failing.dataset
        try:
            return list(
                export.write(problem, data, self.formulation, folder, formats, False, notify)
            )
        except export.UnwritableError as error:
            notify(str(error))
            return []

    def _failing_round(self, folder: Path) -> list[Path]:
        """The rounds of `cuts` depend on the solver's own answers, so an export has others."""
        if self.formulation != "cuts":
            return []
        with tempfile.TemporaryDirectory() as scratch:
            last, settings = Path(scratch, ROUND), self.solve.asked(self.limits.seconds)
            with closing(Process()) as process, suppress(StoppedError):
                process.call(_load, self.solve, seconds=IMPORT_SECONDS, memory=self.limits.memory)
                arguments = self.failure.failing, self.solve, settings, last
                seconds = self.limits.seconds + self.limits.build_seconds
                process.call(_record, *arguments, seconds=seconds, memory=self.limits.memory)
            if not last.exists():
                return []
            write_text(folder / ROUND, last.read_text("ascii"))
        return [folder / ROUND]

    @property
    def expected(self) -> str:
        if self.failure.proof.infeasible:
            return f"the status infeasible, since {self.failure.proof.message}"
        level, optimum = words.number(LEVELS[self.solve.accuracy]), self.failure.proof.upper_bound
        aim = "the proven optimum" if self.failure.proof.proven else "at most the reference's"
        return (
            f"a curve whose loss is {aim} {words.number(optimum, 12)}, with a "
            f"relative error of at most {level}, and that violates no constraint by more than "
            f"{level} of the data's height"
        )

    @property
    def came_back(self) -> str:
        run = self.failure.run
        said = privacy.shared_text("; ".join(filter(None, [run.raw_status, run.message])))
        text = f"the status {run.status}" + (f" (in the solver's words: {said})" if said else "")
        if run.loss is None:
            return f"{text}, and no answer"
        text += (
            f", with the loss {words.number(run.loss, 12)}, a relative error of "
            f"{words.number(run.loss_error, 2)}, and a violation of "
            f"{words.number(run.negativity, 2)}"
        )
        if run.residual is None:
            return text
        return text + (
            f". In the solver's own program its objective is {words.number(run.objective, 12)}, "
            f"and its worst row or cone is off by {words.number(run.residual, 2)}"
        )

    def command(self, folder: Path, program: str | None) -> str:
        line = ["nnps-bench", "run", "--suite", folder / SUITE, "--out", folder / "again"]
        solver = self.solve.solver
        own = entering(solver.name, solver.is_fitter, program) if program else []
        return words.command([*line, "--retry-failed", "--strict", *own])

    def _text(self, problems: list[Path]) -> str:
        failing, (solver, accuracy, settings) = self.failure.failing, self.solve
        how = "its own settings"
        if settings == "tight":
            options = solver.options[accuracy] if solver.options else {}
            tolerance = f"the tolerance {words.number(TOLERANCES[accuracy])}"
            how = ", ".join(map("=".join, options.items())) or tolerance
        program = ""
        if size := self.failure.run.size:
            program = f" That is a program of {words.counted(size.variables, 'variable')}."
        who = f"{solver.name} {solver.version}" + f", with {how}," * (not solver.is_fitter)
        where = "as a fitter" if solver.is_fitter else f"in the formulation {self.formulation}"
        paragraphs = [
            f"{who} fails to fit a spline with "
            f"{words.counted(failing.knots, 'interior knot')} to "
            f"{words.counted(failing.rows, 'data point')}, {where} "
            f"of nnps-bench {__version__}.{program}",
            f"Expected: {self.expected}.",
            f"Came back: {self.came_back}.",
        ]
        for path in problems:
            if path.name == REQUEST:
                paragraphs.append(f"{REQUEST} is the line that the fitter was given.")
                if (exact := self.failure.proof.exact) is not None:
                    paragraphs.append(f"The reference's coefficients are {exact.tolist()}.")
            elif path.name == ROUND:
                paragraphs.append(
                    f"{ROUND} is the last program that the solver was given. It has no stated "
                    "optimum, so compare with another solver."
                )
            else:
                paragraphs.append(
                    f"{path.name} is the problem, and the JSON file beside it has its optimal "
                    "objective. nnps-bench score judges a solution to it."
                )
        filled = (textwrap.fill(words.printable(text), 100) for text in paragraphs)
        command = self.command(Path(), solver.command and "COMMAND")  # which may hold paths
        return "\n\n".join([*filled, "To repeat it, in this folder:", f"    {command}\n"])


def _as_toml(values: dict[str, Any]) -> list[str]:
    """Finite numbers, plain words and lists of them are the same in JSON. No floor is a word."""
    spelled = {key: "none" if value is None else value for key, value in values.items()}
    return [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in spelled.items()]


def _load(solve: Solve) -> None:
    backends.load(solve.solver.name, solve.solver.command)


def _record(failing: FailingCase, solve: Solve, settings: Settings, path: Path) -> None:
    """Each round is written before it is solved, so that the last one outlives a crash."""
    backend = backends.load(solve.solver.name, solve.solver.command)

    def recording(program: ConicProgram, own: Settings) -> Answer:
        with replacing(path) as scratch:
            scratch.write_bytes(b"".join(FORMATS["mps"].encode(program, "nnps-bench").content()))
        return backend.solve(program, own)

    attempt(prepare(failing.problem(), "cuts"), replace(backend, solve=recording), settings)
