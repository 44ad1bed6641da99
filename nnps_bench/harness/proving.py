"""What the store keeps of an instance's reference, with the two fits that it is compared with."""

import numpy as np

from nnps_bench.common.types import Floats
from nnps_bench.datasets.dataset import Dataset
from nnps_bench.harness.records import Proof
from nnps_bench.problem.problem import Problem
from nnps_bench.reference.judge import losses, negativity
from nnps_bench.reference.linear import nonnegative_coefficient_fit
from nnps_bench.reference.optimum import Reference


def proof_of(dataset: Dataset, problem: Problem, best: Reference) -> Proof:
    restricted = (
        None
        if problem.specification.shaped or problem.options.floor is None
        else nonnegative_coefficient_fit(problem)
    )

    def rmse(coefficients: Floats | None) -> float | None:
        if dataset.truth is None or coefficients is None:
            return None
        errors = problem.basis.evaluate(coefficients, dataset.x) - dataset.truth
        return float(np.sqrt(np.mean(np.square(errors))))

    return Proof(
        proven=best.proven,
        lower_bound=best.lower,
        upper_bound=best.upper,
        rss=best.rss,
        edf=best.edf,
        binds=best.binds,
        unconstrained_loss=losses(problem, best.unconstrained)[0],
        unconstrained_negativity=negativity(problem, best.unconstrained),
        restricted_loss=None if restricted is None else losses(problem, restricted)[0],
        exact_rmse=rmse(best.coefficients),
        unconstrained_rmse=rmse(best.unconstrained),
        restricted_rmse=rmse(restricted),
        t=problem.basis.t,
        exact=best.coefficients,
        unconstrained=best.unconstrained,
        restricted=restricted,
        message="" if best.proven else f"its bounds stay {best.gap:.1e} apart",
    )
