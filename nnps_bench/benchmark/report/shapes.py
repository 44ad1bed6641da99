"""What a shape does to the fit and to each solver, beside the same rows without it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from operator import itemgetter

import numpy as np
from scipy.interpolate import BSpline

from nnps_bench.benchmark.harness.records import Proof
from nnps_bench.benchmark.ranking.choices import Selected
from nnps_bench.benchmark.ranking.paired_comparison import Contender, compare_paired
from nnps_bench.benchmark.ranking.results import Results, Row, Source, grouped
from nnps_bench.common.dates import as_text
from nnps_bench.common.types import Floats
from nnps_bench.common.words import number
from nnps_bench.model.dataset import Dataset


@dataclass(frozen=True, eq=False)
class Effect:
    """Both fits are at the knots and λ that are selected with the shape."""

    choice: Selected
    twin: str
    plain: Proof

    @property
    def dataset(self) -> Dataset:
        return self.choice.source.dataset

    @property
    def extra_loss(self) -> float | None:
        """As a share. It can be negative, where periodic ends or a domain change the knots."""
        shaped, plain = self.choice.proof.upper_bound, self.plain.upper_bound
        return round(shaped / plain - 1, 8) if shaped is not None and plain else None

    @property
    def largest_change(self) -> float:
        """Between the two curves at the data's x, as a share of the data's height."""
        shaped, plain = (_curve(p, self.dataset.x) for p in (self.choice.proof, self.plain))
        return round(float(np.abs(shaped - plain).max()) / self.dataset.extent[1], 8)


def _curve(proof: Proof, x: Floats) -> Floats:
    return np.asarray(BSpline(proof.t, proof.exact, 3)(x))


def effects(results: Results, choices: dict[str, Selected]) -> Iterator[Effect]:
    for choice in choices.values():
        cell = choice.cell.knots, choice.cell.lam
        twins = (
            Effect(choice, name, source.proofs[cell])
            for name, source in results.sources.items()
            if _is_twin(source, choice.source) and cell in source.proofs
        )
        if choice.proof.proven:
            yield from islice((twin for twin in twins if twin.plain.proven), 1)


def _is_twin(plain: Source, shaped: Source) -> bool:
    one, other = plain.dataset, shaped.dataset
    if one.has_options or not other.has_options or one.options.floor != other.options.floor:
        return False
    return all(np.array_equal(getattr(one, k), getattr(other, k)) for k in ("x", "y", "weights"))


def constraints(dataset: Dataset) -> str:
    """The options that make a data set shaped, in words."""
    options, kind = dataset.keywords, dataset.x_kind

    def place(x: float) -> str:
        return number(x, 6) if kind == "number" else as_text(x, kind)

    words = dataset.options.words(place)
    if "domain" in options:
        words.append("on " + " to ".join(map(place, options["domain"])))
    if "spacing" in options:
        words.append(f"{options['spacing']} knots")
    return ", ".join(words)


def on_solvers(effect: Effect, runs: list[Row]) -> dict[str, tuple[float, float, float | None]]:
    """For each backend: its shares solved with the shape and without, and its ratio of times."""
    key = itemgetter("knots", "lambda", "formulation")
    found = {}
    for backend, own in grouped(runs, itemgetter("backend")).items():
        shaped, plain = (
            {key(run): run for run in own if run["dataset"] == name}
            for name in (effect.dataset.name, effect.twin)
        )
        if shared := [cell for cell in shaped if cell in plain]:
            one = Contender(backend, {cell: shaped[cell] for cell in shared})
            other = Contender(backend, {cell: plain[cell] for cell in shared})
            ratio = compare_paired(one, other, by_dataset=False).time_ratio
            found[backend] = one.share, other.share, ratio.value if ratio else None
    return found
