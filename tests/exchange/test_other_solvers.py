"""LP, MPS and .mat files, read and solved by other programs."""

import json
import subprocess
import sys

import numpy as np
import pytest

import nnps_bench as nb
from nnps_bench.data.builtin import builtin
from nnps_bench.exchange.export import EXPORTABLE
from nnps_bench.model.instance import instance_of
from tests import other_solvers as solvers
from tests.helpers import ROOT, rows, well_scaled

NAMED = ["lp", "mps"]
WRITES = {
    "gurobi": [".sol", ".json"],
    "cplex": [".sol"],
    "copt": [".sol"],
    "xpress": [".slx", ".asc"],
}


def description(path):
    return json.loads(path.with_name(path.name + ".json").read_text())


@pytest.mark.parametrize("kind", NAMED)
@pytest.mark.parametrize("name", [*EXPORTABLE, "qp"])
def test_scip_reads_every_formulation(tmp_path, name, kind):
    (path,) = nb.export(well_scaled(floor=0.05), name, tmp_path, formats=kind, gzip=True)
    model, facts = solvers.scip_model(path), description(path)
    assert model.getNVars() == facts["variables"] + (name == "qp")  # and one for the objective
    cones = sum(count for cone, count in facts["cones"].items() if cone.startswith("Q"))
    assert sum(row.isNonlinear() for row in model.getConss()) == cones + (name == "qp")


@pytest.mark.parametrize("kind", NAMED)
@pytest.mark.parametrize(("name", "accuracy"), [("compact", "medium"), ("qp", "low")])
def test_scip_solves_and_its_solution_is_scored(tmp_path, name, accuracy, kind):
    (path,) = nb.export(well_scaled(), name, tmp_path, formats=kind)
    objective = solvers.scip(path, tmp_path / "a.sol")
    assert objective == pytest.approx(description(path)["optimal_objective"], rel=1e-5)
    assert nb.score(path, tmp_path / "a.sol", accuracy=accuracy).solved


def test_a_solution_serves_the_twin_file_and_no_other_problem(tmp_path):
    lp, mps = nb.export(well_scaled(), "compact", tmp_path, formats=NAMED)
    (other,) = nb.export(well_scaled(lam=1), "compact", tmp_path, formats="lp")
    solvers.scip(lp, answer := tmp_path / "a.sol")
    assert nb.score(mps, answer) == nb.score(lp, answer)
    with pytest.raises(nb.InputError, match="is the solution of another file"):
        nb.score(other, answer)


def test_a_vector_may_stop_before_the_slacks(tmp_path):
    (path,) = nb.export(well_scaled(), "compact", tmp_path, formats="lp")
    assert nb.score(path, np.ones(19)) == nb.score(path, np.ones(description(path)["variables"]))
    with pytest.raises(nb.InputError, match=r"has 20 values, but .* has 60 variables"):
        nb.score(path, np.ones(20))


@pytest.mark.parametrize("name", EXPORTABLE)
def test_a_mat_file_gives_the_optimum_from_its_own_matrices(tmp_path, name):
    (path,) = nb.export(well_scaled(floor=0.05), name, tmp_path, formats="mat", gzip=True)
    objective = solvers.sedumi(path, tmp_path / "y.txt")
    assert objective == pytest.approx(description(path)["optimal_objective"], rel=1e-6)
    assert path.suffix == ".mat" and nb.score(path, tmp_path / "y.txt").solved


def test_a_mat_file_does_not_hold_the_time(tmp_path):
    (path,) = nb.export(well_scaled(), "compact", tmp_path, formats="mat")
    header = b"MATLAB 5.0 MAT-file, nnps-bench instance_k4_lam0.01_compact"
    assert path.read_bytes()[:116].rstrip() == header


def test_the_usual_formulations_go_into_every_format(cli):
    grid = "coal", "--knots=4", "--lambda=1", "--out=o"
    written = cli("export", *grid, "--format=cbf,lp,mat").out.splitlines()
    assert len(written) == 3 * 7 and sum("_centred." in name for name in written) == 3
    assert "export compact" in cli("export", *grid, "--format=mat", "--formulation=qp").error


def test_a_number_that_readers_take_for_infinity_is_pointed_out(tmp_path):
    instance = nb.Instance([0, 1e-8, 2e-8, 3e-8], [1, 0, 0, 2], 2, 0.1)
    with pytest.warns(RuntimeWarning, match="take for infinity"):
        nb.export(instance, "model1", tmp_path, formats="lp")


@pytest.mark.filterwarnings("ignore:.*licen[sc]e")
@pytest.mark.parametrize("kind", NAMED)
@pytest.mark.parametrize("name", ["compact", "qp"])
@pytest.mark.parametrize("solver", solvers.PROPRIETARY)
def test_a_proprietary_solver_solves_and_all_that_it_writes_is_scored(tmp_path, solver, name, kind):
    (path,) = nb.export(instance_of(builtin("cholera").problem(5, 1)), name, tmp_path, formats=kind)
    answers = [tmp_path / f"answer{suffix}" for suffix in WRITES[solver]]
    objective = getattr(solvers, solver)(path, *answers)
    assert objective == pytest.approx(description(path)["optimal_objective"], rel=1e-5)
    assert all(nb.score(path, answer).solved for answer in answers)


@pytest.mark.parametrize("solver", [pytest.param("copt", marks=solvers.installed("copt"))])
def test_a_solution_to_a_cbf_file_is_scored(tmp_path, solver):
    (path,) = nb.export(well_scaled(), "compact", tmp_path, formats="cbf")
    answers = [tmp_path / f"answer{suffix}" for suffix in WRITES[solver]]
    solvers.copt(path, *answers)
    assert all(nb.score(path, answer).solved for answer in answers)


@pytest.mark.parametrize("kind", ["cbf", *NAMED])
def test_mosek_writes_a_given_point_and_it_is_scored(tmp_path, kind):
    mosek = pytest.importorskip("mosek", reason="mosek is proprietary; tox -e mosek installs it")
    (path,) = nb.export(well_scaled(), "compact", tmp_path, formats=kind)
    point = np.arange(description(path)["variables"]) / 8
    with mosek.Task() as task:
        task.readdata(str(path))
        task.putxx(mosek.soltype.itr, point)
        task.writesolution(mosek.soltype.itr, str(tmp_path / "a.sol"))
        task.writejsonsol(str(tmp_path / "a.jsol"))
    for name in ("a.sol", "a.jsol"):
        assert nb.score(path, tmp_path / name) == nb.score(path, point)


BOTH = [pytest.param("gurobi", "copt", marks=solvers.installed("gurobi", "copt"))]


@pytest.mark.parametrize(("first", "second"), BOTH)
def test_copt_survives_an_open_gurobi_environment(first, second):
    code = f"""
import gurobipy, nnps_bench as nb
from tests.helpers import ROOT, rows, well_scaled
model, instance = gurobipy.Model(), well_scaled(15)
assert all(nb.solve(instance, "compact", name, accuracy="low").solved for name in {first, second})
"""
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(("first", "second"), BOTH)
def test_the_order_of_backends_changes_no_verdict(cli, tmp_path, first, second):
    verdicts = []
    for order in (f"{first},{second}", f"{second},{first}"):
        grid = "--knots=5,15", "--lambda=1", "--formulation=compact,qp", "--jobs=1"
        assert cli("run", "cholera", "coal", *grid, "--backend", order, "--out", order).code == 0
        keys = "dataset", "knots", "formulation", "backend", "status", "solved", "loss"
        verdicts.append({tuple(map(run.get, keys)) for run in rows(tmp_path / order / "runs.csv")})
    assert verdicts[0] == verdicts[1] and len(verdicts[0]) == 16
    assert "crashed" not in {verdict[4] for verdict in verdicts[0]}
