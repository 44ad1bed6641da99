"""Free MPS, in the dialect that Gurobi, CPLEX, Xpress, COPT and SCIP all read alike."""

import io
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from nnps_bench.solvers.formats.columns import Columns
from nnps_bench.solvers.formats.entries import either, joined, names, numbers
from nnps_bench.solvers.formats.named import Gathered
from nnps_bench.solvers.program import ConicProgram
from nnps_bench.solvers.slacks import SlackForm


def lines(program: ConicProgram, comment: str) -> Iterator[str]:
    form, name = SlackForm.of(program), Columns.of(program).names()
    row, cone = names(" r%d", len(form.b)), names(" q%d\n", len(form.edges) - 1)
    yield f"* {comment}\nNAME nnps-bench\nROWS\n N obj\n"
    yield from joined(either(form.equal, " E", " L"), row, "\n")
    yield from joined(" L", cone)

    yield "COLUMNS\n"
    # A column exists only through its entries, so one that is in no row states its cost of 0.
    costly = np.flatnonzero((form.c != 0) | (form.rows.getnnz(axis=0) == 0))
    costs = sparse.csr_matrix((form.c[costly], costly, [0, len(costly)]), shape=(1, len(form.c)))
    matrix = sparse.vstack([costs, form.rows], format="csr").tocsc().tocoo()
    labels = np.concatenate([[" obj"], row])[matrix.row]
    yield from joined(" ", name[matrix.col], labels, numbers(matrix.data, " ", "\n"))
    yield f" {name[-1]} obj {float(program.offset)!r}\nRHS\n"
    stated = np.flatnonzero(form.b)
    yield from joined(" rhs", row[stated], numbers(form.b[stated], " ", "\n"))

    yield "BOUNDS\n"
    yield from joined(" FR bound ", name[:-1][form.lower < 0], "\n")
    yield f" FX bound {name[-1]} 1\n"

    if form.P.nnz:  # one triangle, and before the cones
        lower = sparse.tril(form.P, format="csc").tocoo()
        yield "QUADOBJ\n"
        yield from joined(
            " ", name[lower.col], " ", name[lower.row], numbers(lower.data, " ", "\n")
        )

    slack, head = name[form.edges[0] : -1], form.lower[form.edges[0] :] == 0
    lead = np.full(len(slack), " ", dtype=object)
    lead[head] = "QCMATRIX" + cone + " "
    yield from joined(lead, slack, " ", slack, either(head, " -1\n", " 1\n"))
    yield "ENDATA\n"


def read(content: bytes) -> ConicProgram:
    found, section, costs = Gathered(), b"", dict[int, float]()
    for line in io.BytesIO(content):
        words = line.split()
        if not line.startswith(b" "):
            section = words[0]
            if section == b"QCMATRIX":
                found.cones.append(0)
        elif section == b"ROWS" and words[1].startswith(b"r"):
            found.right_sides.append(0.0)
            found.inequalities += words[0] == b"L"
        elif section == b"COLUMNS" and words[0].startswith(b"one_"):
            found.offset = float(words[2])
        elif section == b"COLUMNS" and words[0].startswith(b"x"):
            column, row, value = _index(words[0]), words[1], float(words[2])
            costs.setdefault(column, value if row == b"obj" else 0.0)  # the cost comes first
            if row != b"obj":
                found.rows.add(_index(row), column, value)
        elif section == b"RHS":
            found.right_sides[_index(words[1])] = float(words[2])
        elif section == b"QUADOBJ":
            found.upper_triangle.add(_index(words[0]), _index(words[1]), float(words[2]))
        elif section == b"QCMATRIX":
            found.cones[-1] += 1
    found.costs = list(costs.values())
    return found.program()


def _index(name: bytes) -> int:
    """12 for x12 or r12."""
    return int(name[1:])
