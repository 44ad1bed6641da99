"""Whether a shortcut is enough on the user's own curves, at their chosen knots and λ."""

from collections.abc import Iterator, Sequence
from time import perf_counter
from typing import Any

from nnps_bench.benchmark.recommend.trial import SelectedCurve
from nnps_bench.formulations import SHORTCUTS
from nnps_bench.formulations.attempt import ANSWERED
from nnps_bench.formulations.solve import Pair
from nnps_bench.model.reference.judge import Verdict
from nnps_bench.model.reference.optimum import reference

_LEAST_SECONDS = 1.0  # for one solve


def tried(
    selected: Sequence[SelectedCurve], accuracy: str, seconds: float
) -> Iterator[dict[str, Any]]:
    """On as many curves as there is time for, and at least on one. Clarabel solves them."""
    deadline = perf_counter() + seconds
    verdicts: dict[str, list[Verdict]] = {name: [] for name in SHORTCUTS}
    for curve in selected:
        problem = curve.dataset.problem(curve.best.knots, curve.best.lam)
        best = reference(problem)
        for name, own in verdicts.items():
            pair = Pair(name, "clarabel", accuracy, max(seconds, _LEAST_SECONDS))
            found = pair.solution(problem, best)
            if found.status in ANSWERED and found.verdict and best.proven:
                own.append(found.verdict)
        if perf_counter() > deadline:
            break
    for name, own in verdicts.items():
        if own:
            yield {
                "formulation": name,
                "tried": len(own),
                "solved": sum(verdict.solved for verdict in own),
                "negativity": max(verdict.negativity for verdict in own),
                "loss_error": max(verdict.loss_error or 0.0 for verdict in own),
            }
