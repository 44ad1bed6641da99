"""`nnps-bench export`, `score` and `verify`"""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

from nnps_bench.benchmark.suites.suite import load_suite
from nnps_bench.cli.drawing import progress_bar
from nnps_bench.cli.terminal import complain, notify, say, sum_up
from nnps_bench.common.errors import InputError, one_of
from nnps_bench.common.files import slug, to_json
from nnps_bench.common.words import not_applying, number
from nnps_bench.common.writing import distinct_stems
from nnps_bench.exchange import export as exporting
from nnps_bench.exchange import score as scoring
from nnps_bench.exchange import verify as verifying
from nnps_bench.formulations import FORMULATIONS, require_available
from nnps_bench.model.reference.judge import LEVELS, MOST_RESIDUAL, Verdict
from nnps_bench.solvers.formats import FORMATS

_PAPERS = [name for name, entry in FORMULATIONS.items() if entry.coordinates in ("raw", "local")]
_USUAL = (*_PAPERS, "centred")


def export(
    data: tuple[str, ...], out: Path, suite: str, formats: str | None, gzip: bool, **given: Any
) -> int:
    chosen = load_suite(suite, data, given, notify, formulations=_USUAL)
    require_available(chosen.formulations)
    kinds = {name: _formats(name, formats) for name in chosen.formulations}
    possible = [name for name in kinds if exporting.holding(name, kinds[name])]
    for name in kinds if given["formulations"] or not possible else []:
        exporting.check_exportable([name], kinds[name])
    if gzip and all(FORMATS[kind].packed for own in kinds.values() for kind in own):
        notify(not_applying(f"{formats}, which is compressed already", ["gzip"]))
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
                    source, alias, own = case.dataset, twins.get(case.dataset.name), kinds[name]
                    files = exporting.write(problem, source, name, out, own, gzip, notify, alias)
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


def _formats(formulation: str, given: str | None) -> list[str]:
    usual = "cbf,sdpa" if FORMULATIONS[formulation].cones else "mps,lp"
    kinds = (kind.strip() for kind in (usual if given is None else given).split(","))
    return [one_of("format", kind, FORMATS) for kind in dict.fromkeys(kinds)]


def score(
    file: Path, solution: str, coefficients: bool, accuracy: str, strict: bool, as_json: bool
) -> int:
    if coefficients:
        verdict = scoring.score_coefficients(file, Path(solution), accuracy)
    else:
        verdict = scoring.score(file, solution, accuracy=accuracy)
    if as_json:
        more = {"accuracy": accuracy, "infeasible": verdict.optimum == math.inf}
        print(to_json(asdict(verdict) | more, indent=1))
    elif verdict.optimum == math.inf:
        say(f"{'solved' if verdict.solved else 'not solved'}: the problem is infeasible")
    elif verdict.judged and verdict.loss == math.inf and verdict.negativity == 0:
        say("not solved: the problem is feasible")
    else:
        _verdict(verdict, accuracy)
    return int(strict and not verdict.solved)


def _verdict(verdict: Verdict, accuracy: str) -> None:
    level, outcome = LEVELS[accuracy], "solved" if verdict.solved else "not solved"
    if verdict.judged:
        say(f"{outcome} at {accuracy} accuracy ({number(level)})")
    else:
        say("not judged: the optimum could not be proven")
    say(f"loss        {number(verdict.loss, 12)}", f"optimum     {number(verdict.optimum, 12)}")
    for name, value, most in (
        ("loss error", verdict.loss_error, level),
        ("negativity", verdict.negativity, level),
        ("residual", verdict.residual, MOST_RESIDUAL),
    ):
        remark = "  (too large)" if (value or 0) > most else ""
        if name != "residual" or value is not None:
            say(f"{name:<10}  {number(value)}{remark}")
    if verdict.objective is not None:
        say(f"objective   {number(verdict.objective, 12)}")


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
    bounds = f"{found.lower_bound!r} ≤ optimum{upper}"
    say(f"{file}: {outcome}", f"  {'stated to be infeasible' if found.infeasible else bounds}")
    examined = {
        "checked exactly": found.checked_exactly,
        "checked to rounding": found.checked_to_rounding,
        "not checked": found.not_checked,
    }
    say(*(f"  {how}: {', '.join(claims)}" for how, claims in examined.items() if claims))
