"""Judging any solver's answer to an exported file."""

import json
import warnings
from os import PathLike
from pathlib import Path

from numpy.typing import ArrayLike

from nnps_bench.common.arrays import as_floats
from nnps_bench.common.errors import InputError, one_of
from nnps_bench.common.files import read_bytes
from nnps_bench.exchange.description import read_description
from nnps_bench.formulations.solve import truth_of, verdict_on
from nnps_bench.model.reference.judge import LEVELS, Verdict, checked_coefficients, in_program
from nnps_bench.solvers.program import objective, residual
from nnps_bench.solvers.solutions import InfeasibleError, read_solution


def score(
    file: str | PathLike[str],
    solution: str | PathLike[str] | ArrayLike,
    *,
    accuracy: str = "medium",
) -> Verdict:
    """Judge an answer to an exported file on the original spline problem, which is proven afresh.

    Parameters
    ----------
    file : the exported problem, with its description beside it.
    solution : the path of a solver's text solution or of a list of numbers, or the vector of the
        file's variables. That of an LP or MPS file may stop before the slacks. The word
        "infeasible" claims that there is no solution.
    accuracy : "low", "medium" or "high", for errors of at most 1e-3, 1e-6 and 1e-9.

    Returns
    -------
    A `Verdict`. The answer must also be a point of the file's own program. If the constraints
    provably contradict each other, the optimum is infinite and only "infeasible" is solved.
    """
    one_of("accuracy", accuracy, LEVELS)
    described = read_description(Path(file))
    problem, size, columns = described.problem, described.back.matrix.shape[1], described.columns
    width = size if columns is None else len(columns)
    if isinstance(solution, str) and solution == "infeasible":
        return verdict_on(problem, truth_of(problem), None, accuracy)
    if isinstance(solution, str | PathLike):
        try:
            x = read_solution(Path(solution), size, _warn, columns)
        except InfeasibleError:
            return score(file, "infeasible", accuracy=accuracy)
    elif len(x := as_floats("the solution", solution).ravel()) not in (size, width):
        raise InputError(f"the solution has {len(x)} values, but {file} has {width} variables")
    x, file_format = x[:size], described.file_format
    verdict = verdict_on(problem, truth_of(problem), described.back(x), accuracy)
    program = file_format.decode(read_bytes(Path(file)), strictly=False)
    if len(program.c) != size:
        raise InputError(f"{file} has {len(program.c):,} variables, and its description {size:,}")
    return in_program(verdict, residual(program, x), file_format.sign * objective(program, x))


def score_coefficients(file: Path, listed: Path, accuracy: str) -> Verdict:
    """Judge a curve on the knots of an exported file, from a list of its B-spline coefficients."""
    problem = read_description(file).problem
    try:
        given = json.loads(read_bytes(listed))["coefficients"]  # a fitter's reply
    except (ValueError, TypeError, KeyError, RecursionError):
        given = read_solution(listed, problem.basis.size, _warn)
    try:
        coefficients = checked_coefficients(given, problem.basis.size)
    except InputError as error:
        raise InputError(f"{listed}: {error}") from None
    return verdict_on(problem, truth_of(problem), coefficients, accuracy)


def _warn(notice: str) -> None:
    warnings.warn(notice, RuntimeWarning, stacklevel=4)
