"""What a user states about the rows: standard errors, an exposure or trials."""

from dataclasses import replace

import numpy as np

from nnps_bench.common.arrays import check_finite
from nnps_bench.common.errors import InputError
from nnps_bench.common.types import Floats, Mask
from nnps_bench.model.dataset import Dataset
from nnps_bench.model.observations import Observations
from nnps_bench.selection.grid import Selection
from nnps_bench.selection.noise import NoiseModel
from nnps_bench.selection.weighted import KnownNoise

_ROUNDING = 1e-9  # of a number that was worked out


def check_options(dataset: Dataset, selection: Selection) -> None:
    if not (dataset.is_sample or any(one is not None for one in _columns(dataset))):
        return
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
    if selection.noise not in ("constant", "auto"):
        clashes["errors", noise] = "standard errors already say what the noise is"
    if selection.noise not in ("counts", "auto"):
        clashes["exposure", noise] = "an exposure goes with counts"
        clashes["density", noise] = "a sample's bins hold counts"
    for (one, other), reason in clashes.items():
        if given[one] and given[other]:
            raise InputError(f"--{one} and --{other} contradict each other: {reason}")


def _columns(dataset: Dataset) -> tuple[Floats | None, ...]:
    return dataset.errors, dataset.exposure, dataset.trials


def noise_of(dataset: Dataset, selection: Selection) -> str:
    """The name of a family, or "auto" or "exact"."""
    if dataset.trials is not None:
        return "shares"
    if dataset.exposure is not None:
        return "counts"
    if dataset.errors is not None:
        return "constant"
    return selection.noise or ("auto" if selection.chooses_lambda else "constant")


def check_rows(dataset: Dataset, noise: str) -> None:
    """Rows of weight 0 are left out, whatever they hold."""
    if noise not in ("counts", "relative", "shares") and dataset.errors is None:
        return
    _ = dataset.specification  # which checks x, y and the weights
    counts = np.ones(len(dataset.x), bool) if dataset.weights is None else dataset.weights > 0
    for name in ("errors", "exposure", "trials"):
        if (column := getattr(dataset, name)) is not None:
            if len(column) != len(dataset.x):
                raise InputError(f"x has {len(dataset.x)} values and {name} has {len(column)}")
            check_finite(name, np.where(counts, column, 1))
            _refuse(dataset, name, column, counts & (column <= 0), "it must be above 0")
    if noise in ("counts", "relative"):
        why = "counts cannot be below 0" if noise == "counts" else "relative noise needs y ≥ 0"
        _refuse(dataset, "y", dataset.y, counts & (dataset.y < 0), why)
    if dataset.trials is not None:
        _refuse(dataset, "y", dataset.y, counts & (dataset.y < 0), "successes cannot be below 0")
        if (too_many := counts & (dataset.y > dataset.trials)).any():
            why = f"that is more successes than its {dataset.trials[too_many.argmax()]:.15g} trials"
            _refuse(dataset, "y", dataset.y, too_many, why)
        successes = np.where(counts, dataset.y, 0)
        is_fraction = np.abs(successes - np.round(successes)) > _ROUNDING * dataset.trials
        why = (
            "with trials it must be a whole number of successes; if y holds shares, multiply them "
            "by the trials and round"
        )
        _refuse(dataset, "y", dataset.y, counts & is_fraction, why)


def _refuse(dataset: Dataset, name: str, column: Floats, wrong: Mask, why: str) -> None:
    if wrong.any():
        index = int(wrong.argmax())
        raise InputError(f"{dataset.cell(name, index)} is {column[index]:.15g}; {why}")


@np.errstate(all="ignore")  # in rows of weight 0
def with_stated_weights(dataset: Dataset) -> Dataset:
    """Standard errors s give the weights 1 / s². An exposure e gives y / e, weighted by e."""
    if all(column is None for column in _columns(dataset)):
        return dataset
    given = np.ones(len(dataset.x)) if dataset.weights is None else dataset.weights
    if (errors := dataset.errors) is not None:
        weights = np.square(errors[given > 0].min() / errors)
        return replace(dataset, weights=np.where(given > 0, weights, 0), errors=None)
    if (exposure := dataset.exposure) is not None:
        weights = np.where(given > 0, given * exposure, 0)
        return replace(
            dataset, y=dataset.y / exposure, weights=weights, exposure=None, is_sample=False
        )
    assert dataset.trials is not None
    floor, ceiling = dataset.options.floor, dataset.options.get("ceiling")
    return replace(
        dataset.with_options(floor=max(floor or 0, 0), ceiling=min(ceiling or 1, 1)),
        y=dataset.y / dataset.trials,
        weights=np.where(given > 0, given * dataset.trials, 0),
        trials=None,
    )


def amounts_of(dataset: Dataset, rows: Observations) -> Floats | None:
    """The exposure or the trials of each of these rows."""
    amounts = dataset.exposure if dataset.trials is None else dataset.trials
    return None if amounts is None else amounts[rows.positions]


def events_in(stated: Dataset, rows: Observations, noise: str) -> Floats | None:
    """What each y was divided by, if it counts events and so has a known variance."""
    are_events = noise == "shares" or (
        noise == "counts" and (stated.is_sample or not (stated.y[rows.positions] % 1).any())
    )
    if not are_events:
        return None
    amounts = amounts_of(stated, rows)
    return np.ones(len(rows)) if amounts is None else amounts


def known_noise(
    stated: Dataset, rows: Observations, noise: str, model: NoiseModel | None
) -> KnownNoise:
    """`rows` have their final weights."""
    if stated.errors is not None:
        variances = np.square(stated.errors[rows.positions])
        return KnownNoise("errors", float(np.mean(rows.all_weights * variances)))
    if (amounts := events_in(stated, rows, noise)) is None:
        return KnownNoise(noise)
    if model is None:
        return KnownNoise(noise, None, amounts)
    variances = model.variance(rows.x) / amounts
    return KnownNoise(noise, float(np.mean(rows.all_weights * variances)), amounts)
