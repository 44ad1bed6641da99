"""Bringing a store of versions 1 to 5 to version 6."""

import json
import sqlite3
from typing import Any

from nnps_bench.benchmark.harness import privacy

# Each table that stood beside `runs`: its columns, and how a run finds its row.
_BY_SETUP = "setup = runs.setup"
_SIDE_TABLES = {
    "in_program": ({"rounds": "INTEGER", "residual": "REAL", "objective": "REAL"}, _BY_SETUP),
    "checks": ({"missed": "INTEGER", "dual_residual": "REAL", "duality_gap": "REAL"}, _BY_SETUP),
    "sizes": (
        dict.fromkeys(("variables", "constraints", "cones", "entries"), "INTEGER"),
        "formulation = (SELECT formulation FROM setups WHERE id = runs.setup)",
    ),
}
# What a plan and its solvers meant where they did not say.
_PLAN: dict[str, Any] = {"settings": ["tight"], "timing_seconds": 0.0, "skip_from_rows": 0}
_PLAN |= {"unseen": [], "finalists": None, "judge": None, "unseen_time_limit": None}
_PLAN |= {"stopped": [], "first_leg": 0, "stop_after_limits": 0}
_SOLVER = {"publishable": True, "options": None, "cones": True, "is_fitter": False}


def migrate(store: sqlite3.Connection) -> None:
    """In one transaction, so that a failure leaves the store as it was."""
    with store:
        store.execute("BEGIN IMMEDIATE")
        try:
            _merge_tables(store)
            _complete_plan(store)
            _remove_private_text(store)
        except (ValueError, TypeError, KeyError) as error:
            raise sqlite3.DatabaseError(str(error)) from None
        store.execute("PRAGMA user_version = 6")
    store.execute("VACUUM")  # or else free pages would keep the private text


def _merge_tables(store: sqlite3.Connection) -> None:
    present = {row[0] for row in store.execute("SELECT name FROM sqlite_master")}
    for table, (columns, match) in _SIDE_TABLES.items():
        for name, kind in columns.items():
            store.execute(f"ALTER TABLE runs ADD COLUMN {name} {kind}")
        if table in present:
            names = ", ".join(columns)
            row = f"SELECT {names} FROM {table} WHERE instance = runs.instance AND {match}"
            store.execute(f"UPDATE runs SET ({names}) = ({row})")
            store.execute(f"DROP TABLE {table}")
    store.execute("CREATE TABLE IF NOT EXISTS superseded_proofs AS SELECT * FROM proofs WHERE 0")
    for table in ("proofs", "superseded_proofs"):
        store.execute(f"ALTER TABLE {table} ADD COLUMN infeasible INTEGER NOT NULL DEFAULT 0")


def _complete_plan(store: sqlite3.Connection) -> None:
    for (facts,) in store.execute("SELECT facts FROM plan").fetchall():
        plan = _PLAN | json.loads(facts)
        plan["solvers"] = [_SOLVER | solver for solver in plan["solvers"]]
        for solver in plan["solvers"]:
            solver["is_program"] = bool(solver.pop("command"))
        # Some pairs stopped after a first stage of the random problems, and lack the rest.
        plan["spared"] = len(plan["stopped"]) * (len(plan["unseen"]) - plan["first_leg"])
        plan["arguments"] = privacy.shared_arguments(plan["arguments"])
        plan["left_out"] = [privacy.shared_text(line) for line in plan.get("left_out", [])]
        store.execute("UPDATE plan SET facts = ?", [json.dumps(plan)])


def _remove_private_text(store: sqlite3.Connection) -> None:
    for host, text in store.execute("SELECT host, facts FROM machines").fetchall():
        facts = json.loads(text)
        facts["host"] = label = privacy.machine_label(facts)
        store.execute("DELETE FROM machines WHERE host = ?", [host])
        store.execute("INSERT OR REPLACE INTO machines VALUES (?, ?)", [label, json.dumps(facts)])
        store.execute("UPDATE runs SET host = ? WHERE host = ?", [label, host])
    for number, text in store.execute("SELECT id, facts FROM datasets").fetchall():
        facts = json.loads(text)
        facts["argument"] = privacy.shared_path(facts["argument"])
        store.execute("UPDATE datasets SET facts = ? WHERE id = ?", [json.dumps(facts), number])
    store.create_function("shared", 1, privacy.shared_text)
    for table in ("runs", "proofs", "superseded_proofs"):
        store.execute(f"UPDATE {table} SET message = shared(message) WHERE message != ''")
