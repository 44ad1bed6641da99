"""The advice in sentences, for the page and the terminal alike, and as `answer.json`."""

from collections.abc import Iterator
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from nnps_bench._words import counted, duration, listed, percent
from nnps_bench.ranking.advice import Advice, Place, Use
from nnps_bench.ranking.paired_comparison import CONFIDENCE, Interval
from nnps_bench.ranking.record import published
from nnps_bench.ranking.results import grouped

if TYPE_CHECKING:
    from nnps_bench.report.summary import Summary


def headline(advice: Advice) -> str:
    name, leaders = advice.formulation, advice.leading_backends
    if not advice.formulations:
        return f"No run has been judged at {advice.accuracy} accuracy."
    if name is None:
        return f"No pair solved any instance at {advice.accuracy} accuracy."
    if not advice.separated:
        return f"This run cannot tell {listed(advice.leading_formulations)} apart."
    pairs = f"{name} on {listed([place.name for place in leaders], 'or')}"
    if len(advice.formulations) == len(advice.backends) == 1:
        return f"Only {pairs} was judged, so nothing was compared."
    if len(advice.formulations) == 1 and len(leaders) > 1:
        return f"On {name}, this run cannot tell {listed([p.name for p in leaders])} apart."
    if all(place.contender.share < 1 for place in leaders):
        return f"The best is {pairs}, though it does not solve every instance."
    return f"Use {pairs}."


def reasons(advice: Advice) -> list[str]:
    """What stands behind the headline, and what each backend needs."""
    if advice.formulation is None:
        return []
    first, leaders = advice.formulations[0].contender, advice.leading_backends
    lines = [
        f"Over all backends, {first.name} solved {percent(first.share)} of "
        f"{counted(len(first.runs), 'run')} at {advice.accuracy} accuracy."
    ]
    if not advice.separated:
        lines[0] += " It comes first, but by no more than chance could give."
    elif len(advice.formulations) > 1:
        second = advice.formulations[1]
        ratio = second.against_first.time_ratio
        pace = f", in {ratio.value:.1f} times the time" if ratio else ""
        lines[0] += f" Next is {second.name}, with {percent(second.contender.share)}{pace}."
    if len(leaders) > 1 and len(advice.formulations) > 1:
        lines.append(f"On {first.name}, {listed([p.name for p in leaders])} cannot be told apart.")
    lines += [_backend(place, advice.uses[place.name]) for place in leaders]
    if (free := advice.best_permissive) and not free.leads:
        lines.append(f"For a permissive licence: {_backend(free, advice.uses[free.name])}")
    if not advice.by_dataset:
        few = counted(advice.datasets, "data set")
        lines.append(f"With only {few}, this holds for these data and not in general.")
    return [*lines, *_beside_the_record(first.name)]


def _beside_the_record(name: str) -> Iterator[str]:
    """Easy data can favour a formulation that is less dependable on hard ones."""
    record = published()
    shares = {
        formulation: sum(pair["solved"] for pair in own) / sum(pair["runs"] for pair in own)
        for formulation, own in grouped(record["pairs"], itemgetter("formulation")).items()
    }
    best = record["pairs"][0]["formulation"]
    if shares.get(name, 1) < shares[best]:
        yield (
            f"For data in general the published answer is {best}. With tight settings it solved "
            f"{percent(shares[best])} of the suite {record['suite']}, and {name} "
            f"{percent(shares[name])}."
        )


def _backend(place: Place, use: Use) -> str:
    own = place.contender
    solved = sum(run["solved"] for run in own.runs.values())
    text = (
        f"{own.name} ({use.solver['licence']}) solved {solved:,} of "
        f"{counted(len(own.runs), 'instance')} {needs(use)}, in {duration(own.seconds)} each."
    )
    return text + f" It could not try the other {len(own.refused):,}." * bool(own.refused)


def needs(use: Use) -> str:
    if use.settings == "shipped":
        return "as shipped"
    options = ", ".join(map("=".join, use.options.items()))
    return f"with {options}" if options else "with tight settings"


def document(summary: "Summary") -> dict[str, Any]:
    """The answer at medium accuracy, or else at the first level, with the others inside it."""
    main, *others = sorted(summary.advice, key=lambda advice: advice.accuracy != "medium")
    return {
        "format": "nnps-bench answer",
        "format_version": 1,
        "suite": summary.results.plan["name"],
        "date": summary.results.plan["date"],
        "finished": not summary.missing,
        "publishable": not summary.unpublishable,
        **_at_level(main),
        "other_accuracies": [_at_level(advice) for advice in others],
    }


def _at_level(advice: Advice) -> dict[str, Any]:
    free = advice.best_permissive
    return {
        "accuracy": advice.accuracy,
        "formulation": advice.formulation,
        "backends": [place.name for place in advice.leading_backends],
        "separated": advice.separated,
        "tied_formulations": advice.leading_formulations[1:],
        "best_permissive": free and free.name,
        "datasets": advice.datasets,
        "resampled": "datasets" if advice.by_dataset else "instances",
        "confidence": CONFIDENCE,
        "formulation_ranking": [_place(place) for place in advice.formulations],
        "backend_ranking": [_place(p) | _use(advice.uses[p.name]) for p in advice.backends],
    }


def _place(place: Place) -> dict[str, Any]:
    def spelled(interval: Interval | None) -> dict[str, float] | None:
        return interval._asdict() if interval else None

    own = place.contender
    return {
        "name": own.name,
        "runs": len(own.runs),
        "refused": len(own.refused),
        "share_solved": own.share,
        "solved_seconds": own.seconds,
        "lead_over_first": spelled(place.against_first.lead),
        "time_over_first": spelled(place.against_first.time_ratio),
        "beaten_by": place.beaten_by,
    }


def _use(use: Use) -> dict[str, Any]:
    facts = {key: use.solver[key] for key in ("version", "licence", "permissive")}
    return facts | {"settings": use.settings, "options": use.options}
