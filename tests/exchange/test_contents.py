"""`verify` reads the file itself. Every file here has the checksum that its description gives."""

import gzip
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import nnps_bench as nb
from nnps_bench.exchange.description import beside
from nnps_bench.exchange.export import EXPORTABLE
from nnps_bench.solvers.formats import FORMATS
from tests.exchange.tampering import KINDS, altered, description, exported, replaced
from tests.helpers import SAMPLES, well_scaled

RULES = {"ceiling": 0.8, "shape": "convex", "area": 0.4}
PAIRS = [("compact", kind) for kind in KINDS] + [("qp", "lp"), ("centred-qp", "mps")]
PAIRS += [("model1", "sdpa"), ("model2-local", "cbf"), ("reduced", "sdpa"), ("centred", "mat")]
every_pair = pytest.mark.parametrize(("formulation", "kind"), PAIRS)


def failure(path):
    found = nb.verify(path)
    assert not found.verified
    return "; ".join(found.failures)


def rewritten(path, change):
    """With its program put through the function `change`, and written out as `export` does."""
    file_format = FORMATS[description(path)["file_format"]]
    encoded = file_format.encode(change(file_format.decode(path.read_bytes())))
    if encoded.columns:
        altered(path, "columns", "one", by=lambda _: encoded.columns.one)
    return replaced(path, b"".join(encoded.content()))


def nudged(values, place=None):
    """With one value, by default the largest, changed in its seventh digit."""
    values = np.array(values)
    values[np.abs(values).argmax() if place is None else place] *= 1 + 1e-6
    return values


@pytest.mark.parametrize("kind", ["cbf", "sdpa"])
@pytest.mark.parametrize("formulation", EXPORTABLE)
@pytest.mark.parametrize(
    "rules", [{"area": 0.5, "through": [(0, 0), (0.3, 0.5)]}, {"ceiling": 1e9}], ids=str
)
def test_each_formulation_verifies(tmp_path, rules, formulation, kind):
    assert nb.verify(exported(tmp_path, well_scaled(**rules), formulation, kind)).failures == ()


@every_pair
@pytest.mark.parametrize("other", [{"lam": 0.010001}, {"floor": 1e-6}, {"knots": 5}], ids=str)
def test_another_problems_file_fails(tmp_path, formulation, kind, other):
    path = exported(tmp_path, well_scaled(), formulation, kind)
    twin = exported(tmp_path, well_scaled(**other), formulation, kind)
    assert "do not state the described problem" in failure(replaced(path, twin.read_bytes()))

    if "knots" not in other:  # the twin's own way back does not save it
        for key in {"coefficients", "columns"} & description(twin).keys():
            altered(path, key, by=lambda _, key=key: description(twin)[key])
        assert "do not state the described problem" in failure(path)


@pytest.mark.parametrize("kind", KINDS)
def test_garbage_fails(tmp_path, kind):
    path = exported(tmp_path, kind=kind)
    whole, noise = path.read_bytes(), np.random.default_rng(0).bytes(2000)
    for content in (b"", b"garbage\n", noise, whole[: len(whole) // 2], whole + b"1 1 1 1 1.0\n"):
        assert "do not state the described problem" in failure(replaced(path, content))


@pytest.mark.parametrize(
    ("kind", "old", "new"),
    [
        ("cbf", b"\nMIN\n", b"\nMAX\n"),
        ("cbf", b"\nF 19\n", b"\nL+ 19\n"),
        ("lp", b"Minimize", b"Maximize"),
        ("lp", b" x0 free\n", b""),
        ("mps", b" FR bound x0\n", b""),
        ("mps", b" s1 s1 1\n", b" s1 s1 2\n"),
    ],
)
def test_what_a_solver_would_act_on_cannot_hide_between_the_numbers(tmp_path, kind, old, new):
    path = exported(tmp_path, kind=kind)
    content = path.read_bytes().replace(old, new)
    assert "is not as export writes it" in failure(replaced(path, content))


@every_pair
def test_a_change_in_the_seventh_digit_of_any_part_fails(tmp_path, formulation, kind):
    def fresh():
        return exported(tmp_path, well_scaled(**RULES), formulation, kind)

    program = FORMATS[kind].decode(rewritten(path := fresh(), lambda same: same).read_bytes())
    assert nb.verify(path).verified
    changes = [{"b": nudged(program.b)}]
    matrix = program.A.tocsr()
    stated = np.flatnonzero(matrix.getnnz(axis=1) > 1)
    for row in stated[np.linspace(0, len(stated) - 1, 6).astype(int)]:
        other, entries = matrix.copy(), slice(*matrix.indptr[row : row + 2])
        other.data[entries] = nudged(other.data[entries])
        changes.append({"A": other.tocsc()})
    changes.append({"c": program.c + 1e-6 * (np.arange(len(program.c)) == 0)})
    if program.P is not None:
        changes.append({"P": program.P + sparse.diags(1e-6 * program.P.diagonal())})
    for change in changes:
        path = rewritten(fresh(), lambda one, change=change: replace(one, **change))
        assert "do not state the described problem" in failure(path), list(change)


@pytest.mark.parametrize(("formulation", "kind"), [("compact", "cbf"), ("qp", "lp")])
def test_a_change_where_the_weights_are_tiny_fails(tmp_path, formulation, kind):
    x = np.linspace(0, 1, 60)
    weights = {"weights": np.exp(-24 * x), "penalty_weights": np.exp(-np.linspace(0, 24, 10))}
    path = exported(tmp_path, nb.Instance(x, np.cos(9 * x), 8, 1, **weights), formulation, kind)
    weights["penalty_weights"][-1] *= 1.0001
    twin = exported(tmp_path, nb.Instance(x, np.cos(9 * x), 8, 1, **weights), formulation, kind)
    if kind == "lp":
        altered(path, "columns", by=lambda _: description(twin)["columns"])
    assert "differs" in failure(replaced(path, twin.read_bytes()))


@pytest.mark.parametrize("factor", [0, -1])
def test_an_objective_that_is_zeroed_or_negated_fails(tmp_path, factor):
    path = rewritten(exported(tmp_path), lambda program: replace(program, c=factor * program.c))
    assert "its objective differs" in failure(path)


def test_a_loss_that_differs_only_by_a_constant_fails(tmp_path):
    path = rewritten(exported(tmp_path), lambda program: replace(program, b=nudged(program.b, -1)))
    assert "its cone 10 differs" in failure(path)


def test_a_loss_that_differs_only_in_its_slope_at_the_optimum_fails(tmp_path):
    stated = description(path := exported(tmp_path))
    alpha = np.divide(stated["certificate"]["coefficients"], stated["coefficients"]["values"])

    def mirrored(program):
        """The loss is in the last nine rows, and α in the first eight columns."""
        b = program.b.copy()
        b[-9:] -= 2 * (b[-9:] - program.A[-9:, :8] @ alpha)
        return replace(program, b=b)

    assert "its cone 10 differs" in failure(rewritten(path, mirrored))


def test_an_equality_that_repeats_another_in_place_of_its_own_fails(tmp_path):
    def repeating(program):
        rows = np.r_[0, 0, 2 : len(program.b)]
        return replace(program, A=program.A[rows], b=program.b[rows])

    path = exported(tmp_path, well_scaled(area=0.4, through=[(0.3, 0.5)]))
    assert "its equality 1 differs" in failure(rewritten(path, repeating))


def test_a_file_that_holds_a_variable_at_0_fails(tmp_path):
    """It states the problem on only some of its points, though all its rows are right there."""

    def without_the_first(program):
        return replace(
            program, A=program.A @ sparse.diags(np.sign(np.arange(len(program.c)) * 1.0))
        )

    path = rewritten(exported(tmp_path, None, "reduced", "sdpa"), without_the_first)
    is_kept = np.array(description(path)["coefficients"]["columns"]) > 0
    altered(path, "coefficients", "values", by=lambda values: (values * is_kept).tolist())
    assert "its variable 0 is none of the problem's" in failure(path)


def test_a_number_too_large_to_compute_with_fails(tmp_path):
    def overflowing(program):
        matrix = program.A.tocsr()
        matrix.data[0] = 1e308
        return replace(program, A=matrix.tocsc())

    path = rewritten(exported(tmp_path, formulation="reduced"), overflowing)
    assert "its equality 0 differs" in failure(path)


def test_a_cone_of_another_kind_fails(tmp_path):
    path = rewritten(exported(tmp_path), lambda one: replace(one, rotated=~one.rotated))
    assert "its cone 0 is of another kind or size" in failure(path)


def test_a_file_far_too_long_fails_unread(tmp_path):
    path = replaced(exported(tmp_path), b"0 0 1.0\n" * 2**18)
    assert "far too long" in failure(path)


@every_pair
def test_a_wrong_optimal_objective_fails(tmp_path, formulation, kind):
    for keys in (("optimal_objective",), ("objective_bounds", 0), ("objective_bounds", 1)):
        path = exported(tmp_path, well_scaled(), formulation, kind)
        altered(path, *keys, by=lambda value: value * (1 + 1e-7))
        assert failure(path).startswith(keys[0])


def test_a_constant_added_to_the_files_objective_fails(tmp_path):
    path = rewritten(exported(tmp_path), lambda program: replace(program, offset=1e-6))
    assert failure(path).startswith("optimal_objective is")


@every_pair
@pytest.mark.parametrize(
    ("key", "by"),
    [
        ("values", lambda values: [0.0] * len(values)),
        ("values", lambda values: nudged(values).tolist()),
        ("shift", lambda shift: [value + 1e-6 for value in shift]),
        ("rows", lambda rows: rows[::-1]),
    ],
    ids=["zeroed", "nudged", "shifted", "reversed"],
)
def test_a_wrong_way_back_fails(tmp_path, formulation, kind, key, by):
    path = altered(exported(tmp_path, None, formulation, kind), "coefficients", key, by=by)
    assert "way back" in failure(path)


@pytest.mark.parametrize(
    ("keys", "value", "message"),
    [
        (("rows",), 31, "the field rows is 31, and should be 30"),
        (("knots",), 5, "the field knots"),
        (("lambda",), 1, "the field lambda"),
        (("cones",), {}, "the field cones"),
        (("formulation",), "model1", "its cone 10 is of another kind"),
        (("file_format",), "mps", "its line 1 is not as export writes it"),
        (("columns", "one"), "one_00000000", "its columns are not the described ones"),
    ],
)
def test_a_wrong_label_fails(tmp_path, keys, value, message):
    assert message in failure(altered(exported(tmp_path, kind="lp"), *keys, by=lambda _: value))


def test_a_packed_file_is_read_too(tmp_path):
    path = exported(tmp_path, gzip=True)
    assert nb.verify(path).verified
    replaced(path, b"garbage").write_bytes(gzip.compress(b"garbage"))
    assert "not a .cbf file" in failure(path)


def test_it_says_how_each_claim_was_checked(cli, tmp_path):
    path = exported(tmp_path)
    exactly, rounded, unchecked = cli("verify", path).out.splitlines()[2:]
    assert exactly.startswith("  checked exactly: the optimum") and "checksum" in exactly
    assert rounded.startswith("  checked to rounding: the file's numbers, the way back, optimal_")
    assert unchecked.startswith("  not checked: constraint_binds")

    found = nb.verify(altered(path, "optimum", by=lambda loss: 2 * loss))
    assert found.checked_to_rounding == () and "the file's numbers" in found.not_checked


def test_a_far_floor_as_version_2_wrote_it(tmp_path):
    """It measured y from the floor, so its numbers are others, and its bounds are wider."""
    (sample,) = (SAMPLES / "v2").glob("*_floor-1000000000_*.cbf")
    found = nb.verify(sample)
    assert found.verified and "export it again" in found.not_checked[0]

    path = tmp_path / sample.name
    path.write_bytes(sample.read_bytes())
    beside(path).write_text(beside(sample).read_text())
    assert "do not confirm" in failure(altered(path, "format_version", by=lambda _: 3))
    altered(path, "format_version", by=lambda _: 1)
    assert "do not confirm" in failure(altered(path, "optimum", by=lambda loss: 1.02 * loss))
