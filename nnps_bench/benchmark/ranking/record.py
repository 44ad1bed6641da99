"""The published record: how dependable each pair was on the suite `standard`.

`tox -e results` writes it into this package, and `recommend` reads it.
"""

import json
from importlib.resources import files
from typing import Any

from nnps_bench.benchmark.ranking.advice import advise
from nnps_bench.benchmark.ranking.results import Pair, Results, Row, pair_of
from nnps_bench.benchmark.ranking.statistics import standings

NAME = "published.json"
_KEYS = ("formulation", "backend", "solved", "runs", "overclaims")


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


def record_of(results: Results) -> dict[str, Any]:
    """`pairs` is from the fixed instances at tight settings, and `unseen` from the shortlist."""
    plan = results.plan
    advice = advise(results, plan["accuracy"][0])

    def table(runs: list[Row]) -> list[dict[str, Any]]:
        own = [run for run in runs if run["accuracy"] == advice.accuracy]
        settings = {(run["formulation"], run["backend"]): run["settings"] for run in own}
        return [
            {key: getattr(row, key) for key in _KEYS}
            | {"settings": settings[row.formulation, row.backend]}
            for row in standings(own, [], plan["time_limit"])
            if row.is_ranked
        ]

    return {
        "suite": plan["name"],
        "date": plan["date"],
        "accuracy": advice.accuracy,
        "versions": {solver["name"]: solver["version"] for solver in plan["solvers"]},
        "answer": {
            "formulation": advice.formulation,
            "backends": [place.name for place in advice.leading_backends],
        },
        "unseen": table(results.unseen_runs),
        "pairs": table([run for run in results.first_round if run["settings"] == "tight"]),
    }
