"""The current results of a store, as one table of runs. All else is grouped from it."""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from enum import StrEnum
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from nnps_bench.benchmark.harness import revision, store
from nnps_bench.benchmark.harness.records import FITTER, UNCOUNTED, Proof
from nnps_bench.benchmark.harness.store_writer import COLUMNS, CURRENT_RUNS, settings_of
from nnps_bench.common.errors import InputError
from nnps_bench.formulations import SHORTCUTS
from nnps_bench.model.dataset import Dataset
from nnps_bench.model.options import OPTIONS, Options

T = TypeVar("T")
K = TypeVar("K")
Row = sqlite3.Row
Pair = tuple[str, str]  # formulation, backend
_IDENTITY = ("dataset", "knots", "lambda", "formulation", "backend", "accuracy")
RUN_COLUMNS = (
    *_IDENTITY,
    *("status", "solved", "loss", "optimum", "loss_error", "negativity"),
    *("build_seconds", "solve_seconds", "iterations", "lower_seconds"),
    *("solve_min_seconds", "solve_max_seconds", "repeats", "judged", "overclaim", "tried"),
    *("attempts", "rss", "host", "raw_status", "message", "settings", "binds"),
    *("rounds", "residual", "objective", "rows", "variables", "constraints"),
    *("dual_residual", "duality_gap", "infeasible"),
)
FLAGS = ("solved", "judged", "overclaim", "tried", "binds", "infeasible")
# Without a proven optimum only a sure miss is judged: a wrong curve, or none where one is known.
_JUDGED = f"""(coalesce(proven OR missed AND (loss NOTNULL OR upper_bound < 9e999), 0)
    AND status NOT IN {UNCOUNTED})"""
_DERIVED = {
    "dataset": "datasets.name",
    "optimum": "CASE WHEN proven THEN upper_bound END",
    "judged": _JUDGED,
    # A solver that finds the optimum of a shortcut has claimed no more than it did.
    "overclaim": f"""({_JUDGED} AND status = 'optimal' AND NOT solved
        AND setups.formulation NOT IN {SHORTCUTS})""",
    "formulation": "setups.formulation",
    "rows": "length(datasets.x) / 8",
    "rss": "runs.rss",
    "message": "runs.message",
    "settings": "settings_of(setups.settings)",
    "proven": "coalesce(proven, 0)",
}
_SELECTED = (*RUN_COLUMNS, "proven", "coefficients")
_RUNS = f"""
    SELECT {", ".join(f"{_DERIVED.get(name, name)} AS '{name}'" for name in _SELECTED)}
    FROM {CURRENT_RUNS} JOIN datasets ON datasets.id = instances.dataset
    LEFT JOIN proofs ON proofs.instance = instances.id
    ORDER BY position, knots, lambda, setups.id"""
_PROOFS = """
    SELECT knots, lambda, proofs.* FROM instances LEFT JOIN proofs ON instance = id
    WHERE current AND dataset = ? ORDER BY knots, lambda"""


class Kind(StrEnum):
    """Of a solver, by what it takes."""

    CONIC = "conic"
    QUADRATIC = "quadratic only"
    LINEAR = "conic without a quadratic objective"

    @classmethod
    def of(cls, solver: dict[str, Any]) -> "Kind":
        if not solver["cones"]:
            return cls.QUADRATIC
        return cls.CONIC if solver["quadratic"] else cls.LINEAR


@dataclass(frozen=True, eq=False)
class Source:
    """A data set and its grid. `proofs` lacks the cells that an unfinished run has not reached."""

    dataset: Dataset
    argument: str
    cells: int
    proofs: dict[tuple[int, float], Proof]


@dataclass(frozen=True, eq=False)
class Results:
    plan: dict[str, Any]
    machines: list[dict[str, str]]
    sources: dict[str, Source]
    runs: list[Row]

    @property
    def backends(self) -> list[str]:
        return [solver["name"] for solver in self.plan["solvers"] if not solver["is_fitter"]]

    @property
    def fitters(self) -> list[str]:
        return [solver["name"] for solver in self.plan["solvers"] if solver["is_fitter"]]

    @cached_property
    def solvers(self) -> dict[str, dict[str, Any]]:
        return {solver["name"]: solver for solver in self.plan["solvers"]}

    @property
    def planned(self) -> int:
        pairs = len(self.plan["formulations"]) * len(self.backends) * len(self.plan["settings"])
        setups = (pairs + len(self.fitters)) * len(self.plan["accuracy"])
        fixed = setups * sum(source.cells for source in self.fixed_sources.values())
        if self.has_shortlist:  # until it is known, one pair is assumed
            setups = 1 if self.plan["finalists"] is None else len(self.plan["finalists"])
        return int(fixed + setups * len(self.unseen) - self.plan.get("spared", 0))

    @property
    def missing(self) -> int:
        return max(self.planned - len(self.runs), 0)

    @property
    def unpublishable(self) -> list[str]:
        return [solver["name"] for solver in self.plan["solvers"] if not solver["publishable"]]

    @property
    def is_outdated(self) -> bool:
        return bool(self.plan["judge"] != revision.of_judging())

    @cached_property
    def unseen(self) -> frozenset[str]:
        """The names of the random problems. The other data sets are called fixed."""
        return frozenset(self.plan["unseen"])

    def time_limit_on(self, dataset: str) -> float:
        own = self.plan["unseen_time_limit"] if dataset in self.unseen else None
        return float(own or self.plan["time_limit"])

    @cached_property
    def fixed_sources(self) -> dict[str, Source]:
        return {name: source for name, source in self.sources.items() if name not in self.unseen}

    @property
    def has_shortlist(self) -> bool:
        return bool(self.unseen and self.fixed_sources)

    @cached_property
    def unseen_runs(self) -> list[Row]:
        return [run for run in self.runs if run["dataset"] in self.unseen]

    @cached_property
    def fixed_runs(self) -> list[Row]:
        return [run for run in self.runs if run["dataset"] not in self.unseen]


def load_results(folder: Path) -> Results:
    with store.reading(folder) as connection:
        connection.create_function("settings_of", 1, cache(settings_of))
        stated = connection.execute("SELECT facts FROM plan").fetchone()
        if stated is None:
            raise InputError(f"the run in {folder} stopped before it began; run it again")
        try:
            plan, runs = json.loads(stated[0]), connection.execute(_RUNS).fetchall()
            hosts = {run["host"] for run in runs}
            known = connection.execute("SELECT host, facts FROM machines ORDER BY host")
            machines = [json.loads(facts) for host, facts in known if host in hosts]
            query = "SELECT * FROM datasets WHERE current ORDER BY position"
            sources = {row["name"]: _source(connection, row) for row in connection.execute(query)}
            if 0 < len(unseen := set(plan["unseen"])) < len(sources):
                # An earlier command may have had another shortlist.
                shortlist = set(map(tuple, plan["finalists"] or []))
                runs = [r for r in runs if r["dataset"] not in unseen or setup_of(r) in shortlist]
            return Results(plan, machines, sources, runs)
        except (ValueError, TypeError, KeyError) as error:
            raise sqlite3.DatabaseError(str(error)) from None


def _source(connection: sqlite3.Connection, row: Row) -> Source:
    facts = json.loads(row["facts"])
    argument = facts.pop("argument")
    columns = {key: store.unpacked(row[key]) for key in COLUMNS}
    if "penalty_weights" in facts:
        columns["penalty_weights"] = np.array(facts.pop("penalty_weights"), float)
    others = {key: value for key, value in facts.items() if key not in OPTIONS}
    dataset = Dataset(row["name"], **columns, options=Options.among(facts), **others)
    if dataset.digest != row["digest"]:
        raise ValueError(f"the data of {dataset.name} do not match their checksum")
    cells = connection.execute(_PROOFS, [row["id"]]).fetchall()
    proofs = {
        (cell["knots"], cell["lambda"]): Proof(
            **{field.name: store.unpacked(cell[field.name]) for field in fields(Proof)}
        )
        for cell in cells
        if cell["instance"] is not None
    }
    return Source(dataset, argument, len(cells), proofs)


def pair_of(run: Row | dict[str, Any]) -> Pair:
    return run["formulation"], run["backend"]


def name_of(formulation: str, backend: str) -> str:
    """Of a pair or a fitter."""
    return backend if formulation == FITTER else f"{formulation} on {backend}"


def setup_of(run: Row) -> tuple[str, str, str, str]:
    return run["formulation"], run["backend"], run["accuracy"], run["settings"]


def instance_of(run: Row) -> tuple[str, int, float]:
    return run["dataset"], run["knots"], run["lambda"]


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups: dict[K, list[T]] = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)
