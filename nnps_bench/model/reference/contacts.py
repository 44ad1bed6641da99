"""From the kernel's contacts to cuts on a problem's explicit conditions."""

import numpy as np

from nnps_bench.common.types import Floats
from nnps_bench.kernel.binding import JUMP
from nnps_bench.model.conditions import CURVED, STEP
from nnps_bench.model.constraints import Inequality
from nnps_bench.model.problem import Problem
from nnps_bench.model.reference.bounds import Cuts
from nnps_bench.model.reference.solver import kind_of

_PLACES = 4  # the values that `Conditions.at` can have, from STEP up


def cuts_of(problem: Problem, contacts: np.ndarray) -> tuple[Cuts, Floats]:
    """With their multipliers. Any cuts give a valid bound, so one that fits nowhere is left out."""
    conditions, pieces = problem.explicit_conditions, len(problem.basis.first)
    kinds = [kind_of(one) if isinstance(one, Inequality) else 0 for one in problem.constraints]
    table = np.full((4, pieces, _PLACES), -1)
    own_kinds = np.array(kinds, np.intp)[conditions.constraint]
    table[own_kinds, conditions.piece, conditions.at - STEP] = np.arange(len(own_kinds))

    u, found = contacts["u"], table[contacts["kind"], contacts["index"]]
    curved, at_end = found[:, CURVED - STEP], found[np.arange(len(u)), (u > 0.5) - STEP]
    index = np.where(u == JUMP, found[:, 0], np.where(curved >= 0, curved, at_end))
    multipliers = contacts["multiplier"]
    kept = (index >= 0) & (multipliers > 0) & np.isfinite(multipliers + u)
    index, u, multipliers = index[kept], np.clip(u[kept], 0, 1), multipliers[kept]
    for i, roots in conditions.roots.items():
        multipliers[index == i] *= np.abs(u[index == i, None] - roots).prod(axis=1)
    return Cuts.of(conditions, index, u), multipliers
