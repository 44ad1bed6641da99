"""The published record: how dependable each pair was on the suite `standard`.

`tox -e results` writes it into this package, and `recommend` reads it.
"""

import json
from importlib.resources import files
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from nnps_bench.report.summary import Summary

NAME = "published.json"


def published() -> dict[str, Any]:
    record: dict[str, Any] = json.loads((files(__package__) / NAME).read_text("utf-8"))
    return record


def record_of(summary: "Summary") -> dict[str, Any]:
    """At tight settings, as `fit` solves. The most dependable pair comes first.

    Equals come in the order of the run's answer, so that `recommend` agrees with it.
    """
    level = next(level for level in summary.levels if level.settings == "tight")
    advice = next(advice for advice in summary.advice if advice.accuracy == level.accuracy)
    forms, backends = ([p.name for p in own] for own in (advice.formulations, advice.backends))
    backends += summary.results.backends  # those that did not run the chosen formulation
    ranking = sorted(
        (row for row in level.ranking if not row.refused),
        key=lambda row: (-row.share, forms.index(row.formulation), backends.index(row.backend)),
    )
    keys = ("formulation", "backend", "solved", "runs", "overclaims")
    return {
        "suite": summary.results.plan["name"],
        "date": summary.results.plan["date"],
        "accuracy": level.accuracy,
        "versions": {solver["name"]: solver["version"] for solver in level.results.plan["solvers"]},
        "pairs": [{key: getattr(row, key) for key in keys} for row in ranking],
    }
