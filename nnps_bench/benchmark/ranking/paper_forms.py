"""The paper's own question: Model I against Model II against the reduced form.

They are compared like for like: on one solver, with the same settings, coordinates and instances.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from nnps_bench.benchmark.ranking.results import Results, Row, Source, grouped
from nnps_bench.benchmark.ranking.statistics import Comparison, Tally, compared
from nnps_bench.data.builtin import BUILTIN, PAPER_CHOICES
from nnps_bench.formulations import FORMULATIONS

TITLES = {"paper.model1": "Model I", "paper.model2": "Model II", "paper.reduced": "reduced"}
COORDINATES = ("raw", "scaled", "local")
EXAMPLES, OTHERS = "the paper's examples", "other data"


@dataclass(frozen=True, eq=False)
class Forms:
    """The forms that one solver ran on one part of the data."""

    data: str  # EXAMPLES or OTHERS
    backend: str
    settings: str
    tallies: dict[tuple[str, str], Tally]  # by the coordinates and the form's title

    @property
    def is_unlimited(self) -> bool:
        """Whether the time limit decided none of its runs."""
        return not any(one.out_of_time for one in self.tallies.values())

    def against_model1(self, coordinates: str, title: str) -> Comparison:
        own, first = (self.tallies.get((coordinates, name)) for name in (title, "Model I"))
        return compared(own, first) if own and first else Comparison()


def is_example(source: Source) -> bool:
    """One of the paper's own, with no constraint added."""
    data = source.dataset
    is_builtin = data.name in PAPER_CHOICES and data.origin == BUILTIN[data.name][0]
    return is_builtin and not data.has_options


def paper_forms(results: Results, accuracy: str) -> Iterator[Forms]:
    """With tight settings if those were run, and on the fixed instances if there are any."""
    settings = "tight" if "tight" in results.plan["settings"] else "shipped"
    examples = {name for name, source in results.sources.items() if is_example(source)}
    runs = [
        run
        for run in results.fixed_runs or results.runs
        if (run["accuracy"], run["settings"]) == (accuracy, settings)
        and _form_of(run)
        and not run["infeasible"]
    ]
    groups = grouped(
        runs, lambda r: (EXAMPLES if r["dataset"] in examples else OTHERS, r["backend"])
    )
    for data in (EXAMPLES, OTHERS):
        for backend in results.backends:
            forms = grouped(groups.get((data, backend), []), _form_of)
            found = {form: Tally(own) for form, own in forms.items() if form}
            if sum(one.runs > 0 for one in found.values()) > 1:
                yield Forms(data, backend, settings, found)


def _form_of(run: Row) -> tuple[str, str] | None:
    entry = FORMULATIONS.get(run["formulation"])
    return (entry.coordinates, TITLES[entry.module]) if entry and entry.coordinates else None
