"""The SQLite file that holds a benchmark: its tables, and opening it safely.

Nothing is ever deleted. The rows that belong to the latest command are marked `current`, and
reports read only those.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import filelock
import numpy as np

from nnps_bench.benchmark.harness.migration import migrate
from nnps_bench.common.errors import InputError
from nnps_bench.common.files import check_version
from nnps_bench.common.writing import replacing

NAME = "results.sqlite"
_VERSION = 6
_APPLICATION = int.from_bytes(b"nnps")
# Arrays are little-endian doubles. `facts` and `settings` are JSON objects.
_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {_VERSION};
CREATE TABLE plan (id INTEGER PRIMARY KEY, facts TEXT NOT NULL);
CREATE TABLE machines (host TEXT PRIMARY KEY, facts TEXT NOT NULL);
CREATE TABLE datasets (
    id INTEGER PRIMARY KEY, name TEXT NOT NULL, digest TEXT NOT NULL, current INTEGER NOT NULL,
    position INTEGER, facts TEXT NOT NULL, x BLOB, y BLOB, weights BLOB, truth BLOB,
    UNIQUE (name, digest)
);
CREATE TABLE instances (
    id INTEGER PRIMARY KEY, dataset INTEGER NOT NULL REFERENCES datasets, knots INTEGER NOT NULL,
    lambda REAL NOT NULL, current INTEGER NOT NULL, UNIQUE (dataset, knots, lambda)
);
CREATE TABLE proofs (
    instance INTEGER PRIMARY KEY REFERENCES instances, proven INTEGER NOT NULL,
    lower_bound REAL, upper_bound REAL, rss REAL, edf REAL, binds INTEGER,
    unconstrained_loss REAL, unconstrained_negativity REAL, restricted_loss REAL,
    exact_rmse REAL, unconstrained_rmse REAL, restricted_rmse REAL,
    t BLOB, exact BLOB, unconstrained BLOB, restricted BLOB, message TEXT,
    infeasible INTEGER NOT NULL
);
CREATE TABLE superseded_proofs AS SELECT * FROM proofs;  -- those that other code has made
CREATE TABLE setups (
    id INTEGER PRIMARY KEY, formulation TEXT NOT NULL, backend TEXT NOT NULL,
    accuracy TEXT NOT NULL, settings TEXT NOT NULL, current INTEGER NOT NULL,
    UNIQUE (formulation, backend, accuracy, settings)
);
CREATE TABLE runs (
    instance INTEGER NOT NULL REFERENCES instances, setup INTEGER NOT NULL REFERENCES setups,
    attempts INTEGER NOT NULL, status TEXT NOT NULL, solved INTEGER NOT NULL,
    loss REAL, loss_error REAL, negativity REAL, rss REAL, build_seconds REAL, lower_seconds REAL,
    solve_seconds REAL, solve_min_seconds REAL, solve_max_seconds REAL, repeats INTEGER,
    iterations INTEGER, tried INTEGER, raw_status TEXT, message TEXT, host TEXT, coefficients BLOB,
    rounds INTEGER, residual REAL, objective REAL, missed INTEGER, dual_residual REAL,
    duality_gap REAL, variables INTEGER, constraints INTEGER, cones INTEGER, entries INTEGER,
    PRIMARY KEY (instance, setup)
);
"""


def packed(value: object) -> object:
    if isinstance(value, str):
        return value.encode(errors="replace").decode()  # a solver's message need not be Unicode
    return value.astype("<f8").tobytes() if isinstance(value, np.ndarray) else value


def unpacked(value: Any) -> Any:
    return np.frombuffer(value, "<f8") if isinstance(value, bytes) else value


@contextmanager
def reading(folder: Path) -> Iterator[sqlite3.Connection]:
    """One consistent view of the store. An older one is migrated in memory, and left as it is."""
    with _opened(folder) as store, closing(sqlite3.connect(":memory:")) as copy:
        if _version(store) == _VERSION:
            store.execute("BEGIN")
            yield store
        else:
            store.backup(copy)
            migrate(copy)
            copy.row_factory = sqlite3.Row
            yield copy


@contextmanager
def writing(folder: Path) -> Iterator[sqlite3.Connection]:
    """The store, which is made if there is none, and migrated if it is older."""
    if not (path := folder / NAME).exists():
        try:
            with replacing(path) as scratch, closing(sqlite3.connect(scratch)) as store:
                store.executescript(f"BEGIN; {_SCHEMA} COMMIT;")
        except sqlite3.DatabaseError as error:
            raise _explained(path, error) from None
    with _opened(folder) as store:
        if _version(store) < _VERSION:
            migrate(store)
        yield store


def _version(store: sqlite3.Connection) -> int:
    return int(store.execute("PRAGMA user_version").fetchone()[0])


@contextmanager
def _opened(folder: Path) -> Iterator[sqlite3.Connection]:
    """A failure of SQLite inside the block becomes one clear message."""
    path = folder / NAME
    if not path.is_file():
        raise InputError(f"{folder} holds no {NAME}; give the --out folder of a run")
    try:
        # Not read-only: after a crash, the first reader rolls the unfinished write back. And not
        # a URI, because SQLite refuses the one that a Windows network path becomes.
        with closing(sqlite3.connect(path.absolute(), timeout=60)) as store:
            if store.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION:
                raise sqlite3.DatabaseError("it is not a store of nnps-bench")
            check_version(path, _version(store), _VERSION)
            if (fault := store.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
                raise sqlite3.DatabaseError(" ".join(fault.split()))
            store.row_factory = sqlite3.Row
            yield store
    except sqlite3.DatabaseError as error:
        raise _explained(path, error) from None


def _explained(path: Path, error: sqlite3.DatabaseError) -> InputError:
    code = getattr(error, "sqlite_errorname", "").removeprefix("SQLITE_")
    found_by_us = type(error) is sqlite3.DatabaseError and not code
    if found_by_us or code.startswith(("CORRUPT", "NOTADB")):
        return InputError(
            f"{path} is damaged: {error}. It was left as it is; use another folder, or move it away"
        )
    if code.startswith(("FULL", "IOERR", "READONLY", "CANTOPEN", "BUSY")):
        return InputError(
            f"cannot use {path}: {error}. What it holds is safe, and the same command will go on "
            "from there"
        )
    return InputError(
        f"SQLite {sqlite3.sqlite_version} cannot use {path}: {error}. It was left as it is"
    )


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other commands from writing to a folder. The system frees the lock if we are killed."""
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = filelock.FileLock(folder / ".lock").acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(
            f"{folder} is in use by another nnps-bench command; wait, or use another folder"
        ) from None
    with lock:
        yield
