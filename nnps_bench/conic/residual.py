"""How far a vector is from being a point of a program, in the program's own terms."""

import numpy as np

from nnps_bench.common.types import Floats
from nnps_bench.conic.program import ConicProgram, heads, unrotated


@np.errstate(all="ignore")  # a solver's answer may hold any number at all
def residual(program: ConicProgram, x: Floats) -> float:
    """The most by which b − Ax misses an equality, an inequality or a cone.

    Each miss is divided by the size of its rows' terms, |b| + |A||x|, or by 1 if that is more.
    """
    program = unrotated(program)
    matrix, linear = program.A, program.zero + program.nonnegative
    terms = matrix.data * x.repeat(np.diff(matrix.indptr))
    slacks = program.b - np.bincount(matrix.indices, terms, len(program.b))
    sizes = np.abs(program.b) + np.bincount(matrix.indices, np.abs(terms), len(program.b))
    misses = np.append(np.abs(slacks[: program.zero]), -slacks[program.zero : linear])
    if (first := heads(program)).size:
        squares = np.square(slacks)
        squares[first] = 0
        misses = np.append(misses, np.sqrt(np.add.reduceat(squares, first)) - slacks[first])
        sizes = np.append(sizes[:linear], np.sqrt(np.add.reduceat(np.square(sizes), first)))
    worst = float((misses / np.maximum(sizes, 1)).max(initial=0))
    return np.inf if np.isnan(worst) else worst + 0.0


@np.errstate(all="ignore")
def objective(program: ConicProgram, x: Floats) -> float:
    quadratic = 0.0 if program.P is None else x @ (program.P @ x) / 2
    return float(quadratic + program.c @ x + program.offset)
