"""Stochastic kriging (Ankenman, Nelson and Staum, 2010), with a constant trend.

The kernel is Gaussian, with the variance and the length of greatest likelihood. The noise of each
mean is its own sample variance, and the means count as independent.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtri

from nnps_bench.common.types import Floats

_LENGTHS = (0.03, 3.0)  # as shares of the design's range
_STARTS = (0.1, 0.3, 1.0)  # lengths from which the search begins
_NUGGET = 1e-9  # of the kernel's variance, which keeps its matrix invertible


def kriged(design: Floats, runs: Floats, level: float = 0.95) -> tuple[Floats, Floats]:
    """The prediction at each design point, and the half width of its band. A run is a row."""
    size = runs.mean(axis=0).std()
    means, noise = runs.mean(axis=0) / size, np.diag(runs.var(axis=0, ddof=1)) / len(runs) / size**2
    distances = np.subtract.outer(design, design) / np.ptp(design)

    def parts(logs: Floats) -> tuple[Floats, Floats, float]:
        variance, length = np.exp(logs)
        kernel = variance * (np.exp(-np.square(distances / length)) + _NUGGET * np.eye(len(design)))
        inverse = np.linalg.inv(kernel + noise)
        return kernel, inverse, float(inverse.sum(axis=0) @ means / inverse.sum())

    def deviance(logs: Floats) -> float:
        _, inverse, trend = parts(logs)
        return float((means - trend) @ inverse @ (means - trend) - np.linalg.slogdet(inverse)[1])

    bounds = [(-7, 7), np.log(_LENGTHS)]
    found = [minimize(deviance, [0, np.log(start)], bounds=bounds) for start in _STARTS]
    kernel, inverse, trend = parts(min(found, key=lambda one: one.fun).x)
    weights = kernel @ inverse
    variances = np.diag(weights @ noise) + np.square(1 - weights.sum(axis=1)) / inverse.sum()
    reach = ndtri((1 + level) / 2) * np.sqrt(variances)
    return size * (trend + weights @ (means - trend)), size * reach
