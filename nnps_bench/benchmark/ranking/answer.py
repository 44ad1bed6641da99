"""The advice in sentences, for the page and the terminal alike, and as `answer.json`."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from nnps_bench.benchmark.ranking.advice import Advice, Placing, Use
from nnps_bench.benchmark.ranking.paired_comparison import Interval, lead_from_time_limits
from nnps_bench.benchmark.ranking.record import published
from nnps_bench.benchmark.ranking.results import Results, grouped, setup_of
from nnps_bench.benchmark.ranking.situations import situations
from nnps_bench.benchmark.ranking.statistics import (
    CONFIDENCE,
    Standing,
    failure_rates,
    misses_among,
    upper_bound,
)
from nnps_bench.common.words import counted, duration, listed, percent
from nnps_bench.solvers.backends.base import Backend

_DEPENDABLE = 0.99  # the share of unseen problems that a pair must solve to be advised outright


def headline(advice: Advice) -> str:
    name, leaders = advice.formulation, advice.leading_backends
    if not advice.formulations:
        return f"No run of an exact formulation has been judged at {advice.accuracy} accuracy."
    if name is None:
        return f"No pair solved any instance at {advice.accuracy} accuracy."
    if not advice.separated:
        return f"This run cannot tell {listed(advice.leading_formulations)} apart."
    pairs = f"{name} on {listed([place.name for place in leaders], 'or')}"
    if len(advice.formulations) == len(advice.backends) == 1:
        return f"Only {pairs} was judged, so nothing was compared."
    if len(advice.formulations) == 1 and len(leaders) > 1:
        return f"On {name}, this run cannot tell {listed([p.name for p in leaders])} apart."
    if all(place.contender.share < (_DEPENDABLE if advice.unseen else 1) for place in leaders):
        return f"The best is {pairs}, though it does not solve every instance."
    return f"Use {pairs}."


def reasons(advice: Advice) -> list[str]:
    """What stands behind the headline, and what each backend needs."""
    if advice.formulation is None:
        return []
    name, leaders = advice.formulation, advice.leading_backends
    lines = []
    if not advice.separated:
        lines.append(
            f"Any of them will do. Take {name} on {leaders[0].name}, which comes first, though by "
            "no more than chance could give."
        )
    lines += _on_unseen(advice) if advice.unseen else _on_fixed(advice)
    if len(leaders) > 1 and len(advice.formulations) > 1:
        lines.append(f"On {name}, {listed([p.name for p in leaders])} cannot be told apart.")
    lines += [_backend(place, advice) for place in leaders]
    if (free := advice.best_permissive) and not free.leads:
        lines.append(f"For a permissive licence: {_backend(free, advice)}")
    if not advice.by_dataset:
        few = counted(advice.datasets, "data set")
        lines.append(f"With only {few}, this holds for these data and not in general.")
    return lines if advice.unseen else [*lines, *_beside_the_record(name)]


def _on_fixed(advice: Advice) -> Iterator[str]:
    first = advice.formulations[0].contender
    where = "On its best backend" if advice.on_best_backends else "Over all backends"
    yield (
        f"{where}, {first.name} solved {percent(first.share)} of "
        f"{counted(len(first.runs), 'run')} at {advice.accuracy} accuracy."
    )
    for second in advice.formulations[1:2]:
        own, lead = second.contender, second.against_first.lead
        ratio = second.against_first.time_ratio
        pace = f", in {ratio.value:.1f} times the time" if ratio else ""
        yield f"Next is {own.name}, with {percent(own.share)}{pace}."
        if lead and lead.value < 0 and (part := lead_from_time_limits(first, own)) > 0:
            yield (
                f"On the runs that both made, the lead is {-100 * lead.value:.1f} points, and time "
                f"limits make {100 * part:.1f} of them."
            )


def _on_unseen(advice: Advice) -> Iterator[str]:
    yield (
        f"This rests on {counted(advice.datasets, 'random problem')}, at {advice.accuracy} "
        f"accuracy. “At most” is an upper {percent(CONFIDENCE)} bound on the share."
    )
    tied = [place.contender for place in advice.formulations[1:] if place.leads]
    for runs in grouped((run for one in tied for run in one.runs.values()), setup_of).values():
        formulation, backend, _, settings = setup_of(runs[0])
        misses = sum(not run["solved"] for run in runs)
        rates = failure_rates(misses, sum(run["overclaim"] for run in runs), len(runs))
        how = "as shipped" if settings == "shipped" else "with tight settings"
        yield f"{formulation} on {backend}, {how}, {rates}."


def _beside_the_record(name: str) -> Iterator[str]:
    """Easy data can favour a formulation that is less dependable on hard ones."""
    record = published()
    best = record["answer"]["formulation"]
    if name != best:
        yield (
            f"For data in general the published answer is {best} on "
            f"{listed(record['answer']['backends'], 'or')}, which holds on unseen problems too."
        )


def _backend(place: Placing, advice: Advice) -> str:
    own, use = place.contender, advice.uses[place.name]
    licence, runs = use.solver["licence"], len(own.runs)
    who = own.name if licence == Backend.licence else f"{own.name} ({licence})"
    times = f"{duration(own.paid_seconds)}, of which the solver took {duration(own.seconds)}"
    if advice.unseen:
        rates = failure_rates(own.misses, own.overclaims, runs)
        text = f"{advice.formulation} on {who}, {needs(use)}, {rates}. A fit took {times}."
    else:
        solved = f"{runs - own.misses:,} of {counted(runs, 'instance')}"
        text = f"{who} solved {solved} {needs(use)}, each in {times}."
    if own.refused:
        text += f" It could not try the other {len(own.refused):,}."
    return text


def of_fitter(row: Standing, unseen: bool) -> str:
    """What a port's author wants to know."""
    missed = misses_among(row.misses, row.runs, unseen)
    declined = f", and declined {row.refused:,} more" * bool(row.refused)
    return f"{row.name} missed {missed}{declined}."


def needs(use: Use) -> str:
    if use.settings == "shipped":
        return "as shipped"
    options = ", ".join(map("=".join, use.options.items()))
    return f"with {options}" if options else "with tight settings"


def document(results: Results, advice: Sequence[Advice]) -> dict[str, Any]:
    """The answer at medium accuracy, or else at the first level, with the others inside it."""
    main, *others = sorted(advice, key=lambda one: one.accuracy != "medium")
    return {
        "format": "nnps-bench answer",
        "format_version": 1,
        "suite": results.plan["name"],
        "date": results.plan["date"],
        "finished": not results.missing,
        "publishable": not results.unpublishable,
        **_at_level(main),
        "situations": [
            {"situation": one.text, "formulation": one.route[0], "backend": one.route[1]}
            | {"settings": one.settings, **asdict(one.tally)}
            for one in situations(results, main)
        ],
        "other_accuracies": [_at_level(one) for one in others],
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
        "unseen": advice.unseen,
        "resampled": "datasets" if advice.by_dataset else "instances",
        "confidence": CONFIDENCE,
        "on_best_backends": advice.on_best_backends,
        "by_kind": {kind: _of_kind(own) for kind, own in advice.by_kind.items()},
        "formulation_ranking": [_place(place) for place in advice.formulations],
        "backend_ranking": [
            _place(place)
            | _use(advice.uses[place.name])
            | (_bounds(place) if advice.unseen else {})
            for place in advice.backends
        ],
    }


def _of_kind(advice: Advice) -> dict[str, Any]:
    best, use = advice.backends[0], advice.uses[advice.backends[0].name]
    own = best.contender
    return {
        "formulation": advice.formulation,
        "backend": best.name,
        "runs": len(own.runs),
        "misses": own.misses,
        "solved_seconds": own.seconds,
        "seconds_with_building": own.paid_seconds,
    } | _use(use)


def _place(place: Placing) -> dict[str, Any]:
    def spelled(interval: Interval | None) -> dict[str, float] | None:
        return interval._asdict() if interval else None

    own = place.contender
    return {
        "name": own.name,
        "runs": len(own.runs),
        "refused": len(own.refused),
        "share_solved": own.share,
        "solved_seconds": own.seconds,
        "seconds_with_building": own.paid_seconds,
        "misses": own.misses,
        "overclaims": own.overclaims,
        "out_of_time": own.out_of_time,
        "not_tried": own.not_tried,
        "lead_over_first": spelled(place.against_first.lead),
        "time_over_first": spelled(place.against_first.solver_time_ratio),
        "whole_time_over_first": spelled(place.against_first.time_ratio),
        "beaten_by": place.beaten_by,
    }


def _bounds(place: Placing) -> dict[str, float]:
    """They need independent runs, as those of one pair on random problems are."""
    own = place.contender
    return {
        "miss_share_at_most": upper_bound(own.misses, len(own.runs)),
        "overclaim_share_at_most": upper_bound(own.overclaims, len(own.runs)),
    }


def _use(use: Use) -> dict[str, Any]:
    facts = {key: use.solver[key] for key in ("version", "licence", "permissive")}
    return facts | {"settings": use.settings, "options": use.options}
