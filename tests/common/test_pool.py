"""Items are shared between this process and its workers, which are real ones here."""

import os
import time
from dataclasses import dataclass
from pathlib import Path

import psutil
import pytest

from nnps_bench.common.processes import pool


@dataclass(frozen=True)
class Meeting:
    """The first process waits until a worker has had an item too."""

    sign: Path
    parent: int
    in_worker: str = "return"

    def __call__(self, item):
        if os.getpid() == self.parent:
            deadline = time.monotonic() + 60
            while not self.sign.exists() and time.monotonic() < deadline:
                time.sleep(0.01)
            return item, os.getpid()
        self.sign.touch()
        if self.in_worker == "die":
            os._exit(1)
        if self.in_worker == "raise":
            raise MemoryError
        if self.in_worker == "hang":
            time.sleep(600)
        return item, os.getpid()


@pytest.fixture
def spread(tmp_path, monkeypatch):
    monkeypatch.setattr(pool, "_START_EVERY", 0)
    before = set(psutil.Process().children())
    yield lambda how: pool.spread(Meeting(tmp_path / "sign", os.getpid(), how), range(50), 2)
    assert set(psutil.Process().children()) <= before


def test_results_come_in_order_from_both_processes(spread):
    items, processes = zip(*spread("return"), strict=True)
    assert items == tuple(range(50)) and len(set(processes)) == 2


@pytest.mark.parametrize("how", ["die", "raise"])
def test_what_a_worker_loses_is_done_here(spread, how):
    assert list(spread(how)) == [(item, os.getpid()) for item in range(50)]


def test_closing_ends_a_busy_worker(spread):
    results = spread("hang")
    assert next(results) == (0, os.getpid())
    results.close()


def test_short_work_starts_no_worker(monkeypatch):
    calls = []
    monkeypatch.setattr(pool, "_START_EVERY", 600)
    monkeypatch.setattr(pool.WorkerProcess, "call", calls.append)
    assert (list(pool.spread(abs, [-1, 2, -3], 8)), calls) == ([1, 2, 3], [])


def test_an_error_of_the_function_is_raised():
    with pytest.raises(ValueError, match="'b'"):
        list(pool.spread(int, ["1", "b"], 2))
