"""A whole report, and writing it into a run's folder beside the tables."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nnps_bench.benchmark.ranking import choices
from nnps_bench.benchmark.ranking.advice import Advice
from nnps_bench.benchmark.ranking.paper_forms import Forms, paper_forms
from nnps_bench.benchmark.ranking.results import FLAGS, RUN_COLUMNS, Results, load_results
from nnps_bench.benchmark.report import answer, circumstances, evidence, markup, paper
from nnps_bench.benchmark.report.folder import check_folder, write_figures
from nnps_bench.benchmark.report.markup import Block, Markup, Section
from nnps_bench.common.files import to_json
from nnps_bench.common.words import counted, listed
from nnps_bench.common.writing import write_csv, write_text
from nnps_bench.data.plots import canvas

STANDINGS = (
    "A run is solved if its loss is within the accuracy level of the proven optimum, and its curve "
    "violates no constraint by more, whatever the solver said. Any other is a miss, and an "
    "overclaim if the solver called it optimal. Times are geometric means over the solved runs. "
    "The order is by problems tried, share solved and time, with no account of chance."
)


@dataclass(frozen=True, eq=False)
class Report:
    """Everything that a report says, worked out once."""

    results: Results
    levels: list[Advice]  # one for each accuracy, medium first
    choices: list[choices.Selected]
    selections: list[dict[str, Any]]
    forms: list[Forms]

    @classmethod
    def of(cls, results: Results) -> "Report":
        accuracies = sorted(results.plan["accuracy"], key=lambda name: name != "medium")
        chosen = choices.reference_choices(results)
        return cls(
            results,
            [Advice.of(results, accuracy) for accuracy in accuracies],
            list(chosen.values()),
            list(choices.selections(results, chosen)),
            list(paper_forms(results, accuracies[0])),
        )

    @property
    def advice(self) -> Advice:
        return self.levels[0]

    def _titled(self, title: str, advice: Advice) -> str:
        return title + f", at {advice.accuracy} accuracy" * (len(self.levels) > 1)

    def answers(self) -> list[Section]:
        return [Section(self._titled("The answer", a), [*answer.answer(a)]) for a in self.levels]

    def findings(self) -> list[Section]:
        """The sections that the terminal shows too."""
        return [
            Section("The paper's three forms", [*paper.three_forms(self.forms)]),
            Section("GCV and AIC", [*paper.selection(self.advice, self.selections)]),
            Section("Infeasible problems", [*evidence.infeasible(self.advice)]),
            Section("The shortcuts", [*evidence.shortcuts(self.advice)]),
        ]

    def standings(self) -> list[Section]:
        """On the problems that decide."""
        return [
            Section(
                self._titled("Unseen problems" if advice.unseen else "Every pair", advice),
                [*evidence.standings(advice.deciding, advice.unseen)],
            )
            for advice in self.levels
        ]

    @property
    def scope(self) -> str:
        results, plan = self.results, self.results.plan
        data = [counted(len(results.fixed_sources), "fixed data set")] * bool(results.fixed_sources)
        if results.unseen:
            data.append(f"{counted(len(results.unseen), 'random problem')} of seed {plan['seed']}")
        return f"{counted(len(results.runs), 'run')} on {listed(data)}."

    def blocks(self) -> Iterator[Block]:
        """The whole page. It draws, and so needs the style of the plots."""
        results, advice, plan = self.results, self.advice, self.results.plan
        yield Markup(f"# Nonnegative splines: {markup.escaped(plan['name'])}")
        yield f"{plan['description']}. " * bool(plan["description"]) + self.scope
        yield from circumstances.caveats(results)
        yield from (*self.answers(), *self.findings())
        yield Section("Time by the number of knots", [*evidence.growth(advice, "knots")])
        yield from self.standings()
        yield from (STANDINGS, Markup("## Details"))
        details = {
            "Every pair on the fixed instances": evidence.standings(
                advice.fixed if advice.unseen else [], unseen=False
            ),
            "Each form on each solver": paper.every_form(self.forms),
            "False “optimal” on each infeasible problem": evidence.false_optimal(advice),
            "Share solved on each data set": evidence.by_dataset(advice),
            "Performance profile": evidence.profile(advice),
            "Time by the number of rows": evidence.growth(advice, "rows"),
            "The fits": circumstances.fits(self.choices),
            "Failures": [*circumstances.failures(results), *circumstances.remarks(results)],
            "How it was measured": [
                *circumstances.measuring(results),
                *circumstances.credits_of(results),
            ],
        }
        yield from (Section(title, list(own), folded=True) for title, own in details.items())

    def write_answer(self, folder: Path) -> None:
        document = answer.document(self.levels, self.forms)
        write_text(folder / "answer.json", to_json(document, indent=1) + "\n")


def write_markdown(path: Path, blocks: Iterable[Block]) -> None:
    """With its figures beside it."""
    blocks = list(blocks)
    write_figures(path.parent, {one.name: one.svg for one in markup.pictures_in(blocks)})
    write_text(path, markup.markdown(blocks) + "\n")


def write_reports(folder: Path) -> Report:
    report = Report.of(load_results(folder))
    check_folder(folder)
    runs = (dict(run) | {key: bool(run[key]) for key in FLAGS} for run in report.results.runs)
    write_csv(folder / "runs.csv", RUN_COLUMNS, runs)
    write_csv(folder / "selections.csv", choices.SELECTION_COLUMNS, report.selections)
    report.write_answer(folder)
    with canvas.styled():
        blocks = list(report.blocks())
    write_markdown(folder / "report.md", blocks)
    title = f"nnps-bench: {report.results.plan['name']}"
    write_text(folder / "report.html", markup.page(title, blocks))
    return report
