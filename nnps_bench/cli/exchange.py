"""`nnps-bench export`, `score` and `verify`"""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from nnps_bench.cli.drawing import progress_bar
from nnps_bench.cli.terminal import complain, notify, say, sum_up
from nnps_bench.common.errors import InputError
from nnps_bench.common.file_names import distinct_stems
from nnps_bench.common.files import slug, to_json
from nnps_bench.common.words import listed, not_applying, number
from nnps_bench.conic.formats import FORMATS
from nnps_bench.exchange import export as exporting
from nnps_bench.exchange import score as scoring
from nnps_bench.exchange import verify as verifying
from nnps_bench.formulations import EXPORTED_BY_DEFAULT
from nnps_bench.reference.judge import LEVELS
from nnps_bench.suites.suite import load_suite


def export(
    data: tuple[str, ...], out: Path, suite: str, formats: str, gzip: bool, **given: Any
) -> int:
    chosen = load_suite(suite, data, given, notify, formulations=EXPORTED_BY_DEFAULT)
    kinds = list(dict.fromkeys(kind.strip() for kind in formats.split(",")))
    exporting.check_exportable([], kinds)
    if gzip and all(FORMATS[kind].packed for kind in kinds):
        notify(not_applying(f"{listed(kinds)}, which is compressed already", ["gzip"]))
    possible = [name for name in chosen.formulations if exporting.holding(name, kinds)]
    if given["formulations"] or not possible:
        exporting.check_exportable(chosen.formulations, kinds)
    asked = given["count"] is not None or given["seed"] is not None
    cases = (*chosen.cases, *chosen.unseen) if asked else chosen.first_round
    total = len(possible) * sum(len(case.grid.cells) for case in cases)
    refused: list[str] = []
    complain(*chosen.left_out)
    stems = distinct_stems([case.dataset.name for case in cases], slug)
    twins = {name: stem for name, stem in stems.items() if stem != slug(name)}
    with progress_bar("problems", total) as advance:
        for case in cases:
            for knots, lam in case.grid.cells:
                problem = case.dataset.problem(knots, lam)
                for name in possible:
                    source, alias = case.dataset, twins.get(case.dataset.name)
                    files = exporting.write(problem, source, name, out, kinds, gzip, notify, alias)
                    try:
                        for path in files:
                            say(str(path))
                    except exporting.UnwritableError as error:
                        refused.append(str(error))
                    advance(1)
    for message in refused[1:]:
        notify(message)
    if refused:
        raise InputError(refused[0])
    return sum_up(len(chosen.left_out), len(chosen.left_out) + len(chosen.cases))


def score(file: Path, solution: str, accuracy: str, as_json: bool) -> None:
    verdict = scoring.score(file, solution, accuracy=accuracy)
    if as_json:
        print(to_json(asdict(verdict) | {"accuracy": accuracy}, indent=1))
        return
    outcome = "solved" if verdict.solved else "not solved"
    say(
        f"{outcome} at {accuracy} accuracy ({number(LEVELS[accuracy])})"
        if verdict.judged
        else "not judged: the optimum could not be proven",
        f"loss        {number(verdict.loss, 12)}",
        f"optimum     {number(verdict.optimum, 12)}",
        *(
            f"{name}  {number(value)}" + "  (too large)" * ((value or 0) > LEVELS[accuracy])
            for name, value in (
                ("loss error", verdict.loss_error),
                ("negativity", verdict.negativity),
            )
        ),
    )


def verify(files: tuple[Path, ...], as_json: bool) -> int:
    results: list[dict[str, Any]] = []
    for file in files:
        try:
            found = verifying.verify(file)
        except InputError as error:
            complain(str(error))
            continue
        results.append({"file": str(file), **asdict(found)})
        if not as_json:
            _report(file, found)
    if as_json and results:
        print(to_json(results if len(files) > 1 else results[0], indent=1))
    if not all(result["verified"] for result in results):
        return 1
    return 2 if len(results) < len(files) else 0


def _report(file: Path, found: verifying.Verification) -> None:
    outcome = "verified" if found.verified else "NOT VERIFIED: " + "; ".join(found.failures)
    upper = "" if found.upper_bound is None else f" ≤ {found.upper_bound!r}"
    say(f"{file}: {outcome}", f"  {found.lower_bound!r} ≤ optimum{upper}")
    examined = {
        "checked exactly": found.checked_exactly,
        "checked to rounding": found.checked_to_rounding,
        "not checked": found.not_checked,
    }
    say(*(f"  {how}: {', '.join(claims)}" for how, claims in examined.items() if claims))
