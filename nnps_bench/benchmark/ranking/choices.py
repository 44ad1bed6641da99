"""The knots and λ that each pair's own answers select, beside the reference's."""

from collections.abc import Iterator
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

import numpy as np
from scipy.interpolate import BSpline

from nnps_bench.benchmark.harness import store
from nnps_bench.benchmark.harness.records import UNCOUNTED, Proof
from nnps_bench.benchmark.ranking.results import Results, Row, Source, grouped
from nnps_bench.formulations.attempt import usable
from nnps_bench.selection.paper import Cell, best_by_knots, choose, criteria

_NEAR_AIC, _NEAR_GCV = 2.0, 0.01
_POINTS = 1_001  # at which two curves are compared
SELECTION_COLUMNS = (
    *("dataset", "formulation", "backend", "accuracy", "knots", "lambda"),
    *("reference_knots", "reference_lambda", "matched", "aic_cost", "gcv_ratio", "near_tie"),
    *("usable_answers", "settings", "curve_error"),
)
WHOSE = ("dataset", "formulation", "backend", "accuracy", "settings")


@dataclass(frozen=True, eq=False)
class Selected:
    """The reference's selection on one data set."""

    source: Source
    table: dict[tuple[int, float], Cell]
    cell: Cell

    @property
    def proof(self) -> Proof:
        return self.source.proofs[self.cell.knots, self.cell.lam]

    def distance(self, run: Row) -> float | None:
        """The largest between a run's curve and the chosen one, as a share of the data's height."""
        best, own = self.proof, self.source.proofs[run["knots"], run["lambda"]]
        if run["coefficients"] is None or best.t is None:
            return None
        x = np.linspace(best.t[3], best.t[-4], _POINTS)
        curve = BSpline(own.t, store.unpacked(run["coefficients"]), 3)
        largest = np.abs(curve(x) - BSpline(best.t, best.exact, 3)(x)).max()
        return float(largest / self.source.dataset.extent[1])

    @property
    def rivals(self) -> list[Cell]:
        """Near ties: other knot counts by their AIC, and other λ at these knots by their GCV."""
        cell, cells = self.cell, self.table.values()
        near = [c for c in best_by_knots(cells) if c.aic - cell.aic < _NEAR_AIC]
        near += [c for c in cells if c.knots == cell.knots and c.gcv <= cell.gcv * (1 + _NEAR_GCV)]
        return [other for other in dict.fromkeys(near) if other != cell]


def reference_choices(results: Results) -> dict[str, Selected]:
    """For each data set whose whole grid has a reference."""
    choices = {}
    for name, source in results.fixed_sources.items():
        table = {
            key: criteria(*key, proof.rss, proof.edf, *source.dataset.extent)
            for key, proof in source.proofs.items()
            if proof.rss is not None and proof.edf is not None
        }
        if len(table) == source.cells:
            choices[name] = Selected(source, table, choose(table.values()))
    return choices


def selections(results: Results, choices: dict[str, Selected]) -> Iterator[dict[str, Any]]:
    """One row for each pair that has been through a data set's whole grid."""
    supported = (run for run in results.fixed_runs if run["status"] not in UNCOUNTED)
    for key, runs in grouped(supported, itemgetter(*WHOSE)).items():
        if key[0] in choices and len(runs) == results.sources[key[0]].cells:
            whose = dict(zip(WHOSE, key, strict=True))
            yield dict.fromkeys(SELECTION_COLUMNS) | whose | _selection(runs, choices[key[0]])


def _selection(runs: list[Row], choice: Selected) -> dict[str, Any]:
    """Select among all answers that the solver called optimal or inaccurate, right or wrong."""
    best, extent = choice.cell, choice.source.dataset.extent
    answers = {(r["knots"], r["lambda"]): r for r in runs if usable(r["status"], r["rss"])}
    own = [criteria(*k, run["rss"], choice.table[k].edf, *extent) for k, run in answers.items()]
    row: dict[str, Any] = {
        "reference_knots": best.knots,
        "reference_lambda": best.lam,
        "usable_answers": len(own),
    }
    if not own:
        return row | {"matched": False, "near_tie": False}
    picked = choose(own)
    true = choice.table[picked.knots, picked.lam]  # what that choice is really worth
    return row | {
        "knots": true.knots,
        "lambda": true.lam,
        "matched": true == best,
        "aic_cost": true.aic - best.aic,
        "gcv_ratio": 1.0 if true.gcv == best.gcv else true.gcv / best.gcv,
        "near_tie": true in choice.rivals,
        "curve_error": choice.distance(answers[true.knots, true.lam]),
    }
