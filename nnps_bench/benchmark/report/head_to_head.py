"""The paper's own question: Model I against Model II against the reduced form."""

from dataclasses import dataclass
from operator import itemgetter
from statistics import median_low

from nnps_bench.benchmark.harness.records import Size
from nnps_bench.benchmark.ranking.advice import contenders, on_same_solver
from nnps_bench.benchmark.ranking.paired_comparison import (
    FEWEST_DATASETS,
    Contender,
    PairedComparison,
    compare_paired,
)
from nnps_bench.benchmark.ranking.results import Results, Row, grouped, pair_of
from nnps_bench.benchmark.ranking.statistics import Tally, tally
from nnps_bench.formulations import FORMULATIONS


@dataclass(frozen=True, eq=False)
class Showing:
    """How a form did, on one backend or on all."""

    whole: Tally
    binding: Tally | None
    idle: Tally | None
    out_of_time: float  # a share of the runs
    iterations: int | None  # the median of the solved runs
    against_model1: PairedComparison | None  # in the same coordinates


@dataclass(frozen=True, eq=False)
class Form:
    name: str
    size: Size | None  # the medians over the instances
    overall: Showing
    by_backend: dict[str, Showing]


@dataclass(frozen=True, eq=False)
class HeadToHead:
    forms: list[Form]
    binding_share: float
    families: dict[bool, Contender]  # all forms in powers of raw x (True), and all the others


def head_to_head(results: Results, runs: list[Row]) -> HeadToHead:
    """From the judged runs of one accuracy, at all settings, just as the answer counts them."""
    by_family = grouped(runs, lambda run: FORMULATIONS[run["formulation"]].raw)
    families = {raw: Contender("", dict(enumerate(own))) for raw, own in by_family.items()}
    binding_share = sum(run["binds"] for run in runs) / len(runs)
    names = {name for name, entry in FORMULATIONS.items() if entry.module.startswith("paper.")}
    runs = [run for run in runs if run["formulation"] in names]
    by_dataset = len({run["dataset"] for run in runs}) >= FEWEST_DATASETS
    overall = _showings(runs, by_dataset)
    refused = {pair_of(run) for run in results.runs if run["status"] == "unsupported"}
    complete = (run for run in runs if pair_of(run) not in refused)
    by_backend = {
        backend: _showings(own, by_dataset)
        for backend, own in grouped(complete, itemgetter("backend")).items()
    }
    forms = [
        Form(
            name,
            _median_size(results.sizes.get(name, [])),
            overall[name],
            {backend: found[name] for backend, found in by_backend.items() if name in found},
        )
        for name in FORMULATIONS
        if name in overall
    ]
    return HeadToHead(forms, binding_share, families)


def _median_size(sizes: list[Size]) -> Size | None:
    return Size(*map(median_low, zip(*sizes, strict=True))) if sizes else None


def _showings(runs: list[Row], by_dataset: bool) -> dict[str, Showing]:
    field = contenders(runs, "formulation", on_same_solver)
    first = {
        FORMULATIONS[c.name].raw: c for c in field if FORMULATIONS[c.name].module == "paper.model1"
    }
    return {c.name: _showing(c, first.get(FORMULATIONS[c.name].raw), by_dataset) for c in field}


def _showing(form: Contender, model1: Contender | None, by_dataset: bool) -> Showing:
    runs = list(form.runs.values())
    counts = [run["iterations"] for run in runs if run["solved"] and run["iterations"] is not None]
    whole = tally(runs)
    assert whole is not None
    return Showing(
        whole=whole,
        binding=tally(run for run in runs if run["binds"]),
        idle=tally(run for run in runs if not run["binds"]),
        out_of_time=form.out_of_time / len(runs),
        iterations=median_low(counts) if counts else None,
        against_model1=compare_paired(form, model1, by_dataset)
        if model1 and model1 is not form
        else None,
    )
