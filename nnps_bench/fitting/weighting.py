"""From data as they come to rows with weights: errors, exposure, noise, outliers and samples.

What comes out is an ordinary least-squares problem, and the proof is for the weights chosen here.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from nnps_bench._arrays import check_finite
from nnps_bench._dates import as_text
from nnps_bench._errors import InputError
from nnps_bench._types import Floats, Ints, Mask
from nnps_bench._words import counted, listed
from nnps_bench.datasets.dataset import Dataset
from nnps_bench.problem.problem import Problem
from nnps_bench.selection import outliers
from nnps_bench.selection.grid import Selection
from nnps_bench.selection.histogram import bin_edges
from nnps_bench.selection.noise import POWERS, NoiseModel, growth
from nnps_bench.selection.pilot import Pilot

_MOST_ROUNDS = 4
_MOST_NAMED = 10  # rows in one notice
_FOUND = {
    "constant": "the noise does not grow clearly with the curve's height, so it is taken as constant",
    "counts": "the noise grows as the square root of the curve's height, so y is taken as counts",
    "relative": "the noise grows in proportion to the curve's height, so it is taken as relative",
}


@dataclass(frozen=True, eq=False)
class Weighted:
    dataset: Dataset  # with its final y and weights
    noise: NoiseModel | None = None
    outliers: Ints = field(default_factory=lambda: np.empty(0, np.intp))
    notices: tuple[str, ...] = ()
    is_binned: bool = False  # the rows are the bins of a sample

    @property
    def rows(self) -> Problem:
        """Any knots that it is given get their own penalty weights."""
        rows = self.dataset.rows
        if self.noise is None:
            return rows
        return rows.with_noise(self.noise.penalty_weights, self.noise.noisy_share * len(rows.x))


def weighted(dataset: Dataset, selection: Selection) -> Weighted:
    _check_options(dataset, selection)
    if dataset.is_sample:
        return replace(weighted(_binned(dataset), selection), is_binned=True)
    noise = "counts" if dataset.exposure is not None else selection.noise or "constant"
    if noise == "constant" and not selection.robust and dataset.errors is None:
        return Weighted(dataset)
    _check_rows(dataset, noise)
    dataset = _with_known_weights(dataset)
    if noise == "constant" and not selection.robust:
        return Weighted(dataset)

    given = np.ones(len(dataset.x)) if dataset.weights is None else dataset.weights
    order = np.flatnonzero(given > 0)
    order = order[np.argsort(dataset.x[order], kind="stable")]
    rows, notices = _Rows(dataset.x[order], dataset.y[order], given[order] / given.max()), []
    kept = np.ones(len(order), bool)
    if selection.robust:
        kept = ~outliers.outlying(rows.y, outliers.resolution(rows.y), 8)
    if noise == "auto":
        noise = rows.where(kept).noise()
        notices.append(_FOUND[noise])
    model, kept = _settled(rows, POWERS[noise], kept, robust=selection.robust)

    weights = np.zeros(len(given))
    weights[order] = kept * rows.weights * (1 if model is None else model.row_weights(rows.x))
    aside = np.sort(order[~kept])
    if selection.robust:
        notices.append(_named(dataset, aside))
    if not (kept[0] and kept[-1]):  # the curve still covers those rows
        dataset = dataset.with_options(domain=dataset.rows.domain)
    if model is not None or aside.size:
        dataset = replace(dataset, weights=weights)
    return Weighted(dataset, model, aside, tuple(notices))


@dataclass(frozen=True, eq=False)
class _Rows:
    """In order of x, with positive weights."""

    x: Floats
    y: Floats
    weights: Floats

    def where(self, keep: Mask) -> "_Rows":
        return self if keep.all() else _Rows(self.x[keep], self.y[keep], self.weights[keep])

    def trend(self, at: Floats) -> Floats:
        curve = Pilot.of(self.x, self.y, self.weights).linear()
        return np.asarray(curve(np.clip(at, self.x[0], self.x[-1])))

    def noise(self) -> str:
        return growth(self.y, (self.y - self.trend(self.x)) * np.sqrt(self.weights)).noise


def _settled(
    rows: _Rows, power: int, kept: Mask, *, robust: bool
) -> tuple[NoiseModel | None, Mask]:
    """The noise model and the rows that are no outliers. Each is judged from the other."""
    threshold = outliers.usual_threshold(len(rows.x))
    for _ in range(_MOST_ROUNDS):
        own = rows.where(kept)
        model = NoiseModel.of(own.x, own.y, own.weights, power) if power and own.y.any() else None
        if not robust:
            break
        if model is None:
            mean, roots = own.trend(rows.x), np.sqrt(rows.weights)
            errors, least_noise = (rows.y - mean) * roots, outliers.resolution(own.y) * roots
        else:
            errors, least_noise = model.residuals(rows.x, rows.y, rows.weights)
        found = ~outliers.outlying(errors, least_noise, threshold)
        if rows.x[found][0] == rows.x[found][-1]:  # no curve could be fitted to those
            break
        changes, kept = np.count_nonzero(found != kept), found
        if changes <= 0.01 * np.count_nonzero(~kept):
            break
    return model, kept


def _check_options(dataset: Dataset, selection: Selection) -> None:
    noise = f"noise {selection.noise}"
    given = {
        "density": dataset.is_sample,
        "errors": dataset.errors is not None,
        "exposure": dataset.exposure is not None,
        "weights": dataset.weights is not None and not np.isin(dataset.weights, (0, 1)).all(),
        "robust": selection.robust,
        "area": dataset.options.get("area") not in (None, 1),
        noise: selection.noise is not None,
    }
    clashes = {
        ("density", "errors"): "a sample has no y",
        ("density", "exposure"): "a sample has no y",
        ("density", "robust"): "a sample has no y that could be an outlier",
        ("density", "area"): "a density has the area 1",
        ("errors", "weights"): "standard errors already say how much each row weighs",
        ("errors", "exposure"): "the noise of counts follows from the counts",
    }
    if selection.noise != "constant":
        clashes["errors", noise] = "standard errors already say what the noise is"
    if selection.noise not in ("counts", "auto"):
        clashes["exposure", noise] = "an exposure goes with counts"
        clashes["density", noise] = "a sample's bins hold counts"
    for (one, other), reason in clashes.items():
        if given[one] and given[other]:
            raise InputError(f"--{one} and --{other} contradict each other: {reason}")


def _check_rows(dataset: Dataset, noise: str) -> None:
    """Rows of weight 0 are left out, whatever they hold."""
    _ = dataset.rows  # which checks x, y and the weights
    counts = np.ones(len(dataset.x), bool) if dataset.weights is None else dataset.weights > 0
    for name, column in (("errors", dataset.errors), ("exposure", dataset.exposure)):
        if column is not None:
            if len(column) != len(dataset.x):
                raise InputError(f"x has {len(dataset.x)} values and {name} has {len(column)}")
            check_finite(name, np.where(counts, column, 1))
            _refuse(dataset, name, column, counts & (column <= 0), "must be above 0")
    if noise in ("counts", "relative"):
        why = "counts cannot be below 0" if noise == "counts" else "relative noise needs y ≥ 0"
        _refuse(dataset, "y", dataset.y, counts & (dataset.y < 0), why)


def _refuse(dataset: Dataset, name: str, column: Floats, wrong: Mask, why: str) -> None:
    if wrong.any():
        index = int(wrong.argmax())
        row = f"{name}[{index}]"
        if dataset.lines is not None:
            row = f"{dataset.name}, line {dataset.lines[index]}: {name}"
        raise InputError(f"{row} is {column[index]:.15g}; {'it ' * why.startswith('must')}{why}")


@np.errstate(all="ignore")  # in rows of weight 0
def _with_known_weights(dataset: Dataset) -> Dataset:
    """Standard errors s give the weights 1 / s². An exposure e gives the rate y / e, weighted by e."""
    given = np.ones(len(dataset.x)) if dataset.weights is None else dataset.weights
    if (errors := dataset.errors) is not None:
        weights = np.square(errors[given > 0].min() / errors)
        return replace(dataset, weights=np.where(given > 0, weights, 0), errors=None)
    if (exposure := dataset.exposure) is not None:
        weights = np.where(given > 0, given * exposure, 0)
        return replace(dataset, y=dataset.y / exposure, weights=weights, exposure=None)
    return dataset


def _binned(dataset: Dataset) -> Dataset:
    """A bin's count, over its exposure (the sample's size × its width), estimates the density."""
    rows = dataset.with_options(area=None, through=None, ceiling=None, floor=0).rows
    if dataset.options.floor is None or dataset.options.floor < 0:
        raise InputError("--density and --floor contradict each other: no density is below 0")
    edges = bin_edges(rows.x, rows.domain if dataset.options.get("domain") else None)
    counts = np.histogram(rows.x, edges, weights=rows.weights)[0].astype(float)
    return replace(
        dataset.with_options(area=1, domain=edges[[0, -1]]),
        x=(edges[:-1] + edges[1:]) / 2,
        y=counts,
        weights=None,
        exposure=len(rows.x) * np.diff(edges),
        y_label="density",
        lines=None,
        is_sample=False,
    )


def _named(dataset: Dataset, aside: Ints) -> str:
    if not aside.size:
        return "no row stands apart from its neighbours, so none was set aside"
    names = [
        f"x = {as_text(float(x), dataset.x_kind).removesuffix('.0')}"
        for x in dataset.x[aside[:_MOST_NAMED]]
    ]
    if dataset.lines is not None:
        names = [
            f"{name} (line {line})" for name, line in zip(names, dataset.lines[aside], strict=False)
        ]
    more = [f"{len(aside) - _MOST_NAMED:,} more"] * (len(aside) > _MOST_NAMED)
    return f"set aside {counted(len(aside), 'outlier')}: {listed(names + more)}"
