"""Entering a plan in the store, finding what is still missing, and recording what comes in."""

import json
import sqlite3
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from itertools import product
from typing import Any, NamedTuple

from nnps_bench.benchmark.harness import privacy, revision
from nnps_bench.benchmark.harness.records import (
    FITTER,
    UNCOUNTED,
    Proof,
    Run,
    Solve,
    Solver,
)
from nnps_bench.benchmark.harness.store import packed
from nnps_bench.benchmark.suites.cases import Case
from nnps_bench.benchmark.suites.suite import Suite
from nnps_bench.common.types import Notify
from nnps_bench.solvers.backends.base import TOLERANCES

CURRENT_RUNS = """runs JOIN instances ON instances.id = runs.instance AND instances.current
    JOIN setups ON setups.id = runs.setup AND setups.current"""
COLUMNS = ("x", "y", "weights", "truth")
_LABELS = ("x_kind", "x_label", "y_label", "origin", "licence")


class Setup(NamedTuple):
    formulation: str
    solver: Solver
    accuracy: str
    settings: str

    @property
    def key(self) -> tuple[str, str, str, str]:
        return self.formulation, self.solver.name, self.accuracy, self.settings

    @property
    def solve(self) -> Solve:
        return Solve(self.solver, self.accuracy, self.settings)


def settings_of(conditions: str) -> str:
    """Tight or shipped, from the JSON in the `settings` column of a setup."""
    return str(json.loads(conditions).get("settings", "tight"))


@dataclass(frozen=True)
class Plan:
    suite: Suite
    solvers: tuple[Solver, ...]
    arguments: Sequence[str] = ()  # the options with which a case's DATA is read again
    retry_failed: bool = False

    @property
    def setups(self) -> list[Setup]:
        suite = self.suite
        backends = [solver for solver in self.solvers if not solver.is_fitter]
        fitters = [solver for solver in self.solvers if solver.is_fitter]
        pairs = product(suite.formulations, backends, suite.accuracy, suite.settings)
        # A fitter has no settings. It runs once, beside the solvers as shipped if there are any.
        settings = "shipped" if "shipped" in suite.settings else "tight"
        whole = product([FITTER], fitters, suite.accuracy, [settings])
        return [Setup(*way) for way in (*pairs, *whole)]

    @property
    def size(self) -> int:
        """The runs that are certain. Those of the shortlist are not among them."""
        return len(self.setups) * sum(len(case.grid.cells) for case in self.suite.first_round)


class StoreWriter:
    def __init__(self, store: sqlite3.Connection, plan: Plan, notify: Notify) -> None:
        """Make this plan the current one, and say what differs from the one before."""
        self._store, self._plan = store, plan
        self._changes: dict[str, None] = {}
        # A solver that refused a run is asked again too: it may have been given its licence.
        kept = "(solved OR (status = 'unsupported' AND NOT tried))"
        self._kept = kept if plan.retry_failed else "1"
        with store:
            before = {
                (*row[:3], settings_of(row[3])): json.loads(row[3])
                for row in store.execute(
                    "SELECT formulation, backend, accuracy, settings FROM setups ORDER BY current"
                )
            }
            for table in ("datasets", "instances", "setups"):
                store.execute(f"UPDATE {table} SET current = 0")
            superseded = self._set_old_proofs_aside()
            cases = (*plan.suite.cases, *plan.suite.unseen)
            self._setups = {setup: self._enter_setup(setup, before) for setup in plan.setups}
            self._datasets = {c.dataset.name: self._enter_case(c, i) for i, c in enumerate(cases)}
            self._put("plan", id=1, facts=json.dumps(self._facts()))
        for change in self._changes:
            notify(f"{change}; results from before that change are not reused")
        if superseded:
            notify(
                f"the store's {superseded:,} optima were proven by other code, so each that is "
                "needed is proven again"
            )
        others = self._value("SELECT count(*) FROM runs") - self._count("1")
        if others:
            notify(f"the store keeps {others:,} runs of other data or settings, which are left out")
        if reused := self._count(self._kept):
            planned = "" if plan.suite.has_shortlist else f" of {plan.size:,}"
            notify(f"reusing {reused:,}{planned} runs from the store")
        proven = "(SELECT proven FROM proofs WHERE proofs.instance = runs.instance)"
        failed = f"NOT solved AND status NOT IN {UNCOUNTED} AND {proven}"
        refused = "status = 'unsupported' AND tried"
        for what, condition in (("are failures", failed), ("were refused by the solver", refused)):
            if count := self._count(f"{self._kept} AND {condition}"):
                notify(f"{count:,} of them {what}; --retry-failed runs those again")

    def _set_old_proofs_aside(self) -> int:
        """How many there were. They stay in the store, but nothing is judged by them again."""
        stated = self._store.execute("SELECT facts FROM plan").fetchone()
        if stated is None or json.loads(stated[0]).get("judge") == revision.of_judging():
            return 0
        self._store.execute("INSERT INTO superseded_proofs SELECT * FROM proofs")
        return self._store.execute("DELETE FROM proofs").rowcount

    def record_shortlist(self, shortlist: Sequence[Setup]) -> None:
        facts = self._facts() | {"finalists": [setup.key for setup in shortlist]}
        with self._store:
            self._put("plan", id=1, facts=json.dumps(facts))

    def _facts(self) -> dict[str, Any]:
        suite = {k: v for k, v in vars(self._plan.suite).items() if k not in ("cases", "inputs")}
        solvers = [asdict(solver) for solver in self._plan.solvers]
        for solver in solvers:  # a command may hold paths, and nobody else is to run it
            solver["is_program"] = bool(solver.pop("command"))
        return suite | {
            "unseen": [case.dataset.name for case in self._plan.suite.unseen],
            "finalists": None,  # the shortlist, once it is known
            "left_out": [privacy.shared_text(line) for line in suite["left_out"]],
            "judge": revision.of_judging(),
            "solvers": solvers,
            "arguments": privacy.shared_arguments(list(self._plan.arguments)),
            "tolerances": {level: TOLERANCES[level] for level in suite["accuracy"]},
            "date": datetime.now(UTC).date().isoformat(),
        }

    def _enter_setup(self, setup: Setup, before: dict[tuple[str, ...], dict[str, Any]]) -> int:
        formulation, solver, accuracy, _ = setup
        now = self._conditions(setup)
        then = before.get(setup.key, now)
        for key in then | now:
            if (old := then.get(key, "not set")) != (new := now.get(key, "not set")):
                self._changes[f"{key} was {old} and is now {new}"] = None
        names = {"formulation": formulation, "backend": solver.name, "accuracy": accuracy}
        return self._enter("setups", names | {"settings": json.dumps(now, sort_keys=True)})

    def _conditions(self, setup: Setup) -> dict[str, Any]:
        """What must be the same for a stored run to be reused."""
        (formulation, solver, accuracy, settings), suite = setup, self._plan.suite
        options = solver.options[accuracy] if solver.options and settings == "tight" else {}
        where_set = {
            "settings": settings != "tight" and settings,
            "the code of the formulations": formulation != FITTER and revision.of_solving(),
            "timing_seconds": suite.timing_seconds,
            "skip_from_rows": suite.skip_from_rows,
            "stop_after_limits": suite.stop_after_limits,
            "unseen_time_limit": suite.unseen_time_limit,
            f"the tuning of {solver.name}": " ".join(map("=".join, options.items())),
        }
        return {
            f"the version of {solver.name}": solver.version,
            "the code of the reference and the judge": revision.of_judging(),
            f"the tolerance at {accuracy}": TOLERANCES[accuracy],
            "the time limit": suite.time_limit,
            "the memory limit": suite.memory_limit,
            "the number of repeats": suite.repeats,
            "skip_larger": suite.skip_larger,
        } | {key: value for key, value in where_set.items() if value}

    def _enter_case(self, case: Case, position: int) -> int:
        data = case.dataset
        digests = self._store.execute("SELECT digest FROM datasets WHERE name = ?", [data.name])
        if (known := [row[0] for row in digests]) and data.digest not in known:
            self._changes[f"the rows or constraints of {data.name} have changed"] = None
        labels = {key: getattr(data, key) for key in _LABELS}
        facts = data.keywords | labels | {"argument": privacy.shared_path(case.argument)}
        if data.penalty_weights is not None:
            facts["penalty_weights"] = data.penalty_weights.tolist()
        columns = {key: getattr(data, key) for key in COLUMNS}
        identity = {"name": data.name, "digest": data.digest}
        dataset = self._enter(
            "datasets", identity, position=position, facts=json.dumps(facts), **columns
        )
        for knots, lam in case.grid.cells:
            self._enter("instances", {"dataset": dataset, "knots": knots, "lambda": lam})
        return dataset

    def _enter(self, table: str, identity: dict[str, Any], **others: Any) -> int:
        """The number of the row with this identity, which is added if need be, and made current.

        One statement could do this only from SQLite 3.35, and RHEL 9 has 3.34.
        """
        values = identity | others | {"current": 1}
        query = f"SELECT id FROM {table} WHERE {' AND '.join(f'{key} = ?' for key in identity)}"
        known = self._store.execute(query, list(identity.values())).fetchone()
        self._put(table, id=known and known[0], **values)
        return self._value(query, list(identity.values()))

    def _value(self, query: str, values: Sequence[Any] = ()) -> int:
        return int(self._store.execute(query, values).fetchall()[0][0])

    def _count(self, condition: str) -> int:
        return self._value(f"SELECT count(*) FROM {CURRENT_RUNS} WHERE {condition}")

    def _put(self, table: str, **values: Any) -> None:
        marks = ", ".join("?" * len(values))
        query = f"INSERT OR REPLACE INTO {table} ({', '.join(values)}) VALUES ({marks})"
        self._store.execute(query, [packed(value) for value in values.values()])

    def instance(self, name: str, knots: int, lam: float) -> int:
        query = "SELECT id FROM instances WHERE dataset = ? AND knots = ? AND lambda = ?"
        return self._value(query, (self._datasets[name], knots, lam))

    def lacks_proof(self, instance: int) -> bool:
        """A reference that ran out of memory is tried again, since the limit may have changed."""
        query = "SELECT count(*) FROM proofs WHERE instance = ? AND t IS NOT NULL"
        return not self._value(query, [instance])

    def missing(self, instance: int) -> list[Setup]:
        done = self.setups_where(instance, self._kept)
        return [setup for setup in self._setups if setup not in done]

    def setups_where(self, instance: int, condition: str) -> dict[Setup, str]:
        """Those whose run on it meets a condition in SQL, each with its status."""
        query = f"SELECT setup, status FROM runs WHERE instance = ? AND {condition}"
        found = dict(self._store.execute(query, [instance]).fetchall())
        return {setup: found[number] for setup, number in self._setups.items() if number in found}

    def record_proof(self, instance: int, proof: Proof) -> None:
        with self._store:
            facts = vars(proof) | {"message": privacy.shared_text(proof.message)}
            self._put("proofs", instance=instance, **facts)

    def record_runs(self, instance: int, runs: Iterable[tuple[Setup, Run]]) -> None:
        query = "SELECT coalesce(max(attempts), 0) + 1 FROM runs WHERE instance = ? AND setup = ?"
        with self._store:
            for setup, run in runs:
                key = {"instance": instance, "setup": self._setups[setup]}
                attempts = self._value(query, list(key.values()))
                facts = vars(run) | (run.size._asdict() if run.size else {})
                del facts["size"]
                facts |= {key: privacy.shared_text(facts[key]) for key in ("raw_status", "message")}
                self._put("runs", **key, attempts=attempts, **facts)

    def record_machines(self, machines: Iterable[dict[str, str]]) -> None:
        with self._store:
            for facts in machines:
                self._put("machines", host=facts["host"], facts=json.dumps(facts))
