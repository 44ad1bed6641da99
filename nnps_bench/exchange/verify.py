"""Checking an exported file's claims in exact arithmetic."""

import math
from dataclasses import dataclass
from fractions import Fraction
from os import PathLike
from pathlib import Path

from nnps_bench._errors import InputError
from nnps_bench._files import read_bytes
from nnps_bench.exchange import checker
from nnps_bench.exchange.description import opened


@dataclass(frozen=True)
class Verification:
    """The optimal loss of the described problem lies between the bounds, with no rounding at all.

    If the certificate's curve breaks a rule, `upper_bound` is None. `failures` holds each claim
    that does not hold.
    """

    verified: bool
    lower_bound: float
    upper_bound: float | None
    failures: tuple[str, ...]


def verify(path: str | PathLike[str]) -> Verification:
    """Check the certificate in the description of an exported file, in rational arithmetic.

    It is verified if the certificate's curve obeys every rule, if the bounds that it proves hold
    the stated optimum and are within 1e-9 of each other, and if the checksum is the file's.
    A description without a certificate, or of too large a problem, raises `InputError`.
    """
    file = Path(str(path).removesuffix(".json"))  # the description may stand for its file
    content = read_bytes(file)
    with opened(file) as description:
        if not (reason := checker.refusal(description)):
            lower, upper, failures = checker.check(description, content)
            bounds = _outward(lower, -1), None if upper is None else _outward(upper, 1)
            return Verification(not failures, *bounds, tuple(failures))
    raise InputError(f"the description of {file} {reason}")


def _outward(bound: Fraction, direction: int) -> float:
    """The nearest double that is still a bound."""
    near = float(bound)
    is_inside = direction * (Fraction(near) - bound) < 0
    return math.nextafter(near, direction * math.inf) if is_inside else near
