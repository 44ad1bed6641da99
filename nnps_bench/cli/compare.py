"""`nnps-bench compare`"""

from collections import Counter
from pathlib import Path

from nnps_bench.benchmark.ranking.results import load_results
from nnps_bench.benchmark.report import compare as comparing
from nnps_bench.cli.drawing import table
from nnps_bench.cli.terminal import say
from nnps_bench.common.files import to_json
from nnps_bench.common.words import counted, factor, number

_MOST_LISTED = 25


def compare(before: Path, after: Path, fail_on_regression: bool, as_json: bool) -> int:
    found = comparing.compare(load_results(before), load_results(after))
    if as_json:
        print(to_json(vars(found) | {"regressed": bool(found.regressions)}, indent=1))
    else:
        say(f"{counted(found.common, 'run')} in common.", *(f"- {note}" for note in found.notes))
        ways = Counter(row["why"] for row in found.newly_failed)
        how = ", ".join(f"{count:,} {why}" for why, count in ways.most_common())
        _changes("Newly failed", found.newly_failed, how and f" ({how})")
        _changes("Newly solved", found.newly_solved)
        _changes("Duals that are no longer accurate", found.duals)
        _changes("Changed statuses, with the same verdict", found.statuses)
        _changes("Changed selections", found.selections)
        _changes("Times that moved", found.times)
        if found.effort:
            say("", "After ÷ before, on what was solved both times, with 95% intervals:")
            _listed(found.effort)
        if found.regressions:
            say("", f"Regressed: {', '.join(found.regressions)}.")
    return int(fail_on_regression and bool(found.regressions))


def _changes(title: str, rows: list[comparing.Change], remark: str = "") -> None:
    say("", f"{title}: {len(rows):,}{remark}")
    if rows:
        _listed(rows)


def _listed(rows: list[comparing.Change]) -> None:
    cells = [[_cell(value) for value in row.values()] for row in rows[:_MOST_LISTED]]
    table([key.replace("_", " ") for key in rows[0]], cells)
    if len(rows) > _MOST_LISTED:
        say(f"and {len(rows) - _MOST_LISTED:,} more; --json lists them all")


def _cell(value: object) -> object:
    if isinstance(value, dict):
        return factor(list(value.values()))
    return number(value) if value is None or isinstance(value, float) else value
