"""The public way to judge any curve on an instance's knots."""

from numpy.typing import ArrayLike

from nnps_bench.common.errors import one_of
from nnps_bench.model.instance import Instance, problem_of
from nnps_bench.model.reference import judge as judging
from nnps_bench.model.reference.optimum import reference


def judge(instance: Instance, coefficients: ArrayLike, accuracy: str = "medium") -> judging.Verdict:
    """Judge a curve against the proven optimum of an instance, as the benchmark does.

    Parameters
    ----------
    instance : the problem.
    coefficients : the curve's `instance.knots + 4` B-spline coefficients on `instance.t`.
    accuracy : "low", "medium" or "high", which allow 1e-3, 1e-6 and 1e-9.

    Returns
    -------
    A `Verdict`. It is `solved` if the loss is that near to the optimum, as a share of it, and no
    constraint is broken by more than that share of the data's height.

    Examples
    --------
    >>> instance = Instance([0, 1, 2, 3], [1, 2, 3, 4], knots=2, lam=0.01)
    >>> judge(instance, [0, 1, 2, 3, 4, 5]).solved, judge(instance, [1, 1, 2, 3, 4, 5]).solved
    (True, False)
    """
    problem = problem_of(instance)
    one_of("accuracy", accuracy, judging.LEVELS)
    checked = judging.checked_coefficients(coefficients, problem.basis.size)
    return judging.judge(problem, reference(problem), checked, accuracy)
