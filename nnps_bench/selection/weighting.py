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
from nnps_bench.selection.families import CONSTANT, Family
from nnps_bench.selection.grid import Selection
from nnps_bench.selection.histogram import Sample
from nnps_bench.selection.noise import NoiseModel
from nnps_bench.selection.pilot import Pilot, is_above_zeros
from nnps_bench.selection.rule import Scale
from nnps_bench.selection.sentinels import without_sentinels
from nnps_bench.selection.variance import weights_at
from nnps_bench.selection.weighted import Weighted

_MOST_NAMED = 10  # rows in one notice


class StatedRows:
    """The rows with what the user states of them. A model of the noise adds its own weights."""

    def __init__(self, dataset: Dataset, selection: Selection) -> None:
        stated.check_options(dataset, selection)
        self._selection, self._sample, self._coded = selection, None, np.empty(0, np.intp)
        if selection.robust is not False:
            dataset, self._coded = without_sentinels(dataset, refuse=not selection.robust)
        if dataset.is_sample:
            dataset, self._sample = _binned(dataset)
        self.noise = stated.noise_of(dataset, selection)
        stated.check_rows(dataset, self.noise)
        self._given, self.dataset = dataset, stated.with_stated_weights(dataset)

    def weighted(
        self, variance: Family | Floats, long_run: float | None = None, *, gross: bool = False
    ) -> tuple[Dataset, Weighted]:
        """The data set with its final y and weights, and the same as a rule of selection takes it.

        `variance` is a family, or a table of weights along x. `long_run` is that of correlated
        noise, as in `Weighted`, but for a row whose stated weight and family's variance are 1.
        `gross` sets aside only outliers that no model of the noise would explain.
        """
        dataset, selection, sample = self.dataset, self._selection, self._sample
        rows, aside, notices = dataset.specification.observations, self._coded, []
        family, table = (variance, None) if isinstance(variance, Family) else (CONSTANT, variance)
        kept, model = np.ones(len(rows), bool), None
        if selection.robust:
            kept = ~outliers.outlying(
                rows, family, stated.amounts_of(self._given, rows), gross=gross
            )
            aside = np.sort(np.r_[aside, rows.positions[~kept]])
            notices = _set_aside(dataset, rows, aside, outliers.takes_an_end(rows.x, ~kept))
        if family.power and not family.is_on_a_bound(rows.y[kept]):
            model = self._noise_model(kept, family, long_run)
            table = model.weights
        if table is not None or len(aside) > len(self._coded):
            dataset = _reweighted(dataset, kept, table)
        if model is not None and sample is not None:
            dataset = _with_empty_tails(dataset, model, sample)
        specification = dataset.specification
        return dataset, Weighted(
            specification,
            noise=model,
            noise_weights=table,
            outliers=aside,
            notices=tuple(notices),
            sample=sample,
            known=stated.known_noise(self._given, specification.observations, family.name, model),
            long_run=long_run and long_run * (1 if model is None else 1 / model.mean_weight),
            penalty_weights=selection.penalty_weights,
        )

    def _noise_model(self, kept: Mask, family: Family, long_run: float | None) -> NoiseModel:
        """From the rows that are kept. Their weights are the stated ones, such as the trials."""
        dataset, sample = self.dataset, self._sample
        rows = dataset.specification.observations
        columns = [rows.x, rows.y, rows.all_weights]
        if family.is_share and dataset.weights is not None:
            columns[-1] = dataset.weights[rows.positions]
        scale = None
        if long_run:
            scale = Scale(long_run, np.inf)
        elif (amounts := stated.events_in(self._given, rows, family.name)) is not None:
            variance = float(np.mean(columns[-1] / amounts))
            scale = Scale(variance, is_least=sample is None or sample.is_counted)
        if rows.has_ties:
            order = rows.neutral_order()
            columns, kept = [column[order] for column in columns], kept[order]
        x, y, weights = columns if kept.all() else (column[kept] for column in columns)
        return NoiseModel.of(Pilot.of(x, y, weights), family, scale, is_density=sample is not None)


def _reweighted(dataset: Dataset, kept: Mask, table: Floats | None) -> Dataset:
    """With the weight 0 for outliers, and the others' weights times those of the table."""
    rows, weights = dataset.specification.observations, np.zeros(len(dataset.x))
    weights[rows.positions] = kept if table is None else kept * weights_at(rows.x, table)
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
