"""Judging any solver's answer to an exported file."""

import warnings
from os import PathLike
from pathlib import Path

from numpy.typing import ArrayLike

from nnps_bench.common.arrays import as_floats
from nnps_bench.common.errors import InputError, one_of
from nnps_bench.common.files import read_bytes
from nnps_bench.exchange.description import read_description
from nnps_bench.model.reference.judge import LEVELS, Verdict, in_program, judge
from nnps_bench.model.reference.optimum import reference
from nnps_bench.solvers.program import objective, residual
from nnps_bench.solvers.solutions import read_solution


def score(
    file: str | PathLike[str],
    solution: str | PathLike[str] | ArrayLike,
    *,
    accuracy: str = "medium",
) -> Verdict:
    """Judge an answer to an exported file on the original spline problem.

    `solution` is the path of a solver's text solution or of a plain list of numbers, or the vector
    of the file's variables. That of an LP or MPS file may stop before the slacks. The optimum is
    proven afresh. The answer must also be a point of the file's own program.
    """
    one_of("accuracy", accuracy, LEVELS)
    described = read_description(Path(file))
    size, columns = described.back.matrix.shape[1], described.columns
    width = size if columns is None else len(columns)
    if isinstance(solution, str | PathLike):
        x = read_solution(Path(solution), size, _warn, columns, described.extent)
    elif len(x := as_floats("the solution", solution).ravel()) not in (size, width):
        raise InputError(f"the solution has {len(x)} values, but {file} has {width} variables")
    problem, x, file_format = described.problem, x[:size], described.file_format
    verdict = judge(problem, reference(problem), described.back(x), accuracy)
    program = file_format.decode(read_bytes(Path(file)), strictly=False)
    if len(program.c) != size:
        raise InputError(f"{file} has {len(program.c):,} variables, and its description {size:,}")
    return in_program(verdict, residual(program, x), file_format.sign * objective(program, x))


def _warn(notice: str) -> None:
    warnings.warn(notice, RuntimeWarning, stacklevel=4)
