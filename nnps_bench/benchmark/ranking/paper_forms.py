"""The paper's own question: Model I against Model II against the reduced form.

Each form is judged on its best solver, in powers of raw x and in local coordinates. All times are
over the same instances, those that every form solved.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import itemgetter
from statistics import median_low
from typing import Any

from nnps_bench.benchmark.harness.records import UNCOUNTED
from nnps_bench.benchmark.ranking.choices import WHOSE
from nnps_bench.benchmark.ranking.results import Results, Row, grouped, instance_of, setup_of
from nnps_bench.benchmark.ranking.statistics import paid_seconds, share_solved
from nnps_bench.common.words import counted, duration, listed, percent
from nnps_bench.formulations import FORMULATIONS

_TITLES = {"paper.model1": "Model I", "paper.model2": "Model II", "paper.reduced": "Reduced form"}
COLUMNS = ("Form", "Coordinates", "Best solver", ">Solved", ">Time", ">Variables", ">Same choice")


@dataclass(frozen=True)
class Form:
    formulation: str
    backend: str
    settings: str
    runs: int
    share_solved: float
    seconds: float | None
    variables: int | None  # the median
    selections: int
    selections_matched: int

    @property
    def title(self) -> str:
        return _TITLES[FORMULATIONS[self.formulation].module]

    @property
    def raw(self) -> bool:
        return FORMULATIONS[self.formulation].raw


@dataclass(frozen=True)
class PaperForms:
    forms: list[Form]
    solved_by_all: int

    @classmethod
    def of(
        cls, results: Results, accuracy: str, selections: Sequence[dict[str, Any]]
    ) -> "PaperForms":
        runs = (run for run in results.first_round if run["accuracy"] == accuracy)
        by_form = grouped(runs, itemgetter("formulation"))
        names = (name for name, entry in FORMULATIONS.items() if entry.module in _TITLES)
        best = [own for name in names if (own := _on_best_solver(by_form.get(name, [])))]
        solved = [{instance_of(run) for run in own if run["solved"]} for own in best]
        shared = set.intersection(*solved) if solved else set()
        chosen, forms = grouped(selections, itemgetter(*WHOSE[1:])), []
        for own in best:
            formulation, backend, _, settings = setup = setup_of(own[0])
            sizes = [size.variables for size in results.sizes.get(formulation, [])]
            matched = [row["matched"] for row in chosen.get(setup, [])]
            seconds = paid_seconds(run for run in own if instance_of(run) in shared)
            figures = len(own), share_solved(own), seconds, median_low(sizes) if sizes else None
            forms.append(Form(formulation, backend, settings, *figures, len(matched), sum(matched)))
        return cls(forms, len(shared))

    @property
    def table(self) -> list[tuple[str, ...]]:
        """With the columns `COLUMNS`."""
        return [
            (
                *(form.title, "raw" if form.raw else "local", form.backend),
                *(percent(form.share_solved), duration(form.seconds)),
                "–" if form.variables is None else f"{form.variables:,}",
                f"{form.selections_matched} of {form.selections}" if form.selections else "–",
            )
            for form in self.forms
        ]

    @property
    def legend(self) -> str:
        return (
            f"Solved is a share of {counted(max(form.runs for form in self.forms), 'instance')}. "
            f"Time is from rows to coefficients, on the {self.solved_by_all:,} that every row "
            "solved. Variables is a median. Same choice counts the data sets on which GCV and AIC "
            "choose as the reference does."
        )

    @property
    def conclusions(self) -> list[str]:
        """One sentence on the coordinates, and one on the forms."""
        raw, local = ([form for form in self.forms if form.raw is kind] for kind in (True, False))
        sentences = [_on_coordinates(raw, local)] if raw and local else []
        rivals = sorted(local if len(local) > 1 else raw, key=lambda form: form.seconds or 0.0)
        if len(rivals) > 1 and (least := rivals[0].seconds):
            factors = [
                f"{(one.seconds or 0) / least:.1f} for {_in_text(one)}" for one in rivals[1:]
            ]
            sentences.append(
                f"In {'raw' if rivals[0].raw else 'local'} coordinates {_in_text(rivals[0])} is "
                f"the fastest, and the time is longer by a factor of {listed(factors)}."
            )
        return sentences


def _on_best_solver(runs: list[Row]) -> list[Row]:
    """The judged runs of the setup that solved the most, or else the fastest, of those that tried
    every instance."""
    setups = grouped(runs, setup_of).values()
    complete = (own for own in setups if not any(run["status"] in UNCOUNTED for run in own))
    judged = filter(None, ([run for run in own if run["judged"]] for own in complete))
    return max(judged, key=lambda own: (share_solved(own), -(paid_seconds(own) or 0)), default=[])


def _in_text(form: Form) -> str:
    return form.title.replace("Reduced", "the reduced")


def _on_coordinates(raw: list[Form], local: list[Form]) -> str:
    (low, high), (local_low, local_high) = ranges = [
        (min(shares), max(shares))
        for shares in ([form.share_solved for form in own] for own in (raw, local))
    ]
    in_raw, in_local = (" to ".join(dict.fromkeys(map(percent, own))) for own in ranges)
    text = f"The forms solve {in_raw} in the paper's raw x and {in_local} in local coordinates"
    is_clear = local_low - high > max(high - low, local_high - local_low)
    return text + ", so the coordinates matter more than the form" * is_clear + "."
