"""The Python calls that fit the user's problem: through a pair, or by an example without GPL."""

from typing import Any

import numpy as np

from nnps_bench.benchmark.recommend.trial import SelectedCurve
from nnps_bench.data.sources import Curves
from nnps_bench.model.dataset import Dataset
from nnps_bench.selection.grid import Selection

_DEFAULTS = {"floor": 0, "ends": "extended"}
_COLUMNS = ("weights", "errors", "exposure", "trials")
_IN_EXAMPLE = {"floor", "ceiling", "shape", "area", "through", "domain"}


def python_call(curves: Curves, pair: tuple[str, str], accuracy: str) -> str:
    data, selection = next(iter(curves.datasets.values())), curves.selection
    options = [f"formulation={pair[0]!r}", f"backend={pair[1]!r}"]
    options += [f"accuracy={accuracy!r}"] * (accuracy != "medium")
    options, grid = [*options, *_stated(data, selection)], _as_asked(selection)
    call = "density(\n    sample" if data.is_sample else "fit(\n    x, y"
    note = "# Call this once for each curve, with that curve's rows.\n" * curves.are_several
    return (
        f"import nnps_bench as nb\n\n{note}fit = nb.{call}, {', '.join(options)},\n    {grid},\n)"
    )


def example_refusal(curve: SelectedCurve, curves: Curves) -> str | None:
    """Why the programs in `examples/` cannot state this problem, if they cannot."""
    data = curve.dataset
    if curves.datasets[data.name].is_sample:
        return "they take no sample, and a density is fitted to bins"
    if data.spacing != "equal":
        return "their knots are equally spaced; --spacing equal asks for that"
    stated = [key for key, value in data.keywords.items() if _is_set(key, value)]
    lacking = [key for key in stated if key not in _IN_EXAMPLE]
    return f"they have no option {lacking[0]}" if lacking else None


def example_call(curve: SelectedCurve, curves: Curves, example: str) -> str:
    """With the chosen knots and λ. Weights that the package has chosen come from its own fit."""
    data, best = curve.dataset, curve.best
    as_read, lines, y = curves.datasets[data.name], [], "y"
    options = [f"knots={best.knots}", f"lam={best.lam!r}"]
    for amount in ("exposure", "trials"):
        if getattr(as_read, amount) is not None:
            y = f"y / {amount}"
    is_reweighted = not np.array_equal(np.asarray(data.weights), np.asarray(as_read.weights))
    if is_reweighted or data.penalty_weights is not None or y != "y":
        choice = ", ".join([*_stated(as_read, curves.selection), _as_asked(curves.selection)])
        lines += ["", f"chosen = nb.fit(x, y, {choice.strip(', ')})"]
        options += ["weights=chosen.weights", "penalty_weights=chosen.penalty_weights"]
    elif data.weights is not None:
        options.append("weights=weights" if as_read.errors is None else "weights=errors**-2.0")
    options += [f"{key}={value!r}" for key, value in data.keywords.items() if _is_set(key, value)]
    imports = ["import nnps_bench as nb"] if lines else []
    lines = [*imports, f"from {example} import fit", *(lines or [""])]
    if curves.are_several:
        lines.append(f"# For the curve {data.name!r}. Each has its own knots and lam.")
    remark = "" if data.x_kind == "number" else "  # with x in seconds"
    return "\n".join([*lines, f"curve = fit(x, {y}, {', '.join(options)}){remark}"])


def _stated(data: Dataset, selection: Selection) -> list[str]:
    """The arguments of `fit` that give the rows' weights and the curve's constraints."""
    columns = [f"{key}={key}" for key in _COLUMNS if getattr(data, key) is not None]
    stated = {key: value for key, value in data.options.keywords.items() if _is_set(key, value)}
    if data.y.min() < 0:  # the default floor may refuse such data
        stated["floor"] = data.options.floor
    weighting = {"noise": selection.noise, "robust": selection.robust}
    stated |= {key: value for key, value in weighting.items() if value is not None}
    return [*columns, *(f"{key}={value!r}" for key, value in stated.items())]


def _is_set(key: str, value: Any) -> bool:
    return key not in _DEFAULTS or value != _DEFAULTS[key]


def _as_asked(selection: Selection) -> str:
    stated = {
        "select": selection.rule,
        "knots": selection.knots and list(selection.knots),
        "lam": selection.lams and list(selection.lams),
        "spacing": selection.spacing,
    }
    return ", ".join(f"{key}={value!r}" for key, value in stated.items() if value)
