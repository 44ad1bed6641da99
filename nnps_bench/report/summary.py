"""Everything that a report says about one accuracy level, computed once."""

from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from statistics import median
from typing import Any

from nnps_bench.formulations import FORMULATIONS
from nnps_bench.report import words
from nnps_bench.report.choices import Choice, reference_choices, selections
from nnps_bench.report.results import Pair, Results, Row, grouped, pair_of
from nnps_bench.report.statistics import Standing, share_solved, standings


@dataclass(frozen=True, eq=False)
class Level:
    results: Results
    accuracy: str
    runs: list[Row]  # those that are judged
    selections: list[dict[str, Any]]
    ranking: list[Standing]

    @cached_property
    def by_pair(self) -> dict[Pair, Standing]:
        return {(row.formulation, row.backend): row for row in self.ranking}

    @property
    def best(self) -> Standing | None:
        return self.ranking[0] if self.ranking and self.ranking[0].solved else None

    @property
    def tied(self) -> list[Standing]:
        return [row for row in self.ranking[1:] if row.ties_with(self.ranking[0])]

    @property
    def runners_up(self) -> list[Standing]:
        return [row for row in self.ranking[1:] if row.solved and row not in self.tied][:3]

    @property
    def best_permissive(self) -> Standing | None:
        names = {solver["name"] for solver in self.results.plan["solvers"] if solver["permissive"]}
        return next((row for row in self.ranking if row.backend in names and row.solved), None)

    @property
    def families(self) -> dict[bool, dict[str, Any]]:
        """The paper's forms (True) and the others (False), each taken together."""
        return {
            raw: {
                "runs": len(runs),
                "share": share_solved(runs),
                "overclaims": sum(run["overclaim"] for run in runs),
            }
            for raw, runs in grouped(
                self.runs, lambda r: FORMULATIONS[r["formulation"]].raw
            ).items()
        }

    def misses(self, dataset: str) -> dict[str, Any]:
        """How the pairs' selections on one data set went, and what the wrong ones cost."""
        rows = [row for row in self.selections if row["dataset"] == dataset]
        wrong = [row for row in rows if not row["matched"] and row["knots"] is not None]
        costs = [row["aic_cost"] for row in wrong]
        return {
            "pairs": len(rows),
            "matched": sum(row["matched"] for row in rows),
            "silent": sum(row["knots"] is None for row in rows),
            "median": median(costs) if costs else None,
            "worst": max(wrong, key=itemgetter("aic_cost"), default=None),
        }


@dataclass(frozen=True, eq=False)
class Summary:
    results: Results
    choices: dict[str, Choice]
    selections: list[dict[str, Any]]
    levels: list[Level]

    @classmethod
    def of(cls, results: Results) -> "Summary":
        choices, levels = reference_choices(results), []
        chosen = list(selections(results, choices))
        for accuracy in results.plan["accuracy"]:
            runs, own = results.judged(accuracy), [r for r in chosen if r["accuracy"] == accuracy]
            ranking = standings(runs, own, results.plan["time_limit"])
            levels.append(Level(results, accuracy, runs, own, ranking))
        return cls(results, choices, chosen, levels)

    @property
    def missing(self) -> int:
        return self.results.planned - len(self.results.runs)

    @property
    def unsupported(self) -> list[str]:
        pairs = {pair_of(run) for run in self.results.runs if run["status"] == "unsupported"}
        return [" on ".join(pair) for pair in sorted(pairs)]

    @property
    def unproven(self) -> list[tuple[str, str, str]]:
        """The data set, the cell and the reason, wherever nothing can be judged."""
        return [
            (name, words.cell(*key), proof.message)
            for name, source in self.results.sources.items()
            for key, proof in source.proofs.items()
            if not proof.proven
        ]

    @property
    def failures(self) -> list[dict[str, Any]]:
        """Runs that are not solved, by cause, the commonest first."""
        failed = [run for run in self.results.runs if run["judged"] and not run["solved"]]
        kinds = []
        for cause, runs in grouped(failed, _cause).items():
            example = next((run for run in runs if run["tried"]), runs[0])
            counts = {k: len(own) for k, own in grouped(runs, itemgetter("formulation")).items()}
            kinds.append(
                {
                    "cause": cause,
                    "count": len(runs),
                    "formulations": sorted(counts.items(), key=lambda item: -item[1]),
                    "example": example,
                    "command": self._reproduction(example),
                }
            )
        return sorted(kinds, key=lambda kind: -kind["count"])

    def _reproduction(self, run: Row) -> str:
        plan = self.results.plan
        line = ["nnps-bench", "run", *plan["arguments"]]
        for key in ("knots", "lambda", "formulation", "backend", "accuracy"):
            line += [f"--{key}", run[key]]
        for solver in plan["solvers"]:
            if solver["command"] and solver["name"] == run["backend"]:
                line += ["--solver", f"{solver['name']}={solver['command']}"]
        line += ["--time-limit", f"{plan['time_limit']:g}", "--out", "again"]
        if run["status"] == "memory_limit":
            line += ["--memory-limit", f"{plan['memory_limit']:g}"]
        data = self.results.sources[run["dataset"]].argument
        return words.command([*line, *["--"] * data.startswith("-"), data])


_CAUSES = {
    "optimal": "Overclaim: the solver said optimal, and the judge disagrees",
    "inaccurate": "The solver admitted reduced accuracy",
    "infeasible": "The solver called a feasible problem infeasible",
    "unbounded": "The solver called a bounded problem unbounded",
    "iteration_limit": "Iteration limit",
    "time_limit": "Time limit",
    "memory_limit": "Memory limit",
    "error": "The solver gave up with an error",
    "crashed": "The solver crashed",
}


def _cause(run: Row) -> str:
    return _CAUSES[run["status"]] if run["tried"] else "Not tried: it hit a limit at a smaller size"
