"""From data as they come to rows with weights: errors, exposure, noise, outliers and samples.

What comes out is an ordinary least-squares problem, and the proof is for the weights chosen here.
"""

from dataclasses import replace

import numpy as np

from nnps_bench.common.arrays import check_finite
from nnps_bench.common.dates import as_text
from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Floats, Ints, Mask
from nnps_bench.common.words import counted, listed
from nnps_bench.datasets.dataset import Dataset
from nnps_bench.selection import outliers
from nnps_bench.selection.families import FAMILIES
from nnps_bench.selection.grid import Selection
from nnps_bench.selection.histogram import bin_edges
from nnps_bench.selection.noise import POWERS, NoiseModel, kind_of_noise
from nnps_bench.selection.pilot import Pilot
from nnps_bench.selection.weighted import KnownNoise, Weighted

_MOST_NAMED = 10  # rows in one notice
_FOUND = {
    "constant": "the noise does not clearly grow with the curve, so it is taken as constant",
    "counts": "the noise grows as the square root of the curve's height, so y is taken as counts",
    "relative": "the noise grows in proportion to the curve's height, so it is taken as relative",
}


def weighed(dataset: Dataset, selection: Selection) -> tuple[Dataset, Weighted]:
    """The data set with its final y and weights, and the same as the rules of selection take it."""
    _check_options(dataset, selection)
    if dataset.is_sample:
        dataset, bins = weighed(_binned(dataset), selection)
        return dataset, replace(bins, is_binned=True)
    noise = "counts" if dataset.exposure is not None else selection.noise or "constant"
    if dataset.trials is not None:
        noise = "shares"
    if noise == "constant" and not selection.robust and dataset.errors is None:
        return dataset, Weighted(dataset.specification)
    _check_rows(dataset, noise)
    stated, dataset = dataset, _with_known_weights(dataset)
    if noise == "constant" and not selection.robust:
        return dataset, Weighted(dataset.specification, known=_known(stated, dataset, noise, None))

    given = np.ones(len(dataset.x)) if dataset.weights is None else dataset.weights
    order = np.flatnonzero(given > 0)
    order = order[np.argsort(dataset.x[order], kind="stable")]
    x, y, given_share = dataset.x[order], dataset.y[order], given[order] / given.max()

    def inliers(noise: str, *, gross: bool) -> Mask:
        if not selection.robust:
            return np.ones(len(x), bool)
        return ~outliers.outlying(x, y, given_share, POWERS[noise], gross=gross)

    notices = []
    if noise == "auto":
        kept = inliers("constant", gross=True)
        noise = _noise_of(x[kept], y[kept], given_share[kept])
        notices.append(_FOUND[noise])
    kept = inliers(noise, gross=False)
    model = None
    if POWERS[noise] and y[kept].any() and (noise != "shares" or y[kept].min() < 1):
        own = given[order] if noise == "shares" else given_share
        model = NoiseModel.of(x[kept], y[kept], own[kept], FAMILIES[noise])

    weights = np.zeros(len(given))
    weights[order] = kept * given_share * (1 if model is None else model.row_weights(x))
    aside = np.sort(order[~kept])
    if selection.robust:
        notices.append(_named(dataset, aside))
    if not (kept[0] and kept[-1]):  # the curve still covers those rows
        dataset = dataset.with_options(domain=dataset.specification.domain)
    if model is not None or aside.size:
        dataset = replace(dataset, weights=weights)
    known = _known(stated, dataset, noise, model)
    return dataset, Weighted(dataset.specification, model, aside, tuple(notices), known=known)


def _known(stated: Dataset, final: Dataset, noise: str, model: NoiseModel | None) -> KnownNoise:
    rows = final.specification.observations
    index = np.arange(len(rows)) if rows.index is None else rows.index
    weights = np.ones(len(rows)) if rows.weights is None else rows.weights
    if stated.errors is not None:
        return KnownNoise("errors", float(np.mean(weights * stated.errors[index] ** 2)))
    amounts = stated.exposure if stated.trials is None else stated.trials
    if amounts is None and noise == "counts" and not (stated.y[index] % 1).any():
        amounts = np.ones(len(stated.x))
    if amounts is None:
        return KnownNoise(noise)
    if model is None:
        return KnownNoise(noise, None, amounts[index])
    variances = model.variance(rows.x) / amounts[index]
    return KnownNoise(noise, float(np.mean(weights * variances)), amounts[index])


def _noise_of(x: Floats, y: Floats, weights: Floats) -> str:
    return kind_of_noise(y, (y - Pilot.of(x, y, weights).linear()(x)) * np.sqrt(weights))


def _check_options(dataset: Dataset, selection: Selection) -> None:
    noise = f"noise {selection.noise}"
    given = {
        "density": dataset.is_sample,
        "errors": dataset.errors is not None,
        "exposure": dataset.exposure is not None,
        "trials": dataset.trials is not None,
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
        ("density", "trials"): "a sample has no y",
        ("errors", "trials"): "the noise of shares follows from the trials",
        ("exposure", "trials"): "y counts either events over an exposure or successes in trials",
    }
    if selection.noise != "auto":
        clashes["trials", noise] = "the noise of shares follows from the trials"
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
    _ = dataset.specification  # which checks x, y and the weights
    counts = np.ones(len(dataset.x), bool) if dataset.weights is None else dataset.weights > 0
    for name in ("errors", "exposure", "trials"):
        if (column := getattr(dataset, name)) is not None:
            if len(column) != len(dataset.x):
                raise InputError(f"x has {len(dataset.x)} values and {name} has {len(column)}")
            check_finite(name, np.where(counts, column, 1))
            _refuse(dataset, name, column, counts & (column <= 0), "must be above 0")
    if noise in ("counts", "relative"):
        why = "counts cannot be below 0" if noise == "counts" else "relative noise needs y ≥ 0"
        _refuse(dataset, "y", dataset.y, counts & (dataset.y < 0), why)
    if dataset.trials is not None:
        _refuse(dataset, "y", dataset.y, counts & (dataset.y < 0), "successes cannot be below 0")
        if (too_many := counts & (dataset.y > dataset.trials)).any():
            why = f"that is more successes than its {dataset.trials[too_many.argmax()]:.15g} trials"
            _refuse(dataset, "y", dataset.y, too_many, why)


def _refuse(dataset: Dataset, name: str, column: Floats, wrong: Mask, why: str) -> None:
    if wrong.any():
        index = int(wrong.argmax())
        row = f"{name}[{index}]"
        if dataset.lines is not None:
            row = f"{dataset.name}, line {dataset.lines[index]}: {name}"
        raise InputError(f"{row} is {column[index]:.15g}; {'it ' * why.startswith('must')}{why}")


@np.errstate(all="ignore")  # in rows of weight 0
def _with_known_weights(dataset: Dataset) -> Dataset:
    """Standard errors s give the weights 1 / s². An exposure e gives y / e, weighted by e."""
    given = np.ones(len(dataset.x)) if dataset.weights is None else dataset.weights
    if (errors := dataset.errors) is not None:
        weights = np.square(errors[given > 0].min() / errors)
        return replace(dataset, weights=np.where(given > 0, weights, 0), errors=None)
    if (exposure := dataset.exposure) is not None:
        weights = np.where(given > 0, given * exposure, 0)
        return replace(dataset, y=dataset.y / exposure, weights=weights, exposure=None)
    if (trials := dataset.trials) is not None:
        floor, ceiling = dataset.options.floor, dataset.options.get("ceiling")
        return replace(
            dataset.with_options(floor=max(floor or 0, 0), ceiling=min(ceiling or 1, 1)),
            y=dataset.y / trials,
            weights=np.where(given > 0, given * trials, 0),
            trials=None,
        )
    return dataset


def _binned(dataset: Dataset) -> Dataset:
    """A bin's count, over its exposure (the sample's size × its width), estimates the density."""
    sample = dataset.with_options(area=None, through=None, ceiling=None, floor=0).specification
    rows = sample.observations
    if dataset.options.floor is None or dataset.options.floor < 0:
        raise InputError("--density and --floor contradict each other: no density is below 0")
    edges = bin_edges(rows.x, sample.domain if dataset.options.get("domain") else None)
    counts = np.histogram(rows.x, edges, weights=rows.weights)[0].astype(float)
    return replace(
        dataset.with_options(area=1, domain=edges[[0, -1]]),
        x=(edges[:-1] + edges[1:]) / 2,
        y=counts,
        weights=None,
        exposure=len(rows.x) * np.diff(edges),
        y_label="density",
        lines=None,
        replications=None,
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
