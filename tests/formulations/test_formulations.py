import numpy as np
import picos
import pytest

import nnps_bench as nb
from nnps_bench.data.builtin import builtin
from nnps_bench.formulations import EXACT, state
from nnps_bench.formulations.paper import coordinates
from nnps_bench.model.instance import instance_of, problem_of
from nnps_bench.model.reference.judge import judge
from nnps_bench.model.reference.optimum import reference
from nnps_bench.solvers.backends import DEFAULT
from tests.helpers import OPTIMA, inner, well_scaled

M, K, N = 30, 4, 8
VARIANTS = {
    "weights": {"weights": np.arange(30) % 4},
    "floor": {"floor": 0.1},
    "clamped": {"ends": "clamped"},
    "repeated knots": {"knots": [0.2, 0.5, 0.5, 0.7, 0.7, 0.7]},
    "a jump": {"knots": [0.5] * 4},
    "no knots": {"knots": 0},
    "no penalty": {"lam": 0},
    "wider domain": {"domain": (-0.2, 1.1)},
}


@pytest.mark.parametrize("name", EXACT)
def test_picos_itself_reaches_the_optimum(name):
    model, best = nb.build(well_scaled(), name), reference(inner())
    assert isinstance(model.problem, picos.Problem) and best.binds
    model.problem.solve(solver="cvxopt")
    assert judge(inner(), best, model.coefficients(), "medium").solved
    assert model.problem.value == pytest.approx(
        state(inner(), name).objective(best.upper), rel=1e-6
    )


@pytest.mark.parametrize(
    ("name", "variables", "equalities", "largest_cone"),
    [
        ("model1", N + 6 * (K + 1) + 1, 4 * (K + 1), M + N - 1),
        ("model2", N + 6 * (K + 1) + M + N - 2, 4 * (K + 1), 3),
        ("reduced", 6 * (K + 1) + 1, 3 * K, M + N - 1),
        ("compact", N + 2 * (K + 1) + 1, 0, N + 2),
    ],
)
def test_sizes(name, variables, equalities, largest_cone):
    model = nb.build(well_scaled(), name)
    program = state(inner(), name).lower()[0]
    assert sum(variable.dim for variable in model.problem.variables.values()) == variables
    assert (len(program.c), program.zero) == (variables, equalities)
    assert (program.cones.max(), program.rotated.sum()) == (largest_cone, 2 * (K + 1))


def test_the_papers_forms_are_not_rescaled():
    data = builtin("departures")
    problem = data.problem(5, 1.0)
    for name, power in (("model1", 0.5), ("reduced", 0.5), ("model2", 1)):
        assert state(problem, name).objective(49.0) == 49.0**power
    assert np.abs(state(problem, "model1").lower()[0].b).max() == data.y.max()


@pytest.mark.parametrize("name", ["model1", "model2", "reduced"])
def test_a_scaled_form_is_the_papers_form_of_rescaled_data(name):
    data = builtin("departures")
    x, y = np.interp(data.x, [data.x.min(), data.x.max()], [-1, 1]), data.y / data.y.max()
    ours = state(data.problem(5, 1.0), f"{name}-scaled").lower()[0]
    by_hand = state(problem_of(nb.Instance(x, y, 5, 1.0)), name).lower()[0]
    np.testing.assert_allclose(ours.A.toarray(), by_hand.A.toarray(), atol=1e-11)
    np.testing.assert_allclose(np.r_[ours.b, ours.c], np.r_[by_hand.b, by_hand.c], atol=1e-11)


def test_the_papers_four_equations():
    basis, (c11, c22, c12), (d11, d22, d12) = coordinates.in_powers(inner()), (2, 3, 5), (7, 11, 13)
    s, t = 0.4, 0.6
    expected = [
        -s * c22 + t * d22,
        -2 * s * c12 + c22 + 2 * t * d12 - d22,
        -s * c11 + 2 * c12 + t * d11 - 2 * d12,
        c11 - d11,
    ]
    found = basis.of_c[2] @ [c11, c22, c12] + basis.of_d[2] @ [d11, d22, d12]
    np.testing.assert_allclose(found, expected)


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("name", EXACT)
def test_every_form_states_the_same_problem(name, variant):
    assert nb.solve(well_scaled(**VARIANTS[variant]), name, "clarabel").solved


def solved_on_the_expected_instances(name, backend):
    return [
        nb.solve(instance, name, backend).solved
        for row in OPTIMA
        for instance in [
            instance_of(builtin(row["dataset"]).problem(int(row["knots"]), float(row["lambda"])))
        ]
    ]


@pytest.mark.parametrize("backend", DEFAULT)
def test_compact_is_always_solved(backend):
    assert solved_on_the_expected_instances("compact", backend) == [True] * 60


@pytest.mark.parametrize("name", ["model1-local", "model2-local", "reduced-local"])
def test_the_local_forms_are_nearly_always_solved(name):
    assert np.mean([solved_on_the_expected_instances(name, b) for b in DEFAULT]) >= 0.97


def test_an_unknown_name_lists_the_valid_ones():
    with pytest.raises(nb.InputError, match=r"'model3'; choose from model1, .*, qp"):
        nb.build(well_scaled(), "model3")


def test_coefficients_need_a_solution():
    with pytest.raises(nb.InputError, match="no solution yet"):
        nb.build(well_scaled(), "compact").coefficients()
