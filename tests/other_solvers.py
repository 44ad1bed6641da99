"""Other solvers, used as their users would: `python tests/solvers.py NAME PROBLEM SOLUTION...`

Each reads the file by itself, writes its own solution files, and returns its objective. Nothing
here imports nnps_bench.
"""

import shlex
import sys
from importlib.util import find_spec

import pytest

_PACKAGES = {"gurobi": "gurobipy", "cplex": "cplex", "copt": "coptpy", "xpress": "xpress"}


def installed(*names):
    missing = [name for name in names if find_spec(_PACKAGES[name]) is None]
    reason = "proprietary; tox -e proprietary installs it"
    return [pytest.mark.proprietary, pytest.mark.skipif(bool(missing), reason=reason)]


PROPRIETARY = [pytest.param(name, marks=installed(name)) for name in _PACKAGES]
QOCO = pytest.param(
    "qoco", marks=pytest.mark.skipif(not find_spec("qoco"), reason="no wheel for this Python")
)


def script(name):
    return shlex.join([sys.executable, __file__, name])


def scip_model(problem):
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(problem))
    return model


def scip(problem, solution):
    model = scip_model(problem)
    model.setParams({"numerics/feastol": 1e-8, "limits/gap": 1e-7, "limits/nodes": 20})
    model.optimize()
    model.writeBestSol(str(solution))
    return model.getObjVal()


def highs(problem, solution):
    import highspy

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(str(problem))
    solver.run()
    solver.writeSolution(str(solution), 0)
    return solver.getObjectiveValue()


def sedumi(problem, solution):
    """What SeDuMi is asked, put to Clarabel: maximise bᵀy with c − Aᵀy in K."""
    import clarabel
    import numpy as np
    from scipy import io, sparse

    A, b, c, K = (io.loadmat(problem, simplify_cells=True)[key] for key in "AbcK")
    assert all(np.asarray(sizes).dtype == float for sizes in K.values())
    cones = [clarabel.ZeroConeT(int(K["f"])), clarabel.NonnegativeConeT(int(K["l"]))]
    cones += [clarabel.SecondOrderConeT(int(size)) for size in np.atleast_1d(K["q"])]
    settings = clarabel.DefaultSettings()
    settings.verbose, nothing = False, sparse.csc_matrix((len(b), len(b)))
    y = clarabel.DefaultSolver(nothing, -b, sparse.csc_matrix(A.T), c, cones, settings).solve().x
    np.savetxt(solution, y)
    return b @ y


def gurobi(problem, *solutions):
    import gurobipy

    options = {"OutputFlag": 0, "BarQCPConvTol": 1e-9}
    with gurobipy.Env(params=options) as environment:
        model = gurobipy.read(str(problem), environment)
        model.optimize()
        for solution in solutions:
            model.write(str(solution))
        return model.ObjVal


def cplex(problem, solution):
    import cplex

    model = cplex.Cplex(str(problem))
    model.parameters.barrier.qcpconvergetol.set(1e-9)
    model.solve()
    model.solution.write(str(solution))
    return model.solution.get_objective_value()


def copt(problem, *solutions):
    import coptpy

    model = coptpy.Envr().createModel()
    model.read(str(problem))
    model.setParam("FeasTol", 1e-9)
    model.setParam("DualTol", 1e-9)
    model.solve()
    for solution in solutions:
        model.write(str(solution))
    return model.objval


def xpress(problem, slx, asc=None):
    import xpress

    model = xpress.problem()
    model.readProb(str(problem))
    model.setControl("bargapstop", 1e-9)
    model.optimize()
    model.writeSlxSol(str(slx))
    if asc:
        model.writeSol(str(asc).removesuffix(".asc"))
    return model.attributes.objval


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
