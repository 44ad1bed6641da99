"""The paper's own question: Model I against Model II against the reduced form."""

from dataclasses import dataclass
from operator import itemgetter
from statistics import median_low

from nnps_bench.formulations import FORMULATIONS
from nnps_bench.harness.records import Size
from nnps_bench.ranking.advice import contenders, on_same_solver
from nnps_bench.ranking.paired_comparison import FEWEST_DATASETS, Contender, Duel, duel
from nnps_bench.ranking.results import Results, Row, grouped
from nnps_bench.ranking.statistics import Tally, tally

_STRUCTURES = ("model1", "model2", "reduced")


@dataclass(frozen=True, eq=False)
class Showing:
    """How a form did, on one backend or on all."""

    whole: Tally
    binding: Tally | None
    idle: Tally | None
    out_of_time: float  # a share of the runs
    iterations: int | None  # the median of the solved runs
    against_model1: Duel | None  # in the same coordinates


@dataclass(frozen=True, eq=False)
class Form:
    name: str
    size: Size | None  # the medians over the instances
    overall: Showing
    by_backend: dict[str, Showing]


def head_to_head(results: Results, runs: list[Row]) -> list[Form]:
    """From the judged runs of one level. Empty unless there are two forms to compare."""
    names = {name for name, entry in FORMULATIONS.items() if entry.structure in _STRUCTURES}
    runs = [run for run in runs if run["formulation"] in names]
    by_dataset = len({run["dataset"] for run in runs}) >= FEWEST_DATASETS
    overall = _showings(runs, by_dataset)
    by_backend = {
        backend: _showings(own, by_dataset)
        for backend, own in grouped(runs, itemgetter("backend")).items()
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
    return forms if len(forms) > 1 else []


def _median_size(sizes: list[Size]) -> Size | None:
    return Size(*map(median_low, zip(*sizes, strict=True))) if sizes else None


def _showings(runs: list[Row], by_dataset: bool) -> dict[str, Showing]:
    field = contenders(runs, "formulation", on_same_solver)
    first = {
        FORMULATIONS[c.name].raw: c for c in field if FORMULATIONS[c.name].structure == "model1"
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
        out_of_time=sum(r["status"] == "time_limit" and not r["solved"] for r in runs) / len(runs),
        iterations=median_low(counts) if counts else None,
        against_model1=duel(form, model1, by_dataset) if model1 and model1 is not form else None,
    )
