"""From data as they come to rows with weights: errors, exposure, noise, outliers and samples.

What comes out is an ordinary least-squares problem, and the proof is for the weights chosen here.
"""

from dataclasses import replace

import numpy as np

from nnps_bench.common.dates import as_text
from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Floats, Ints, Mask
from nnps_bench.common.words import counted, listed
from nnps_bench.model.dataset import Dataset
from nnps_bench.model.observations import Observations
from nnps_bench.selection import outliers, stated
from nnps_bench.selection.families import CONSTANT, FAMILIES, Family
from nnps_bench.selection.grid import Selection
from nnps_bench.selection.histogram import Sample
from nnps_bench.selection.noise import NoiseModel, family_of
from nnps_bench.selection.pilot import Pilot, is_above_zeros
from nnps_bench.selection.reml import Scale
from nnps_bench.selection.sentinels import sentinels
from nnps_bench.selection.weighted import Weighted

_MOST_NAMED = 10  # rows in one notice


def weighted_rows(dataset: Dataset, selection: Selection) -> tuple[Dataset, Weighted]:
    """The data set with its final y and weights, and the same as the rules of selection take it."""
    stated.check_options(dataset, selection)
    sample, set_aside = None, np.empty(0, np.intp)
    coded = None if selection.robust is False else sentinels(dataset, refuse=not selection.robust)
    if coded is not None:
        set_aside = dataset.specification.observations.positions[coded]
        weights = np.ones(len(dataset.x)) if dataset.weights is None else dataset.weights.copy()
        weights[set_aside] = 0
        dataset = replace(dataset, weights=weights)
    if dataset.is_sample:
        dataset, sample = _binned(dataset)
    noise = selection.noise or ("auto" if selection.chooses_lambda else "constant")
    if dataset.errors is not None:
        noise = "constant"
    if dataset.exposure is not None:
        noise = "counts"
    if dataset.trials is not None:
        noise = "shares"
    if noise == "constant" and not selection.robust and dataset.errors is None:
        return dataset, Weighted(dataset.specification)
    stated.check_rows(dataset, noise)
    given, dataset = dataset, replace(stated.with_stated_weights(dataset), is_sample=False)
    rows, notices = dataset.specification.observations, []

    if noise == "auto":
        noise = _found_family(rows, selection).name
    family, amounts = FAMILIES[noise], stated.amounts_of(given, rows)
    kept = np.ones(len(rows), bool)
    if selection.robust:
        kept = ~outliers.outlying(rows, family, amounts)
        set_aside = np.sort(np.r_[set_aside, rows.positions[~kept]])
        notices += _set_aside(dataset, rows, set_aside, outliers.takes_an_end(rows.x, ~kept))

    model, events = None, stated.events_in(given, rows, noise)
    if family.power and not family.is_on_a_bound(rows.y[kept]):
        model = _noise_model(dataset, kept, family, events, sample)
    if model is not None or not kept.all():
        dataset = reweighted(dataset, kept, model)
    if model is not None and sample is not None:
        dataset = _with_empty_tails(dataset, model, sample)
    return dataset, Weighted(
        dataset.specification,
        noise=model,
        outliers=set_aside,
        notices=tuple(notices),
        sample=sample,
        known=stated.known_noise(given, dataset.specification.observations, noise, model),
    )


def _found_family(rows: Observations, selection: Selection) -> Family:
    order = rows.neutral_order()
    if selection.robust:
        order = order[~outliers.outlying(rows, CONSTANT, gross=True)[order]]
    x, y, weights = rows.x[order], rows.y[order], rows.all_weights[order]
    return family_of(y, (y - Pilot.of(x, y, weights).linear()(x)) * np.sqrt(weights))


def _noise_model(
    dataset: Dataset, kept: Mask, family: Family, amounts: Floats | None, sample: Sample | None
) -> NoiseModel:
    """From the rows that are kept. Their weights are the stated ones, such as the trials."""
    rows = dataset.specification.observations
    columns = [rows.x, rows.y, rows.all_weights]
    if family.is_share and dataset.weights is not None:
        columns[-1] = dataset.weights[rows.positions]
    scale = None
    if amounts is not None:
        variance = float(np.mean(columns[-1] / amounts))
        scale = Scale(variance, is_least=sample is None or sample.is_counted)
    if rows.has_ties:
        order = rows.neutral_order()
        columns, kept = [column[order] for column in columns], kept[order]
    x, y, weights = columns if kept.all() else (column[kept] for column in columns)
    return NoiseModel.of(Pilot.of(x, y, weights), family, scale, is_density=sample is not None)


def reweighted(dataset: Dataset, kept: Mask, model: NoiseModel | None) -> Dataset:
    """With the weight 0 for outliers, and the others' weights times the noise model's."""
    rows, weights = dataset.specification.observations, np.zeros(len(dataset.x))
    factors = 1.0 if model is None else model.row_weights(rows.x)
    weights[rows.positions] = kept * factors
    if dataset.weights is not None:
        weights *= dataset.weights / dataset.weights.max()
    if not (kept[0] and kept[-1]):  # the curve still covers those rows
        dataset = dataset.with_options(domain=dataset.specification.domain)
    return replace(dataset, weights=weights)


def _with_empty_tails(bins: Dataset, model: NoiseModel, sample: Sample) -> Dataset:
    """Beyond the sample, where the pilot is at its floor, an empty bin gets the target −μ.

    Its squared residual then has the slope of the Poisson deviance at 0. Without that slope, the
    area would spread a little mass over the whole domain.
    """
    mean = model.mean(bins.x)
    is_beyond = (bins.x < sample.values[0]) | (bins.x > sample.values[-1])
    is_empty = is_beyond & (bins.y == 0) & ~is_above_zeros(mean, np.interp(bins.x, *model.least))
    return replace(bins, y=np.where(is_empty, -mean, bins.y))


def _binned(dataset: Dataset) -> tuple[Dataset, Sample]:
    """A bin's count, over its exposure (the sample's size × its width), estimates the density."""
    drawn = dataset.with_options(area=None, through=None, ceiling=None, floor=0).specification
    if dataset.options.floor is None or dataset.options.floor < 0:
        raise InputError("--density and --floor contradict each other: no density is below 0")
    rows = drawn.observations
    sample = Sample.of(rows.x, None if dataset.weights is None else dataset.weights[rows.positions])
    domain = drawn.domain if dataset.options.get("domain") else None
    edges = sample.edges(domain)
    bins = replace(
        dataset.with_options(area=1, domain=edges[[0, -1]]),
        x=(edges[:-1] + edges[1:]) / 2,
        y=sample.counts(edges) if domain else sample.inner_counts(edges),
        weights=None,
        exposure=sample.size * np.diff(edges),
        y_label="density",
        lines=None,
        replications=None,
        label_columns={},
    )
    return bins, sample


def _set_aside(dataset: Dataset, rows: Observations, aside: Ints, at_an_end: bool) -> list[str]:
    """The notice of what `robust` did."""
    if not aside.size:
        fewest = outliers.FEWEST_ROWS
        too_few = f"it takes {fewest} different rows to tell an outlier, so none was looked for"
        return [too_few] * (len(rows.without_copies()[0]) < fewest)
    names = [
        f"x = {as_text(float(x), dataset.x_kind).removesuffix('.0')}"
        for x in dataset.x[aside[:_MOST_NAMED]]
    ]
    if dataset.lines is not None:
        lines = dataset.lines[aside[:_MOST_NAMED]]
        names = [f"{name} (line {line})" for name, line in zip(names, lines, strict=True)]
    if len(aside) > _MOST_NAMED:
        names.append(f"{len(aside) - _MOST_NAMED:,} more")
    caution = outliers.END_CAUTION * at_an_end
    return [f"set aside {counted(len(aside), 'outlier')}: {listed(names)}{caution}"]
