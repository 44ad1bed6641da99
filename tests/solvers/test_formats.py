from dataclasses import replace

import numpy as np
import picos
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

import nnps_bench as nb
from nnps_bench.solvers import backends
from nnps_bench.solvers.cvx import to_cvxopt
from nnps_bench.solvers.elimination import eliminate
from nnps_bench.solvers.formats import FORMATS
from nnps_bench.solvers.formats.entries import names
from nnps_bench.solvers.lowering import lower
from nnps_bench.solvers.program import heads, unrotated
from tests.other_solvers import scip_model
from tests.readers import read_cbf, read_sdpa

EXTREME = st.sampled_from([0, 0, 5e-324, -1e300, 0.1, 1 / 3]) | st.floats(-1e300, 1e300)
MODEST = st.integers(-3, 3).map(float)


@st.composite
def programs(draw, numbers=EXTREME, equalities=2):
    cones = draw(st.lists(st.tuples(st.integers(2, 5), st.booleans()), min_size=1, max_size=3))
    sizes = np.array([size for size, _ in cones])
    zero, nonnegative = draw(st.integers(0, equalities)), draw(st.integers(0, 2))
    shape = zero + nonnegative + int(sizes.sum()), draw(st.integers(1, 4))
    c, matrix, b = (draw(arrays(float, s, elements=numbers)) for s in (shape[1], shape, shape[0]))
    rotated = np.array([turned and size > 2 for size, turned in cones])
    rest = zero, nonnegative, sizes, rotated, draw(numbers)
    return nb.ConicProgram(c, sparse.csc_matrix(matrix), b, *rest)


def text(name, program, comment=""):
    return "".join(FORMATS[name].encode(program, comment).text)


def split(program, rows):
    return np.split(rows[program.zero + program.nonnegative :], np.cumsum(program.cones)[:-1])


def inside(cone, rotated):
    if rotated:
        return min(cone[:2]) >= 0 and 2 * cone[0] * cone[1] >= cone[2:] @ cone[2:]
    return cone[0] >= 0 and cone[0] ** 2 >= cone[1:] @ cone[1:]


@given(programs(), st.text())
def test_cbf_reads_back_to_the_same_bits(program, comment):
    found = read_cbf(text("cbf", program, comment))
    for key, expected in vars(replace(program, A=-program.A.toarray())).items():
        if key in ("c", "A", "b", "offset"):
            np.testing.assert_array_equal(found[key], expected)
    cones = [("L=", program.zero), ("L+", program.nonnegative)]
    cones += [("QR" if r else "Q", n) for r, n in zip(program.rotated, program.cones, strict=True)]
    assert found["cones"] == [cone for cone in cones if cone[1]]


@given(programs(equalities=0), st.text())
def test_sdpa_reads_back_to_the_same_bits(program, comment):
    c, sizes, blocks = read_sdpa(text("sdpa", program, comment))
    np.testing.assert_array_equal(c, program.c)
    rows = -np.c_[program.b, program.A.toarray()]
    if program.nonnegative:
        assert sizes[0] == -program.nonnegative
        np.testing.assert_array_equal(blocks.pop(0).diagonal(0, 1, 2).T, rows[: -sizes[0]])
    for block, s, rotated in zip(blocks, split(program, rows), program.rotated, strict=True):
        if rotated:
            corner, diagonal, edge = 2 * s[0], s[1], s[2:]
        elif len(s) == 3:
            corner, diagonal, edge = s[0] + s[1], s[0] - s[1], s[2:]
        else:
            corner, diagonal, edge = s[0], s[0], s[1:]
        expected = diagonal[:, None, None] * np.eye(len(edge) + 1)
        expected[:, 0, 0], expected[:, 0, 1:], expected[:, 1:, 0] = corner, edge.T, edge.T
        np.testing.assert_array_equal(block, expected)


@pytest.mark.parametrize("name", FORMATS)
@given(data=st.data())
def test_each_format_decodes_what_it_encodes(name, data):
    file_format = FORMATS[name]
    program = data.draw(programs(MODEST, equalities=2 * file_format.equalities))
    if file_format.quadratic:
        program = replace(program, P=sparse.csc_matrix(program.A.T @ program.A))
    encoded = file_format.encode(program, data.draw(st.text()))
    found = file_format.decode(b"".join(encoded.content()))
    for key, expected in vars(file_format.as_decoded(encoded.program)).items():
        value = getattr(found, key)
        if sparse.issparse(expected):
            value, expected = 0 if value is None else value.toarray(), expected.toarray()
        np.testing.assert_array_equal(value, expected, key)


@given(programs(MODEST, equalities=0), st.integers(0, 999))
def test_blocks_and_turned_cones_hold_the_same_points(program, seed):
    x = np.random.default_rng(seed).integers(-2, 3, len(program.c))
    blocks = read_sdpa(text("sdpa", program))[2][bool(program.nonnegative) :]
    plain = unrotated(program)
    slacks = (split(program, one.b - one.A @ x) for one in (program, plain))
    for block, cone, turned, rotated in zip(blocks, *slacks, program.rotated, strict=True):
        lowest = np.linalg.eigvalsh(np.tensordot(np.r_[-1, x], block, 1))[0]
        assert (lowest > -1e-9) == inside(cone, rotated)
        assert (turned[0] - np.linalg.norm(turned[1:]) > -1e-9) == inside(cone, rotated)


@given(programs(MODEST), st.sampled_from(["lp", "mps"]), st.text(), st.integers(0, 999))
def test_scip_finds_the_same_points_feasible_at_the_same_cost(
    tmp_path, program, kind, comment, seed
):
    rng, zero = np.random.default_rng(seed), program.zero
    x = rng.integers(-2, 3, len(program.c))
    # Rows of small whole numbers, most of which x satisfies.
    rows = np.r_[np.zeros(zero), rng.integers(0, 2, len(program.b) - zero)]
    rows[heads(program)] += 3
    rows[rng.integers(len(rows))] -= rng.choice([0, 1, 9])
    root = sparse.csc_matrix(rng.integers(-2, 3, (2, len(x))), dtype=float)
    program = replace(program, b=program.A @ x + rows, P=(root.T @ root).tocsc())
    encoded, linear = FORMATS[kind].encode(program, comment), zero + program.nonnegative
    (path := tmp_path / f"p.{kind}").write_bytes(b"".join(encoded.content()))
    assert max(map(len, path.read_text().splitlines())) < 255

    model, slacks = scip_model(path), (encoded.program.b - encoded.program.A @ x)[linear:]
    values = dict(zip(encoded.columns.names(), [*x, *slacks, 1], strict=True))
    point, square = model.createSol(), x @ program.P @ x / 2
    for variable in model.getVars():  # SCIP adds one, which bounds the quadratic objective
        point[variable] = values.get(variable.name, square)
    cones = zip(split(program, rows), program.rotated, strict=True)
    feasible = not rows[:zero].any() and (rows[:linear] >= 0).all()
    feasible &= all(inside(*cone) for cone in cones)
    assert model.checkSol(point, printreason=False, original=True) == feasible
    assert model.getSolObjVal(point) == pytest.approx(square + program.c @ x + program.offset)


@given(programs(MODEST), st.integers(0, 999))
def test_elimination_keeps_the_program(program, seed):
    rng, zero = np.random.default_rng(seed), program.zero
    size = len(program.c) + zero
    matrix = sparse.hstack([program.A, rng.normal(size=(len(program.b), zero))], format="csc")
    program = replace(program, A=matrix, c=rng.normal(size=size))
    reduced, back = eliminate(program)
    assert (reduced.zero, len(reduced.c)) == (0, size - zero)
    z = rng.normal(size=size - zero)
    expected = np.r_[np.zeros(zero), reduced.b - reduced.A @ z]
    np.testing.assert_allclose(program.b - program.A @ back(z), expected, atol=1e-7)
    assert program.c @ back(z) + program.offset == pytest.approx(reduced.c @ z + reduced.offset)


def test_lowering_takes_constants_and_a_rotated_cone():
    x, problem = picos.RealVariable("x", 3), picos.Problem()
    problem.set_objective("min", x[0] + x[1] + 7)
    problem.add_list_of_constraints([x << picos.rsoc(p=2), x[2] >= 2])
    program, back = lower(problem, 2 * x[2] + 1)
    found = backends.load("ecos").solve(unrotated(program), nb.Settings(1e-9, 9)).x
    assert (program.c @ found + program.offset, *back(found)) == pytest.approx((8**0.5 + 7, 5))


@pytest.mark.parametrize("shape", [(300, 3), (3, 300), (0, 4)])
def test_matrices_reach_cvxopt_unchanged(shape):
    matrix = np.random.default_rng(0).integers(0, 3, shape)
    converted = to_cvxopt(sparse.csr_matrix(matrix))
    assert converted.size == shape
    entries = zip(converted.I, converted.J, converted.V, strict=True)
    assert {(i, j): v for i, j, v in entries} == {k: v for k, v in np.ndenumerate(matrix) if v}


@pytest.mark.parametrize("count", [0, 1, 100, 101, 1234])
def test_names_count_from_0(count):
    assert names("<%d>", count).tolist() == [f"<{i}>" for i in range(count)]
