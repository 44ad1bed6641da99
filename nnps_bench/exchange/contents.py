"""Checking the numbers in an exported file, and what its description says about them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from nnps_bench.common.errors import InputError, finite, one_of, shown
from nnps_bench.common.files import TooLargeError, read_bytes
from nnps_bench.exchange import checker, last_round
from nnps_bench.exchange.description import Description
from nnps_bench.exchange.equivalence import Objective, compare
from nnps_bench.exchange.substitution import MismatchError, Side
from nnps_bench.formulations import EXACT, state
from nnps_bench.formulations.cuts import CutRound
from nnps_bench.formulations.statement import Statement
from nnps_bench.model.problem import Problem
from nnps_bench.model.units import Units
from nnps_bench.solvers.formats import Format
from nnps_bench.solvers.program import ConicProgram

_BYTES_A_NUMBER, _BYTES_BESIDES = 200, 2**20  # in a file, with the names around it


@dataclass(frozen=True, eq=False)
class Claims:
    """What a description says of its file."""

    described: Description
    formulation: str
    last_round: CutRound | None  # of `cuts`
    optimum: Any  # the certificate's coefficients, as doubles
    losses: list[float]  # the optimum and its bounds; none if the problem is infeasible
    objectives: list[float]  # the same three, as values of the file's objective
    labels: dict[str, Any]
    contacts: list[Any]

    @classmethod
    def of(cls, document: dict[str, Any]) -> "Claims":
        losses = document["optimum"], *document["optimum_bounds"]
        objectives = document["optimal_objective"], *document["objective_bounds"]
        if len(losses) != 3 or len(objectives) != 3:
            raise InputError("optimum_bounds and objective_bounds must each be two numbers")
        described, last = Description.of(document), None
        curve = document["certificate"].get("coefficients")
        if document.get("infeasible"):
            if any(value is not None for value in (*losses, *objectives)):
                raise InputError("an infeasible problem has no optimum")
            losses = objectives = ()
            curve = [described.problem.units.unscaled(1.0)] * described.problem.basis.size
        if (formulation := one_of("formulation", document["formulation"], EXACT)) == "cuts":
            last = last_round.restored(described.problem, document["cuts"])
        return cls(
            described=described,
            formulation=formulation,
            last_round=last,
            optimum=np.array([float(checker.exact(entry)) for entry in curve]),
            losses=[finite("the optimum", loss) for loss in losses],
            objectives=[finite("the optimal objective", value) for value in objectives],
            labels={key: document[key] for key in ("rows", "knots", "lambda", "cones")},
            contacts=document["certificate"]["contacts"],
        )


@np.errstate(all="ignore")  # a file may hold any number at all, and NaN passes no comparison
def failures(file: Path, claims: Claims) -> list[str]:
    """The claims that do not hold. The certificate has confirmed `claims.losses`."""
    found, reasons, last = None, [], claims.last_round
    if last and not _has_enough_rows(claims, last):
        return ["its rows are too few for its optimum to be the problem's"]
    for problem in _as_stated_by_releases(claims.described.problem):
        statement = last.statement() if last else state(problem, claims.formulation)
        program, back = statement.lower()
        ours = Side(claims.described.file_format.as_decoded(program), back)
        try:
            found = found or _read(file, claims, program)
            objective = compare(ours, found, statement.origin, claims.optimum)
        except MismatchError as error:
            reasons.append(str(error))
            continue
        wrong = _wrong_objectives(claims, objective, problem, statement) if claims.losses else ()
        return [*wrong, *_wrong_labels(claims, found.program)]
    return [f"the file and its way back do not state the described problem: {reasons[0]}"]


def _has_enough_rows(claims: Claims, last: CutRound) -> bool:
    problem = claims.described.problem
    if not claims.losses:
        return last_round.holds_contacts(problem, last, claims.contacts)
    bounds = last_round.widened(problem, *claims.losses[1:])
    return last_round.states_the_problem(problem, last, bounds)


def _as_stated_by_releases(problem: Problem) -> Iterator[Problem]:
    """As `export` states it, and as versions 0.1 and 0.2 did if a bound is far from the data."""
    yield problem
    if (floor := problem.options.floor) is not None:
        from_floor = Units.from_origin(problem.observations.y, floor)
        specification = problem.specification.with_units(replace(from_floor, far=np.inf))
        yield problem.with_specification(specification)


def _read(file: Path, claims: Claims, expected: ConicProgram) -> Side:
    try:
        content = read_bytes(file, _longest(expected, claims.described.file_format))
    except TooLargeError:
        raise MismatchError("it is far too long for that problem") from None
    try:
        program = claims.described.file_format.decode(content)
    except InputError as error:
        raise MismatchError(str(error)) from None
    back, columns = claims.described.back, claims.described.columns
    if (size := back.matrix.shape[1]) != len(program.c):
        raise MismatchError(f"it has {len(program.c):,} variables, and not {size:,}")
    if columns != claims.described.file_format.columns_in(content, program):
        raise MismatchError("its columns are not the described ones")
    return Side(program, back)


def _longest(program: ConicProgram, file_format: Format) -> int:
    """A generous bound on the bytes of a file that states this program."""
    numbers = program.A.nnz + len(program.b) + len(program.c)
    numbers += 0 if program.P is None else program.P.nnz
    if not file_format.equalities:  # elimination can spread their variables over every row
        numbers += len(program.b) * np.count_nonzero(program.A[: program.zero].getnnz(axis=0))
    return int(_BYTES_BESIDES + _BYTES_A_NUMBER * numbers)


def _wrong_objectives(
    claims: Claims, objective: Objective, problem: Problem, statement: Statement
) -> Iterator[str]:
    """A loss is pinned down only so closely, and nothing more is asked of an objective."""
    optimum, lower, upper = claims.losses
    if claims.last_round:
        lower, upper = last_round.widened(problem, lower, upper)
    noise = float(checker.NOISE) * problem.loss.sum_of_squares * problem.units.scale**2
    values = [statement.objective(loss) for loss in (optimum, lower, upper)]
    margin = statement.objective(optimum + float(checker.GAP) * (optimum + noise)) - values[0]
    sign = claims.described.file_format.sign
    optimal, *bounds = (sign * (value - objective.constant) / objective.scale for value in values)
    allowed = (margin + objective.error) / objective.scale
    stated_optimal, *stated_bounds = claims.objectives
    if not abs(stated_optimal - optimal) <= allowed:
        yield f"optimal_objective is {stated_optimal!r}, but the file's is {optimal:.12g}"
    if not np.abs(np.subtract(stated_bounds, sorted(bounds))).max() <= allowed:
        yield f"objective_bounds are {stated_bounds}, but the file's optimum is {optimal:.12g}"


def _wrong_labels(claims: Claims, program: ConicProgram) -> Iterator[str]:
    problem = claims.described.problem
    true = {"rows": len(problem.observations), "knots": problem.knots, "lambda": problem.lam}
    for key, value in (true | {"cones": claims.described.file_format.census(program)}).items():
        if claims.labels[key] != value:
            yield f"the field {key} is {shown(claims.labels[key])}, and should be {shown(value)}"
