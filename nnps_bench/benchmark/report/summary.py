"""Everything that a report says, computed once. A level is one accuracy at one kind of settings."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from operator import itemgetter
from statistics import median
from typing import Any

from nnps_bench.benchmark.harness.records import FITTER, UNCOUNTED, entering
from nnps_bench.benchmark.ranking import answer, situations
from nnps_bench.benchmark.ranking.advice import Advice, advise, advise_from
from nnps_bench.benchmark.ranking.choices import Selected, reference_choices, selections
from nnps_bench.benchmark.ranking.paper_forms import PaperForms
from nnps_bench.benchmark.ranking.results import Pair, Results, Row, grouped, name_of, pair_of
from nnps_bench.benchmark.ranking.statistics import Standing, Tally, standings
from nnps_bench.benchmark.report.selection_rules import RuleErrors, rule_errors
from nnps_bench.benchmark.report.shapes import Effect, effects
from nnps_bench.benchmark.report.shortcuts import Cost, costs
from nnps_bench.benchmark.suites.cases import is_unseen
from nnps_bench.common import words
from nnps_bench.formulations import SHORTCUTS
from nnps_bench.formulations.attempt import ANSWERED

_MOST_REASONS = 3
_PAIR = ("formulation", "backend")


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
        if self.results.plan["settings"] == ["tight"] or not self.results.backends:
            return f"{self.accuracy} accuracy"
        return f"{self.accuracy} accuracy, with {self.settings} settings"

    @property
    def complete_runs(self) -> list[Row]:
        """Of the ranked pairs. A picture would flatter those that had an easier task."""
        return [run for run in self.runs if self.by_pair[pair_of(run)].is_ranked]

    @property
    def has_rounds(self) -> bool:
        return any((row.rounds or 1) > 1 for row in self.ranking)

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
    choices: dict[str, Selected]
    selections: list[dict[str, Any]]
    levels: list[Level]  # of what every pair was run on

    @classmethod
    def of(cls, results: Results) -> "Summary":
        choices = reference_choices(results)
        chosen = list(selections(results, choices))
        telling = [row for row in chosen if row["dataset"] in results.with_a_choice]
        return cls(results, choices, chosen, _levels(results, results.first_round, telling))

    @cached_property
    def unseen_levels(self) -> list[Level]:
        levels = _levels(self.results, self.results.unseen_runs, [])
        return [level for level in levels if level.runs]

    @cached_property
    def advice(self) -> list[Advice]:
        return [advise(self.results, accuracy) for accuracy in self.results.plan["accuracy"]]

    @cached_property
    def first_round(self) -> list[Advice]:
        """What the runs of all pairs say. The unseen problems may overrule it."""
        results = self.results
        return [
            advise_from(results, results.first_round, one.accuracy) if one.unseen else one
            for one in self.advice
        ]

    @property
    def main_advice(self) -> Advice:
        """At medium accuracy, or else at the first level."""
        return min(self.advice, key=lambda one: one.accuracy != "medium")

    @cached_property
    def paper_forms(self) -> PaperForms | None:
        """None unless there are several to compare."""
        telling = [row for level in self.levels for row in level.selections]
        found = PaperForms.of(self.results, self.main_advice.accuracy, telling)
        return found if len(found.forms) > 1 else None

    @cached_property
    def situations(self) -> list[tuple[str, ...]]:
        advice = self.main_advice
        return [one.cells(advice.unseen) for one in situations.situations(self.results, advice)]

    @cached_property
    def by_knots(self) -> dict[str, list[Tally | None]]:
        """Empty unless the problems lie in several ranges of knots."""
        found = situations.by_knots(self.results, self.main_advice)
        return found if any(sum(map(bool, row)) > 1 for row in found.values()) else {}

    @property
    def deciding_levels(self) -> list[Level]:
        return self.unseen_levels or self.levels

    @property
    def fitter_verdicts(self) -> list[str]:
        several, unseen = len(self.results.plan["accuracy"]) > 1, bool(self.unseen_levels)
        rows = [(own, row) for own in self.deciding_levels for row in own.ranking if row.is_fitter]
        unjudged = [name for name in self.results.fitters if all(r.name != name for _, r in rows)]
        return [
            *(
                f"At {own.accuracy} accuracy, " * several + answer.of_fitter(row, unseen)
                for own, row in rows
            ),
            *(f"No run of {name} was judged." for name in unjudged),
        ]

    @cached_property
    def shortcuts(self) -> list[Cost]:
        return list(costs(self.results))

    @cached_property
    def effects(self) -> list[Effect]:
        return list(effects(self.results, self.choices))

    @cached_property
    def rule_errors(self) -> RuleErrors:
        return rule_errors(self.results)

    @property
    def uncounted(self) -> list[str]:
        """A sentence for each kind of run that counts against nobody. A solver's words may vary."""
        runs = [run for run in self.results.runs if run["status"] in UNCOUNTED]
        kinds = grouped(runs, lambda run: run["backend"] if run["tried"] else run["message"])
        sentences = []
        for alike in grouped(kinds.values(), lambda own: own[0]["message"]).values():
            own = [run for kind in alike for run in kind]
            formulations, backends = (", ".join(grouped(own, itemgetter(key))) for key in _PAIR)
            sentences.append(
                f"{own[0]['status'].capitalize()}, which counts against nobody: "
                f"{name_of(formulations, backends)}. {words.counted(len(own), 'run')}: "
                f"{_reasons(own)}"
            )
        return sentences

    @property
    def errors(self) -> dict[str, list[Row]]:
        """Each backend's runs that ended in an error or a crash, or in a fitter's silence."""
        broken = (
            run
            for run in self.results.runs
            if run["status"] in ("error", "crashed")
            or (run["formulation"], run["status"]) == (FITTER, "time_limit")
        )
        return grouped(
            (r for r in broken if r["judged"] and not r["solved"]), itemgetter("backend")
        )

    @property
    def unproven(self) -> list[tuple[str, str, str]]:
        """The data set, the cell and the reason, wherever only a sure miss can be judged."""
        return [
            (name, words.cell(*key), proof.message)
            for name, source in self.results.sources.items()
            for key, proof in source.proofs.items()
            if not proof.proven
        ]

    @property
    def failures(self) -> list[dict[str, Any]]:
        """Runs that are not solved, by cause, the commonest first, each with its smallest case."""
        failed = [run for run in self.results.runs if run["judged"] and not run["solved"]]
        kinds = []
        for cause, runs in grouped(failed, _cause).items():
            example = min(runs, key=itemgetter("knots", "rows"))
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
        source, line = self.results.sources[run["dataset"]], ["nnps-bench", "run"]
        limit = self.results.time_limit_on(run["dataset"])
        if not is_unseen(source.argument):  # whose name says it all
            line += [*plan["arguments"], "--knots", run["knots"], "--lambda", run["lambda"]]
        pair = () if run["formulation"] == FITTER else (*_PAIR, "settings")
        for key in (*pair, "accuracy"):
            line += [f"--{key}", run[key]]
        if "--select=auto" in line:  # on one cell it might choose the other spacing
            line += ["--spacing", source.dataset.spacing]
        for solver in plan["solvers"]:
            if solver["name"] == run["backend"]:
                line += entering(solver)
        line += ["--time-limit", f"{limit:g}", "--out", "again"]
        if run["status"] == "memory_limit":
            line += ["--memory-limit", f"{plan['memory_limit']:g}"]
        data = source.argument
        return words.command([*line, *["--"] * data.startswith("-"), data])


def _levels(results: Results, runs: list[Row], chosen: list[dict[str, Any]]) -> list[Level]:
    plan, levels, key = results.plan, [], itemgetter("accuracy", "settings")
    runs_at, chosen_at = grouped(runs, key), grouped(chosen, key)
    for level in product(plan["accuracy"], plan["settings"]):
        own, own_choices = runs_at.get(level, []), chosen_at.get(level, [])
        ranking = standings(own, own_choices, plan["time_limit"])
        judged = [run for run in own if run["judged"]]
        levels.append(Level(results, level[0], level[1], judged, own_choices, ranking))
    return levels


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


def _reasons(runs: list[Row]) -> str:
    """The commonest, each with its count if there are several."""
    said = Counter(run["message"] or run["raw_status"] or "no reason given" for run in runs)
    if len(said) == 1:
        return str(*said)
    named = [f"{reason} ({count:,})" for reason, count in said.most_common(_MOST_REASONS)]
    return "; ".join(named + ["and others"] * (len(said) > _MOST_REASONS))


def _cause(run: Row) -> str:
    if not run["tried"]:
        return "Not tried: it hit a limit at a smaller size"
    if run["formulation"] in SHORTCUTS and run["status"] in ANSWERED:
        return "A shortcut's curve is not the optimum"
    return _CAUSES[run["status"]]
