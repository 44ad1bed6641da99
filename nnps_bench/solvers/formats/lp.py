"""The LP format, in the dialect that Gurobi, CPLEX, Xpress, COPT and SCIP all read alike.

They differ on nearly every liberty, so the spaces, the signs and the `/ 2` below all matter.
"""

import re
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from nnps_bench.common.types import Floats, Ints
from nnps_bench.solvers.formats.columns import Columns
from nnps_bench.solvers.formats.entries import Words, either, joined, names, numbers
from nnps_bench.solvers.formats.named import Gathered
from nnps_bench.solvers.program import ConicProgram
from nnps_bench.solvers.slacks import SlackForm

_TERMS_A_LINE = 4  # which keeps a line under 255 characters
_TERM = re.compile(rb"([+-]) (\S+) x(\d+)(?: \* x(\d+))?")  # its sign, factor and variables
_CONSTANT = re.compile(rb"([+-]) (\S+) one_")


def lines(program: ConicProgram, comment: str) -> Iterator[str]:
    form, name = SlackForm.of(program), Columns.of(program).names()
    yield f"\\ {comment}\nMinimize\n obj:"
    # Costs of 0 are written too: readers number the columns as they first meet them.
    yield from _sums(_signed(np.r_[form.c, program.offset]), name)
    if form.P.nnz:
        yield from _quadratic_objective(form, name)
    yield "\nSubject To"
    yield from _linear_rows(form, name)
    yield from _cones(form, name)
    yield "\nBounds\n"
    yield from joined(" ", name[:-1][form.lower < 0], " free\n")
    yield f" {name[-1]} = 1\nEnd\n"


def read(content: bytes) -> ConicProgram:
    objective, constraints = content.partition(b"\n")[2].split(b"\nSubject To")
    linear, _, quadratic = objective.partition(b"[")
    ((sign, constant),) = _CONSTANT.findall(linear)
    found = Gathered(offset=float(sign + constant))
    found.costs = [float(sign + factor) for sign, factor, _, _ in _TERM.findall(linear)]
    for sign, factor, i, j in _TERM.findall(quadratic):
        found.upper_triangle.add(int(i), int(j or i), float(sign + factor) / (2 if j else 1))

    rows, *cones = constraints.partition(b"\nBounds")[0].split(b"\n q")
    for number, row in enumerate(rows.split(b"\n r")[1:]):
        for sign, factor, j, _ in _TERM.findall(row):
            found.rows.add(number, int(j), float(sign + factor))
        found.right_sides.append(float(row.rpartition(b"=")[2]))
    found.inequalities = rows.count(b"<=")
    found.cones = [cone.count(b"^2") for cone in cones]
    return found.program()


def _quadratic_objective(form: SlackForm, name: Words) -> Iterator[str]:
    """+ [ Pᵢᵢ xᵢ ^2 + 2Pᵢⱼ xᵢ * xⱼ ] / 2"""
    upper = sparse.triu(form.P, format="coo")
    square = upper.row == upper.col
    second = np.where(square, " ^2", " * " + name[upper.col])
    yield "\n + ["
    yield from _sums(_signed(np.where(square, 1, 2) * upper.data), name[upper.row] + second)
    yield " ] / 2"


def _linear_rows(form: SlackForm, name: Words) -> Iterator[str]:
    """r0: + 2.0 x0 + 1.0 s0 = 3.0"""
    rows = form.rows
    empty = np.flatnonzero(np.diff(rows.indptr) == 0)  # a row needs a term, and gets 0 x0
    values, columns = (np.insert(part, rows.indptr[empty], 0) for part in (rows.data, rows.indices))
    edges = np.r_[0, np.cumsum(np.maximum(np.diff(rows.indptr), 1))]
    right = numbers(form.b, " = ")
    right[~form.equal] = numbers(form.b[~form.equal], " <= ")
    yield from _sums(_signed(values), name[columns], edges, names("\n r%d:", len(form.b)), right)


def _cones(form: SlackForm, name: Words) -> Iterator[str]:
    """q0: [ - s0 ^2 + s1 ^2 + s2 ^2 ] <= 0"""
    slacks, count = slice(form.edges[0], -1), len(form.edges) - 1
    signs = either(form.lower[form.edges[0] :] == 0, " - ", " + ")
    labels, edges = names("\n q%d: [", count), form.edges - form.edges[0]
    yield from _sums(signs, name[slacks] + " ^2", edges, labels, " ] <= 0")


def _signed(values: Floats) -> Words:
    words, negative = np.empty(len(values), dtype=object), values < 0
    words[negative] = numbers(-values[negative], " - ", " ")
    words[~negative] = numbers(values[~negative], " + ", " ")
    return words


def _sums(
    factors: Words,
    variables: Words,
    edges: Ints | None = None,
    before: Words | str = "",
    after: Words | str = "",
) -> Iterator[str]:
    """Terms, as one sum or as one from each edge to the next, with words around each sum."""
    edges = np.array([0, len(factors)]) if edges is None else edges
    place = np.arange(len(factors)) - np.repeat(edges[:-1], np.diff(edges))
    lead, tail = either(place % _TERMS_A_LINE == 0, "\n  ", ""), np.full(len(place), "", object)
    lead[edges[:-1]], tail[edges[1:] - 1] = before, after
    return joined(lead, factors, variables, tail)
