"""Everything that a report says, computed once. A level is one accuracy at one kind of settings."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from operator import itemgetter
from statistics import median
from typing import Any

from nnps_bench import _words as words
from nnps_bench.formulations import FORMULATIONS
from nnps_bench.ranking.advice import Advice, advise
from nnps_bench.ranking.choices import Choice, reference_choices, selections
from nnps_bench.ranking.results import Pair, Results, Row, grouped, pair_of
from nnps_bench.ranking.statistics import Standing, share_solved, standings
from nnps_bench.report.head_to_head import Form, head_to_head
from nnps_bench.report.selection_rules import RuleErrors, rule_errors
from nnps_bench.report.shapes import Effect, effects


@dataclass(frozen=True, eq=False)
class Level:
    results: Results
    accuracy: str
    settings: str
    runs: list[Row]  # those that are judged
    selections: list[dict[str, Any]]
    ranking: list[Standing]

    @cached_property
    def by_pair(self) -> dict[Pair, Standing]:
        return {(row.formulation, row.backend): row for row in self.ranking}

    @property
    def key(self) -> str:
        """For the names of files."""
        return self.accuracy + "-shipped" * (self.settings == "shipped")

    @property
    def title(self) -> str:
        """The settings go without saying in a run that has only tight ones."""
        if self.results.plan["settings"] == ["tight"]:
            return f"{self.accuracy} accuracy"
        return f"{self.accuracy} accuracy, with {self.settings} settings"

    @cached_property
    def head_to_head(self) -> list[Form]:
        return head_to_head(self.results, self.runs)

    @property
    def complete_runs(self) -> list[Row]:
        """Without the pairs that refused some instances, which a picture would flatter."""
        return [run for run in self.runs if not self.by_pair[pair_of(run)].refused]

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
        choices, levels, plan = reference_choices(results), [], results.plan
        chosen = list(selections(results, choices))
        telling = (row for row in chosen if row["dataset"] in results.with_a_choice)
        by_level = grouped(telling, itemgetter("accuracy", "settings"))
        for accuracy, settings in product(plan["accuracy"], plan["settings"]):
            runs, own = results.at(accuracy, settings), by_level.get((accuracy, settings), [])
            ranking = standings(runs, own, plan["time_limit"])
            judged = [run for run in runs if run["judged"]]
            levels.append(Level(results, accuracy, settings, judged, own, ranking))
        return cls(results, choices, chosen, levels)

    @cached_property
    def advice(self) -> list[Advice]:
        return [advise(self.results, accuracy) for accuracy in self.results.plan["accuracy"]]

    @cached_property
    def effects(self) -> list[Effect]:
        return list(effects(self.results, self.choices))

    @cached_property
    def rule_errors(self) -> RuleErrors:
        return rule_errors(self.results)

    @property
    def missing(self) -> int:
        return self.results.planned - len(self.results.runs)

    @property
    def unpublishable(self) -> list[str]:
        return [s["name"] for s in self.results.plan["solvers"] if not s["publishable"]]

    @property
    def unsupported(self) -> list[dict[str, Any]]:
        """Runs that count against nobody, by backend and reason. A solver's words may vary."""
        runs = [run for run in self.results.runs if run["status"] == "unsupported"]
        kinds = grouped(runs, lambda run: (run["backend"], run["tried"] or run["message"]))
        return [
            {
                "pairs": f"{', '.join(grouped(own, itemgetter('formulation')))} on {backend}",
                "count": len(own),
                "message": own[0]["message"] or own[0]["raw_status"] or "no reason given",
            }
            for (backend, _), own in kinds.items()
        ]

    @property
    def errors(self) -> dict[str, list[Row]]:
        """Each backend's runs that ended in an error or a crash."""
        broken = (r for r in self.results.runs if r["status"] in ("error", "crashed"))
        return grouped(
            (r for r in broken if r["judged"] and not r["solved"]), itemgetter("backend")
        )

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
        for key in ("knots", "lambda", "formulation", "backend", "accuracy", "settings"):
            line += [f"--{key}", run[key]]
        if "--select=auto" in line:  # on one cell it might choose the other spacing
            line += ["--spacing", self.results.sources[run["dataset"]].dataset.spacing]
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
