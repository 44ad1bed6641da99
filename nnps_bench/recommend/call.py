"""The Python calls that fit the user's problem: through a pair, or by the example without GPL."""

from collections.abc import Sequence
from typing import Any

from nnps_bench.recommend.race import Course
from nnps_bench.selection.grid import Selection
from nnps_bench.sources.curves import Curves

_DEFAULTS = {"floor": 0, "ends": "extended"}
_COLUMNS = ("weights", "errors", "exposure", "trials")
_IN_EXAMPLE = {"floor", "ceiling", "shape", "area", "through"}


def python_call(curves: Curves, lone: Course | None, pair: tuple[str, str], accuracy: str) -> str:
    """A `lone` curve gets the knots and λ that were tried, unless its weights depend on them."""
    data, selection = next(iter(curves.datasets.values())), curves.selection
    options = [f"formulation={pair[0]!r}", f"backend={pair[1]!r}"]
    options += [f"accuracy={accuracy!r}"] * (accuracy != "medium")
    columns = [key for key in _COLUMNS if getattr(data, key) is not None]
    options += [f"{key}={key}" for key in columns]
    if lone is None or data.is_sample or lone.dataset.penalty_weights is not None:
        stated, grid = data.options.keywords, _as_asked(selection)
    else:
        stated, grid = data.options.keywords | _spacing(lone), _as_tried(lone)
    stated = stated | _weighting(selection)
    options += [f"{key}={value!r}" for key, value in stated.items() if _is_set(key, value)]
    call = "density(\n    sample" if data.is_sample else "fit(\n    x, y"
    note = "# Call this once for each curve, with that curve's rows.\n" * curves.are_several
    return (
        f"import nnps_bench as nb\n\n{note}fit = nb.{call}, {', '.join(options)},\n    {grid},\n)"
    )


def example_call(course: Course, curves: Curves) -> str | None:
    """With the chosen knots and λ. None if `examples/centred.py` cannot state this problem."""
    data, best = course.dataset, course.best
    as_read = curves.datasets[data.name]
    stated = {key: value for key, value in data.keywords.items() if _is_set(key, value)}
    are_chosen = curves.selection.robust or as_read.is_sample or data.penalty_weights is not None
    is_ratio = as_read.exposure is not None or as_read.trials is not None
    if are_chosen or is_ratio or not stated.keys() <= _IN_EXAMPLE:
        return None
    options = [f"knots={best.knots}", f"lam={best.lam!r}"]
    if data.weights is not None:
        options.append("weights=weights" if as_read.errors is None else "weights=errors**-2.0")
    options += [f"{key}={value!r}" for key, value in stated.items()]
    seconds = "  # with x in seconds" * (data.x_kind != "number")
    note = f"# For the curve {data.name!r}. Each has its own knots and lam.\n" * curves.are_several
    return f"from centred import fit\n\n{note}curve = fit(x, y, {', '.join(options)}){seconds}"


def _is_set(key: str, value: Any) -> bool:
    return key not in _DEFAULTS or value != _DEFAULTS[key]


def _spacing(course: Course) -> dict[str, str]:
    return {} if course.dataset.spacing == "equal" else {"spacing": course.dataset.spacing}


def _weighting(selection: Selection) -> dict[str, Any]:
    stated = {"noise": selection.noise, "robust": selection.robust}
    return {key: value for key, value in stated.items() if value}


def _as_tried(course: Course) -> str:
    knots = sorted({cell.knots for cell in course.best.table})
    return f"knots={_counts(knots)}, lam={sorted({cell.lam for cell in course.best.table})}"


def _as_asked(selection: Selection) -> str:
    stated = {
        "select": selection.rule,
        "knots": selection.knots and _counts(selection.knots),
        "lam": selection.lams and list(selection.lams),
        "spacing": selection.spacing,
    }
    return ", ".join(f"{key}={value!r}" for key, value in stated.items() if value)


def _counts(knots: Sequence[int]) -> Sequence[int]:
    run = range(knots[0], knots[-1] + 1)
    return run if len(run) == len(knots) > 2 else list(knots)
