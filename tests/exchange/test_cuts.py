"""The last round of `cuts` as a file, with HiGHS as its reader."""

import hashlib

import highspy
import numpy as np
import pytest
import qpsolvers
from scipy.io import loadmat, savemat

import nnps_bench as nb
from nnps_bench.exchange import export
from nnps_bench.formulations import state
from tests.exchange.tampering import KINDS, altered, description, exported
from tests.helpers import THIN, well_scaled

SHAPED = {"shape": ("decreasing", "convex"), "through": [(0.7, 0)], "weights": 1 + np.arange(30)}
PERIODIC = {"ends": "periodic", "ceiling": 0.8}
STIFF = {"lam": 1e4, "ceiling": 0.3}  # so the file has the residuals as variables


def by_highs(problem, style=0):
    solver, solution = highspy.Highs(), problem.with_name("answer.sol")
    solver.setOptionValue("output_flag", False)
    assert solver.readModel(str(problem)) != highspy.HighsStatus.kError
    solver.run()
    solver.writeSolution(str(solution), style)
    return solution, solver.getObjectiveValue()


@pytest.mark.parametrize("options", [{}, SHAPED, PERIODIC, STIFF], ids=",".join)
@pytest.mark.parametrize(("kind", "style"), [("mps", 0), ("lp", 4)])
def test_highs_solves_the_file_and_its_solution_scores(tmp_path, kind, style, options):
    path = exported(tmp_path, well_scaled(8, **options), "cuts", kind)
    (solution, objective), facts = by_highs(path, style), description(path)
    verdict = nb.score(path, solution)
    assert verdict.solved and verdict.residual < 1e-6 and nb.verify(path).verified
    assert verdict.objective == pytest.approx(objective, rel=1e-9)
    assert facts["objective_bounds"][0] <= objective <= facts["objective_bounds"][1]
    assert not any("Q" in cone for cone in facts["cones"])


def test_the_command_writes_both_formats_and_no_shortcut(cli):
    data = "export", "cholera", "--knots=9", "--lambda=0.01", "--out=."
    written = cli(*data, "--formulation=cuts,compact").out.split()
    assert [name.rsplit("_")[-1] for name in written] == [
        *("cuts.mps", "cuts.lp", "compact.cbf", "compact.dat-s")
    ]
    assert "lp, mps and mat" in cli(*data, "--formulation=cuts", "--format=cbf").error
    assert "grid is inexact" in cli(*data, "--formulation=grid", "--format=mps").error


def test_a_solution_that_cannot_serve_is_named(tmp_path):
    path = exported(tmp_path, formulation="cuts", kind="mps")
    with pytest.raises(nb.InputError, match="pretty style, which has only six digits"):
        nb.score(path, by_highs(path, style=1)[0])
    solution, _ = by_highs(path)
    lines = solution.read_text().splitlines()
    solution.write_text("\n".join(lines[:10]))
    with pytest.raises(nb.InputError, match="has 3 of its 9 columns"):
        nb.score(path, solution)
    solution.write_text("Model status\nUnknown\n\n# Primal solution values\nNone\n")
    with pytest.raises(nb.InputError, match="HiGHS found no solution"):
        nb.score(path, solution)


def test_a_round_with_too_few_rows_is_neither_written_nor_verified(tmp_path, monkeypatch):
    monkeypatch.setattr(
        export, "final_statement", lambda *given: (state(*given), None)
    )  # the first round
    monkeypatch.setattr(export.last_round, "completed", lambda _, last: last)
    with pytest.raises(nb.InputError, match="its optimum is not the proven one"):
        exported(tmp_path, formulation="cuts", kind="mps")
    with monkeypatch.context() as careless:
        careless.setattr(export.last_round, "states_the_problem", lambda *_: True)
        path = exported(tmp_path, formulation="cuts", kind="mps")
    assert "rows are too few" in nb.verify(path).failures[0]
    assert not nb.score(path, by_highs(path)[0]).solved


def test_cuts_that_are_not_the_files_do_not_verify(tmp_path):
    path = exported(tmp_path, formulation="cuts", kind="lp")
    altered(path, "cuts", "points", 1, 2, by=lambda u: u + 0.01)
    assert "linear inequality 1 differs" in nb.verify(path).failures[0]
    altered(path, "cuts", "points", 1, 2, by=lambda _: 1.5)
    with pytest.raises(nb.InputError, match="none of the problem's"):
        nb.verify(path)


@pytest.mark.parametrize("kind", KINDS)
def test_zeros_have_the_right_curve_but_are_no_point_of_the_program(cli, tmp_path, kind):
    x = np.linspace(0, 1, 30)
    path = exported(tmp_path, nb.Instance(x, 2 + np.sin(40 * x), 4, 0.01), "centred", kind)
    np.savetxt("zeros.txt", np.zeros(description(path)["variables"]))
    verdict = cli("score", path, "zeros.txt", "--json").json
    assert verdict["loss_error"] < 1e-12 and verdict["residual"] > 0.5 and not verdict["solved"]
    done = cli("score", path, "zeros.txt", "--strict")
    assert done.code == 1 and "(too large)" in done.out.splitlines()[-2]


def by_the_layout(path, solver):
    """As the Maros–Mészáros set is read: l ≤ Ax ≤ u, whose last n rows are the bounds."""
    file = loadmat(path)
    n, A, low, high = int(file["n"].item()), file["A"].tocsr(), *(file[k].ravel() for k in "lu")
    assert A.shape == (file["m"].item(), n) and (A[-n:].toarray() == np.eye(n)).all()
    assert (low[-n:] == -1e20).all() and (high[-n:] == 1e20).all()
    is_equal, is_below = low == high, (low < high) & (high < 1e20)
    equations = {"A": A[is_equal].toarray(), "b": high[is_equal]} if is_equal.any() else {}
    P, q, G = file["P"].toarray(), file["q"].ravel(), A[is_below].toarray()
    x = qpsolvers.solve_qp(P, q, G, high[is_below], **equations, solver=solver)
    return x, x @ P @ x / 2 + q @ x + file["r"].item()


@pytest.mark.parametrize("options", [{}, SHAPED, PERIODIC, STIFF], ids=",".join)
def test_the_maros_meszaros_layout(tmp_path, options):
    path = exported(tmp_path, well_scaled(8, **options), "cuts", "mat")
    (x, objective), facts = by_the_layout(path, "piqp"), description(path)
    assert nb.score(path, x).solved and nb.verify(path).verified
    assert objective == pytest.approx(facts["optimal_objective"], rel=1e-6)
    assert facts["file_format"] == "qp.mat"


@pytest.mark.parametrize("name", "PqrAlun")
def test_a_changed_number_of_that_layout_does_not_verify(tmp_path, name):
    path = exported(tmp_path, well_scaled(8, area=0.4), "cuts", "mat")
    file = {key: value for key, value in loadmat(path).items() if not key.startswith("_")}
    file[name] = 1.01 * file[name] + (name in "qr")
    savemat(path, file, do_compression=True)
    altered(path, "sha256", by=lambda _: hashlib.sha256(path.read_bytes()).hexdigest())
    assert not nb.verify(path).verified


def test_the_exact_minimiser_of_a_file_is_solved_where_the_loss_is_nearly_flat(tmp_path):
    path = exported(tmp_path, nb.Instance(*THIN, 40, 1e-6), "cuts", "mat")
    assert nb.verify(path).verified and nb.score(path, by_the_layout(path, "daqp")[0]).solved


def test_a_flat_stretch_verifies(tmp_path):
    """The multipliers of its many equations would make the exact fractions vast."""
    x = np.linspace(0, 10, 100)
    instance = nb.Instance(x, np.maximum(x - 5, 0), 40, 0.01, shape="increasing", through=[(5, 0)])
    assert nb.verify(exported(tmp_path, instance, "centred", "cbf")).verified
