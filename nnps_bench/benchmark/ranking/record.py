"""The published record: how dependable each pair was on the suite `standard`.

`tox -e results` writes it into this package, and `recommend` reads it.
"""

import json
from importlib.resources import files
from typing import Any

from nnps_bench.benchmark.ranking.advice import Advice
from nnps_bench.benchmark.ranking.results import Pair, pair_of
from nnps_bench.benchmark.ranking.statistics import Tally, tallies
from nnps_bench.formulations import EXACT

NAME = "published.json"


def published() -> dict[str, Any]:
    record: dict[str, Any] = json.loads((files(__package__) / NAME).read_text("utf-8"))
    return record


def dependability(record: dict[str, Any]) -> dict[Pair, tuple[float, float]]:
    """The shares solved of unseen problems (0 if it never got to them) and of fixed instances.

    The most dependable pair comes first.
    """
    unseen, fixed = (
        {(one["formulation"], one["backend"]): one["solved"] / one["runs"] for one in record[key]}
        for key in ("unseen", "pairs")
    )
    return {
        pair: (unseen.get(pair, 0.0), fixed[pair]) for pair in [*unseen, *fixed] if pair in fixed
    }


def unseen_record(record: dict[str, Any], pair: Pair) -> dict[str, Any] | None:
    return next((one for one in record["unseen"] if pair_of(one) == pair), None)


def record_of(advice: Advice) -> dict[str, Any]:
    """`pairs` is from the fixed instances at tight settings, and `unseen` from the shortlist."""
    results = advice.results
    tight = [run for run in results.fixed_runs if run["settings"] == "tight"]
    return {
        "suite": results.plan["name"],
        "date": results.plan["date"],
        "accuracy": advice.accuracy,
        "versions": {name: results.solvers[name]["version"] for name in results.backends},
        "answer": {"formulation": advice.formulation, "backends": advice.backends},
        "unseen": _entries([place.tally for place in advice.pairs if advice.unseen]),
        "pairs": _entries(tallies(run for run in tight if run["accuracy"] == advice.accuracy)),
    }


def _entries(table: list[Tally]) -> list[dict[str, Any]]:
    keys = ("formulation", "backend", "solved", "runs", "overclaims", "settings")
    complete = (one for one in table if one.formulation in EXACT and not one.lacking)
    return [{key: getattr(one, key) for key in keys} for one in complete]
