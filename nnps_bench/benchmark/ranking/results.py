"""The current results of a store, in memory."""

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
from nnps_bench.benchmark.harness.records import FITTER, UNCOUNTED, Proof, Size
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
    *("dual_residual", "duality_gap"),
)
FLAGS = ("solved", "judged", "overclaim", "tried", "binds")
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
}
_RUNS = f"""
    SELECT {", ".join(f"{_DERIVED.get(name, name)} AS '{name}'" for name in RUN_COLUMNS)}
    FROM {CURRENT_RUNS} JOIN datasets ON datasets.id = instances.dataset
    LEFT JOIN proofs ON proofs.instance = instances.id
    LEFT JOIN sizes ON sizes.instance = instances.id AND sizes.formulation = setups.formulation
    LEFT JOIN in_program ON in_program.instance = instances.id AND in_program.setup = setups.id
    LEFT JOIN checks ON checks.instance = instances.id AND checks.setup = setups.id
    ORDER BY position, knots, lambda, setups.id"""
_PROOFS = """
    SELECT knots, lambda, proofs.* FROM instances LEFT JOIN proofs ON instance = id
    WHERE current AND dataset = ? ORDER BY knots, lambda"""
_SIZES = """
    SELECT formulation, name, variables, constraints, cones, entries
    FROM sizes JOIN instances ON instance = instances.id JOIN datasets ON dataset = datasets.id
    WHERE instances.current"""
# What a store's plan and its solvers mean where they do not say.
_PLAN: dict[str, Any] = {"settings": ["tight"], "timing_seconds": 0.0, "skip_from_rows": 0}
# The stored names "finalists" and "first_leg" are those of the shortlist and the first stage.
_PLAN |= {"unseen": [], "finalists": None, "judge": None, "unseen_time_limit": None}
_PLAN |= {"stopped": [], "first_leg": 0, "stop_after_limits": 0}
_SOLVER = {"publishable": True, "options": None, "cones": True, "is_fitter": False}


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
    sizes: dict[str, list[Size]]  # of each formulation's programs, on the fixed instances if any

    @property
    def backends(self) -> list[str]:
        return [solver["name"] for solver in self.plan["solvers"] if not solver["is_fitter"]]

    @property
    def fitters(self) -> list[str]:
        return [solver["name"] for solver in self.plan["solvers"] if solver["is_fitter"]]

    @cached_property
    def kinds(self) -> dict[str, Kind]:
        return {solver["name"]: Kind.of(solver) for solver in self.plan["solvers"]}

    @property
    def planned(self) -> int:
        pairs = len(self.plan["formulations"]) * len(self.backends) * len(self.plan["settings"])
        setups = (pairs + len(self.fitters)) * len(self.plan["accuracy"])
        fixed = setups * sum(source.cells for source in self.fixed_sources.values())
        if self.has_shortlist:  # until it is known, one pair is assumed
            setups = 1 if self.plan["finalists"] is None else len(self.plan["finalists"])
        spared = len(self.plan["stopped"]) * (len(self.unseen) - self.plan["first_leg"])
        return int(fixed + setups * len(self.unseen) - spared)

    @property
    def missing(self) -> int:
        return self.planned - len(self.runs)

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
    def first_round(self) -> list[Row]:
        """The runs on what every pair was given."""
        return [run for run in self.runs if run["dataset"] not in self.unseen] or self.runs

    @cached_property
    def with_a_choice(self) -> list[str]:
        """The data sets whose selections count. One cell is no test, beside a grid of several."""
        several = [name for name, source in self.sources.items() if source.cells > 1]
        return several or list(self.fixed_sources)


def load_results(folder: Path) -> Results:
    with store.reading(folder) as connection:
        connection.execute("BEGIN")  # one consistent view of a run that is still going
        connection.create_function("settings_of", 1, cache(settings_of))
        stated = connection.execute("SELECT facts FROM plan").fetchone()
        if stated is None:
            raise InputError(f"the run in {folder} stopped before it began; run it again")
        try:
            store.complete(connection, lasting=False)
            runs = connection.execute(_RUNS).fetchall()
            hosts = {run["host"] for run in runs}
            known = connection.execute("SELECT host, facts FROM machines ORDER BY host")
            machines = [json.loads(facts) for host, facts in known if host in hosts]
            query = "SELECT * FROM datasets WHERE current ORDER BY position"
            sources = {row["name"]: _source(connection, row) for row in connection.execute(query)}
            plan = _PLAN | json.loads(stated[0])
            plan["solvers"] = [_SOLVER | solver for solver in plan["solvers"]]
            if 0 < len(plan["unseen"]) < len(sources):
                runs = _on_this_shortlist(runs, plan)
            return Results(plan, machines, sources, runs, _sizes(connection, plan["unseen"]))
        except (ValueError, TypeError, KeyError) as error:
            raise sqlite3.DatabaseError(str(error)) from None


def _on_this_shortlist(runs: list[Row], plan: dict[str, Any]) -> list[Row]:
    """An earlier command may have taken other pairs to the unseen problems, or further in them."""
    shortlist = set(map(tuple, plan["finalists"] or []))
    to_the_end = shortlist.difference(map(tuple, plan["stopped"]))
    entered = dict.fromkeys(plan["unseen"], to_the_end)
    entered |= dict.fromkeys(plan["unseen"][: plan["first_leg"]], shortlist)
    return [r for r in runs if r["dataset"] not in entered or setup_of(r) in entered[r["dataset"]]]


def _sizes(connection: sqlite3.Connection, unseen: list[str]) -> dict[str, list[Size]]:
    found, random = connection.execute(_SIZES).fetchall(), set(unseen)
    fixed = [row for row in found if row["name"] not in random]
    rows = grouped(fixed or found, lambda row: row["formulation"])
    return {name: [Size(*row[2:]) for row in own] for name, own in rows.items()}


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
