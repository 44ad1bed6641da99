"""Checking an exported file's claims about its problem, its optimum and its own numbers."""

import math
from dataclasses import dataclass
from fractions import Fraction
from os import PathLike
from pathlib import Path

from nnps_bench.common.errors import InputError
from nnps_bench.common.files import checksum
from nnps_bench.exchange import checker, contents
from nnps_bench.exchange.description import line_end_hint, opened

_ROUNDED = "the file's numbers", "the way back", "optimal_objective", "objective_bounds"
_UNCHECKED: tuple[str, ...] = "constraint_binds", "where the data come from"
_ROUGH = "the optimum beyond the digits that its bounds share (export it again for more)"


@dataclass(frozen=True)
class Verification:
    """The optimal loss of the described problem lies between the bounds, with no rounding at all.

    If the certificate's curve breaks a constraint, `upper_bound` is None. `failures` holds each
    claim that does not hold. The next three fields say which claims were examined, and how. A
    problem that is stated to be `infeasible` has no bounds but 0.
    """

    verified: bool
    lower_bound: float
    upper_bound: float | None
    failures: tuple[str, ...]
    checked_exactly: tuple[str, ...] = ()
    checked_to_rounding: tuple[str, ...] = ()
    not_checked: tuple[str, ...] = ()
    infeasible: bool = False


def verify(path: str | PathLike[str]) -> Verification:
    """Check what the description of an exported file claims.

    In rational arithmetic: the certificate proves the stated optimum to 1e-9, or a contradiction,
    and the checksum is the file's. Then, to rounding: the file's numbers state the described
    problem, and the way back, `optimal_objective` and `objective_bounds` are right.

    Parameters
    ----------
    path : the exported file, or its description.

    Returns
    -------
    A result with `verified`, exact bounds on the optimum, and the `failures` in words.

    Raises
    ------
    InputError : if the description has no certificate, or its problem is too large.
    """
    file = Path(str(path).removesuffix(".json"))  # the description may stand for its file
    found = checksum(file)
    with opened(file) as document:
        if not (reason := checker.refusal(document)):
            outcome = checker.check(document, found)
            lower = _outward(outcome.lower, -1)
            upper = None if outcome.upper is None else _outward(outcome.upper, 1)
            claims = None if outcome.failures else contents.Claims.of(document)
    if reason:
        raise InputError(f"the description of {file} {reason}")
    infeasible = bool(document.get("infeasible"))
    exact = "the contradiction" if infeasible else "the optimum of the described problem"
    rounded, unchecked = _ROUNDED[: 2 if infeasible else None], _UNCHECKED
    if claims is None:  # the file's numbers would be compared with a claim that is false
        failures, rounded, unchecked = outcome.failures, (), rounded + unchecked
        if found != document["sha256"]:  # which is the checker's last failure
            failures[-1] += line_end_hint(file)
    else:
        failures = contents.failures(file, claims)
    if outcome.rough:
        unchecked = _ROUGH, *unchecked
    if outcome.reach:
        unchecked = f"curves with a coefficient beyond {float(outcome.reach):.0e}", *unchecked
    checked = (exact, "the file's checksum"), rounded, unchecked
    return Verification(not failures, lower, upper, tuple(failures), *checked, infeasible)


def _outward(bound: Fraction, direction: int) -> float:
    """The nearest double that is still a bound."""
    near = float(bound)
    is_inside = direction * (Fraction(near) - bound) < 0
    return math.nextafter(near, direction * math.inf) if is_inside else near
