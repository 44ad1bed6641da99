"""The published record: how dependable each pair was on the suite `standard`.

`tox -e results` writes it into this package, and `recommend` reads it.
"""

import json
from importlib.resources import files
from typing import Any

from nnps_bench.benchmark.ranking.results import Pair, pair_of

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
