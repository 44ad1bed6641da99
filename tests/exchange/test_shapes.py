"""Every format with every rule, solved from the file by another program."""

import numpy as np
import picos
import pytest

import nnps_bench as nb
from nnps_bench.exchange.export import EXPORTABLE
from tests import other_solvers as solvers
from tests.helpers import needs, run_program, well_scaled

RULES = [
    {"ceiling": 0.6},
    {"shape": "decreasing"},
    {"shape": "increasing concave"},
    {"shape": "convex", "knots": [0.3] * 4 + [0.6] * 3},
    {"area": 0.5, "through": [(0, 0), (0.3, 0.5)]},
    {"ends": "periodic", "domain": (0, 1.1)},
    {"ends": "periodic", "through": [(0, 0.2), (1, 0.2)]},  # one of which implies the other
]


def answer(kind, path):
    if kind == "cbf":
        problem, (x,), *_ = picos.import_cbf(str(path))
        problem.solve(solver="ecos")
        return np.ravel(x.value)
    if kind == "sdpa":
        return run_program("csdp", path)[0]
    (solvers.sedumi if kind == "mat" else solvers.scip)(path, solution := path.with_name("a.sol"))
    return solution


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(
    "kind", ["cbf", pytest.param("sdpa", marks=needs("csdp")), "lp", "mps", "mat"]
)
@pytest.mark.parametrize("rules", RULES, ids=str)
def test_each_format_holds_each_rule(tmp_path, rules, kind):
    (path,) = nb.export(well_scaled(**rules), "compact", tmp_path, formats=kind)
    assert nb.score(path, answer(kind, path), accuracy="low").solved


@needs("csdp")
@pytest.mark.parametrize("name", EXPORTABLE)
@pytest.mark.parametrize("rules", RULES[3:], ids=str)
def test_the_equalities_of_each_formulation_are_eliminated(tmp_path, rules, name):
    (path,) = nb.export(well_scaled(**rules), name, tmp_path, formats="sdpa")
    assert nb.score(path, answer("sdpa", path), accuracy="low").solved


def test_problems_that_differ_get_their_own_files_and_the_right_version(tmp_path):
    plain = [{}, {"domain": (0, 2)}, {"domain": (0, 3)}, {"knots": [0.1, 0.2, 0.3, 0.4]}]
    plain += [{"knots": [0.1, 0.2, 0.3, 0.5]}]
    shaped = [*RULES, {"ceiling": 0.7}, {"area": 0.6}, {"ends": "periodic"}, {"shape": "convex"}]
    paths = [
        nb.export(well_scaled(**o), "compact", tmp_path, formats="cbf")[0] for o in plain + shaped
    ]
    assert len(set(paths)) == len(paths) and paths[0].name == "instance_k4_lam0.01_compact.cbf"


def test_the_command_takes_the_rules(cli):
    grid = "--knots=9", "--lambda=1", "--formulation=qp", "--format=mps", "--out=o"
    (path,) = cli("export", "coal", "--shape=decreasing", "--ceiling=3", *grid).out.splitlines()
    assert "_decreasing-ceiling-" in path and cli("verify", path, "--json").json["verified"]
