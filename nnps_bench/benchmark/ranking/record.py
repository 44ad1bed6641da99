"""The published record: how dependable each pair was on the suite `standard`.

`tox -e results` writes it into this package, and `recommend` reads it.
"""

import json
from importlib.resources import files
from typing import Any

from nnps_bench.benchmark.ranking.advice import Advice
from nnps_bench.benchmark.ranking.results import Pair, grouped, pair_of
from nnps_bench.formulations import EXACT

NAME = "published.json"


def published() -> dict[str, Any]:
    record: dict[str, Any] = json.loads((files(__package__) / NAME).read_text("utf-8"))
    return record


def dependability(record: dict[str, Any]) -> dict[Pair, tuple[float, float]]:
    """The shares solved of unseen problems (0 if it never got to them) and of fixed instances.

    The most dependable pair comes first.
    """
    unseen = {pair_of(one): one["solved"] / one["runs"] for one in record["unseen"]}
    shares = {
        (formulation, backend): (unseen.get((formulation, backend), 0.0), n / record["instances"])
        for formulation, own in record["solved"].items()
        for backend, n in own.items()
    }
    return dict(sorted(shares.items(), key=lambda item: item[1], reverse=True))


def record_of(advice: Advice) -> dict[str, Any]:
    """`solved` is from the fixed instances at tight settings, and `unseen` from the shortlist."""
    results, keys = advice.results, ("formulation", "backend", "solved", "runs", "overclaims")
    tight = (t for t in advice.fixed if t.settings == "tight" and t.formulation in EXACT)
    fixed = grouped((one for one in tight if not one.lacking), lambda one: one.formulation)
    random = (place.tally for place in advice.pairs if advice.unseen)
    return {
        "suite": results.plan["name"],
        "date": results.plan["date"],
        "accuracy": advice.accuracy,
        "versions": {name: results.solvers[name]["version"] for name in results.backends},
        "answer": {"formulation": advice.formulation, "backends": advice.backends},
        "unseen": [{key: getattr(one, key) for key in (*keys, "settings")} for one in random],
        "instances": sum(source.cells for source in results.fixed_sources.values()),
        "solved": {name: {one.backend: one.solved for one in own} for name, own in fixed.items()},
    }
