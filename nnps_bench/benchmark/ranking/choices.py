"""The knots and λ that each pair's own answers select, beside the reference's."""

from collections.abc import Iterator
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

from nnps_bench.benchmark.harness.records import UNCOUNTED, Proof
from nnps_bench.benchmark.ranking.results import Results, Row, Source, grouped
from nnps_bench.formulations.attempt import usable
from nnps_bench.model.reference.bounds import NOISE
from nnps_bench.selection.paper import Cell, best_by_knots, choose, criteria

NEAR_AIC, NEAR_GCV = 2.0, 0.01
SELECTION_COLUMNS = (
    *("dataset", "formulation", "backend", "accuracy", "knots", "lambda"),
    *("reference_knots", "reference_lambda", "matched", "aic_cost", "gcv_ratio", "near_tie"),
    *("usable_answers", "settings"),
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

    def extra_loss(self, *proofs: Proof) -> float:
        """The most that nonnegative coefficients add to an optimum, as a share of it."""
        rows, scale = self.source.dataset.extent
        shares = [
            (proof.restricted_loss - proof.upper_bound)
            / (proof.upper_bound + NOISE * rows * scale**2)
            for proof in proofs
            if proof.restricted_loss is not None and proof.upper_bound is not None
        ]
        return round(max([0.0, *shares]), 8)  # the digits beyond are rounding

    @property
    def rivals(self) -> list[Cell]:
        """Near ties: other knot counts by their AIC, and other λ at these knots by their GCV."""
        cell, cells = self.cell, self.table.values()
        near = [c for c in best_by_knots(cells) if c.aic - cell.aic < NEAR_AIC]
        near += [c for c in cells if c.knots == cell.knots and c.gcv <= cell.gcv * (1 + NEAR_GCV)]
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
    supported = (run for run in results.runs if run["status"] not in UNCOUNTED)
    for key, runs in grouped(supported, itemgetter(*WHOSE)).items():
        if key[0] in choices and len(runs) == results.sources[key[0]].cells:
            whose = dict(zip(WHOSE, key, strict=True))
            yield dict.fromkeys(SELECTION_COLUMNS) | whose | _selection(runs, choices[key[0]])


def _selection(runs: list[Row], choice: Selected) -> dict[str, Any]:
    """Select among all answers that the solver called optimal or inaccurate, right or wrong."""
    best, extent = choice.cell, choice.source.dataset.extent
    own = [
        criteria(*key, run["rss"], choice.table[key].edf, *extent)
        for run in runs
        if usable(run["status"], run["rss"])
        for key in [(run["knots"], run["lambda"])]
    ]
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
    }
