"""Problems whose constraints contradict each other: solved, exported, scored and verified."""

import numpy as np
import pytest

import nnps_bench as nb
from nnps_bench.exchange import checker, last_round
from nnps_bench.formulations import CONIC
from nnps_bench.formulations.cuts import first_round
from nnps_bench.model.dataset import Dataset
from nnps_bench.model.instance import instance_of
from nnps_bench.solvers import backends
from nnps_bench.solvers.formats import FORMATS
from tests.exchange.tampering import KINDS, altered, description, exported
from tests.exchange.test_cuts import by_highs
from tests.helpers import SAMPLES, well_scaled
from tests.other_solvers import scip_model, script

CONTRADICTIONS = {
    "area": {"ceiling": 1, "area": 1.1},
    "area by a hair": {"ceiling": 1, "area": 1 + 1e-6},
    "points against a shape": {"shape": "increasing", "through": [(0.25, 0.6), (0.75, 0.4)]},
    "a bend": {"shape": "convex", "floor": None, "through": [(0.1, 0), (0.5, 1), (0.9, 0)]},
    "a spike": {"area": 0.001, "through": [(0.5, 1)]},
    "a point on the floor": {"area": 0.001, "through": [(0.5, 1), (0.3, 0)]},
    "too many points": {"floor": None, "through": [(0.04 * k, k % 2) for k in range(5)]},
}


def contradicting(name="area", knots=4):
    rows = well_scaled()
    data = Dataset("own", rows.x, rows.y).with_options(**CONTRADICTIONS[name])
    return instance_of(data.problem(knots, 0.01))


@pytest.mark.parametrize("name", CONTRADICTIONS)
@pytest.mark.parametrize("formulation", ["compact", "cuts"])
def test_it_is_exported_verified_and_scored(tmp_path, name, formulation):
    path = exported(tmp_path, contradicting(name), formulation, "mps")
    found, facts = nb.verify(path), description(path)
    assert found.verified and found.infeasible and checker.main(str(path)) == 0
    assert facts["infeasible"] and facts["optimum"] is facts["optimal_objective"] is None
    assert nb.score(path, "infeasible").solved
    wrong = nb.score(path, np.zeros(facts["variables"]))
    assert (wrong.solved, wrong.judged, wrong.optimum) == (False, True, np.inf)


@pytest.mark.parametrize("formulation", CONIC)
def test_each_formulation_is_infeasible_and_verifies(tmp_path, formulation):
    found = nb.solve(contradicting(), formulation, "clarabel")
    assert (found.status, found.solved) == ("infeasible", True)
    for path in nb.export(contradicting(), formulation, tmp_path, formats=KINDS):
        assert nb.verify(path).verified, path.name


@pytest.mark.parametrize("name", CONTRADICTIONS)
def test_a_solver_finds_the_file_of_cuts_infeasible(tmp_path, name):
    program = FORMATS["lp"].decode(
        exported(tmp_path, contradicting(name), "cuts", "lp").read_bytes()
    )
    assert backends.load("clarabel").solve(program, nb.Settings(1e-9, 10)).status == "infeasible"


def test_the_solution_file_of_highs_is_scored(tmp_path):
    path = exported(tmp_path, contradicting(), "cuts", "lp")
    assert nb.score(path, by_highs(path)[0]).solved


def test_scip_says_so_too(tmp_path):
    path = exported(tmp_path, contradicting(), kind="lp")
    (model := scip_model(path)).optimize()
    assert model.getStatus() == "infeasible"


def test_a_programs_solution_file_may_say_infeasible():
    highs = backends.load("own", f"{script('highs')} {{qp.mps}} {{solution}}")
    assert nb.solve(contradicting(), "cuts", highs).solved


def test_only_infeasible_is_right_and_only_where_it_is_true(cli, tmp_path):
    def saying(status):
        return nb.Backend(lambda program, _: nb.Answer(status, 0 * program.c), "1")

    assert not nb.solve(contradicting(), "compact", saying("optimal")).solved
    assert not nb.solve(contradicting(), "compact", saying("unbounded")).solved
    assert not nb.solve(well_scaled(), "compact", saying("infeasible")).solved
    done = cli("score", exported(tmp_path), "infeasible", "--strict")
    assert (done.code, done.out) == (1, "not solved: the problem is feasible\n")


def test_the_commands(cli):
    grid = "--knots=5", "--lambda=1", "--formulation=centred", "--format=cbf", "--out=o"
    (path,) = cli("export", "cholera", "--ceiling=1", "--area=1e6", *grid).out.split()
    assert "verified\n  stated to be infeasible" in cli("verify", path).out
    said = cli("score", path, "infeasible", "--json", "--strict").json
    assert said["solved"] and said["infeasible"]


def test_a_small_contradiction_is_proven_for_every_curve(tmp_path):
    assert not any(
        "beyond" in one for one in nb.verify(exported(tmp_path, contradicting())).not_checked
    )


def test_a_large_one_says_how_far_it_is_proven(tmp_path):
    found = nb.verify(exported(tmp_path, contradicting(knots=60)))
    assert found.verified and "curves with a coefficient beyond" in found.not_checked[0]


@pytest.mark.parametrize(
    ("keys", "by"),
    [
        (("instance", "area"), lambda _: 1.0),  # which the constant 1 has
        (("certificate", "contacts"), lambda contacts: contacts[: len(contacts) // 2]),
        (("certificate", "contacts"), lambda _: []),
    ],
)
def test_a_false_contradiction_is_caught(tmp_path, keys, by):
    path = altered(exported(tmp_path, contradicting()), *keys, by=by)
    assert nb.verify(path).failures == ("the multipliers do not prove a contradiction",)


def test_a_feasible_problem_cannot_be_passed_off(tmp_path):
    assert not nb.verify(altered(exported(tmp_path), "infeasible", by=lambda _: True)).verified


def test_a_round_without_the_contradictions_rows_does_not_verify(tmp_path, monkeypatch):
    monkeypatch.setattr(last_round, "with_proof", lambda problem, _: first_round(problem))
    path = exported(tmp_path, contradicting("a spike"), "cuts", "mps")
    assert "rows are too few" in nb.verify(path).failures[0]


def test_the_sample_of_version_6():
    (path,) = (SAMPLES / "v6").glob("infeasible*.cbf")
    assert nb.verify(path).verified and nb.score(path, "infeasible").solved
