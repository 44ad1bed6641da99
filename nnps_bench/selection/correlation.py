"""Noise that is correlated from row to row, as a first-order autoregression, AR(1).

The curve and the noise are told apart by their spectra. A smooth curve has no power beyond some
frequency, so with independent noise the rest of the spectrum is level. With correlated noise it
goes on falling. Whittle's likelihood of the cosine transform weighs the two.

The problem stays one of least squares. The correlation acts on the choice of λ, and on the bands.
"""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dct
from scipy.ndimage import uniform_filter1d

from nnps_bench.common.types import Floats, Ints
from nnps_bench.model.problem import Problem
from nnps_bench.selection.residuals import Residuals

FEWEST_ROWS = 40  # at different x. Fewer cannot tell correlated noise from a curve.
_SUSPECT = 2.0  # standard errors of the residuals' autocorrelation, from which a spectrum is taken
_CLIP = 2.0  # times the residuals' mean size, so that a few rows at a jump do not decide
_ROWS_FOR_A_SHOCK = 30  # at most, in effect. A few large steps are features, and not a random walk.
_PRIOR = 0.25  # the probability that the noise is correlated at all
_LIKELY, _CERTAIN = 0.4, 0.85  # the posteriors from which the bands, and λ, allow for it
_MOST_IN_DOUBT, _LEAST_FREEDOM = 6, 3  # bounds on what a band adds for mere doubt
_RHOS, _CUTOFFS, _WIDENING_BINS, _EVEN_BINS = 20, 18, 30, 10  # the sizes of the grids
_FALLS, _PLATEAUS = np.array([4, 8]), np.array([10, 1e2, 1e3, 1e4, np.inf])
_MOST_IN_A_BIN = 200  # frequencies that count. No real noise is exactly AR(1).
_SMOOTHING = 20  # x is smoothed over one row in so many


@dataclass(frozen=True, eq=False)
class Correlation:
    rhos: Floats  # ascending from 0
    probabilities: Floats  # of each, given the rows
    level: float  # the noise's power where it meets the curve's: the variance that λ must allow for

    @classmethod
    def of(cls, problem: Problem, coefficients: Floats) -> "Correlation | None":
        """From the rows and any curve through them. None if they show no noise."""
        series = _series(problem, coefficients)
        m, steps = len(series), np.square(np.diff(series, 2))
        if not steps.sum() ** 2 > max(m / _ROWS_FOR_A_SHOCK, 8) * (steps @ steps):
            return None
        starts, counts, frequencies = _bins(m)
        powers = np.add.reduceat(np.square(dct(series, norm="ortho")), starts) / counts
        weights = np.minimum(counts, _MOST_IN_A_BIN)

        # The axes are ρ, the curve's spectrum and the frequency.
        rhos = 1 - np.geomspace(1, 1 / m, _RHOS)
        cutoffs, curves = _curve_spectra(m, frequencies)
        at_cutoffs = _noise_spectra(rhos, cutoffs)
        spectra = _noise_spectra(rhos, frequencies)[:, None] + at_cutoffs[..., None] * curves
        variances = (1 / spectra) @ (weights * powers) / weights.sum()
        deviances = weights.sum() * np.log(variances) + np.log(spectra) @ weights
        prior = np.gradient(rhos) * (1 - rhos)  # noise with ρ near 1 could pass for any curve
        prior[0] = prior[1:].sum() * (1 / _PRIOR - 1)
        masses = np.exp((deviances.min() - deviances) / 2) * prior[:, None]
        masses /= masses.sum()
        level = float(np.exp((masses * np.log(variances * at_cutoffs)).sum()))
        return cls(rhos, masses.sum(axis=1), level)

    @property
    def is_certain(self) -> bool:
        return bool(self.probabilities[0] < 1 - _CERTAIN)

    @property
    def is_likely(self) -> bool:
        return bool(self.probabilities[0] < 1 - _LIKELY)

    @property
    def rho(self) -> float:
        return float(self.probabilities @ self.rhos)

    def factors(self, rows: int, edf: float, order: int) -> tuple[float, float, float]:
        """What the residuals' variance is multiplied by, for the curve and for a new row; and the
        degrees of freedom that the doubt about ρ leaves to the first.

        A smoother passes the share 1 / (1 + (ω / ω₀)²ᵈ) of each frequency, and those sum to edf.
        """
        _, counts, frequencies = _bins(rows)
        cutoff = np.pi * edf / rows * np.sinc(0.5 / order)
        passed = 1 / (1 + (frequencies / cutoff) ** (2 * order))
        shares = counts * np.array([passed, np.ones(len(passed)), np.square(1 - passed)])
        means = _noise_spectra(self.rhos, frequencies) @ shares.T / shares.sum(axis=1)
        logs = np.log(means[:, :2] / means[:, 2:])
        middle = self.probabilities @ logs
        doubt = float(self.probabilities @ np.square(logs[:, 0] - middle[0]))
        of_curve, of_rows = np.exp(
            middle if self.is_certain else np.minimum(middle, np.log(_MOST_IN_DOUBT))
        )
        return float(of_curve), float(of_rows), max(2 / max(doubt, 1e-9), _LEAST_FREEDOM)


def is_suspected(residuals: Residuals, edf: float, rows: int) -> bool:
    """A quick test. Smoothing alone would make neighbouring residuals differ in sign."""
    limit = _CLIP * np.abs(residuals.values).mean()
    values = np.minimum(np.maximum(residuals.values, -limit), limit)
    products = (values[1:] * values[:-1]) @ residuals.adjacent
    expected = -min(1.3 * edf / rows, 1) + _SUSPECT / np.sqrt(len(values))
    return bool(products > expected * (values @ values))


def _series(problem: Problem, coefficients: Floats) -> Floats:
    """The scaled rows as a series of even noise, in which the curve is smooth from row to row.

    Uneven steps of x would make it rough, so the curve is taken at a running mean of x. Its changes
    are weighted like the rows, which for counts gives about 2√y, and for relative noise ln y.
    """
    rows, alpha = problem.specification.scaled, problem.units.scaled(coefficients)
    order, half = rows.neutral_order(), len(rows) // (2 * _SMOOTHING)
    x = np.pad(rows.x - rows.x[0], 2 * half, "reflect", reflect_type="odd")
    x = uniform_filter1d(uniform_filter1d(x, 2 * half + 1), 2 * half + 1)[2 * half : -2 * half]
    curve = problem.basis.evaluate(alpha, rows.x[0] + x)
    errors = rows.y[order] - problem.basis.evaluate(alpha, rows.x)
    if rows.root_weights is None:
        return np.asarray(curve + errors)
    roots = rows.root_weights[order]
    changes = np.diff(curve, prepend=curve[0]) * uniform_filter1d(roots, 2 * half + 1)
    return np.asarray(np.cumsum(changes) + roots * errors)


def _bins(rows: int) -> tuple[Ints, Ints, Floats]:
    """Of the cosine transform: the first index of each, its size, and its mean frequency."""
    starts = np.geomspace(1, rows, _WIDENING_BINS, endpoint=False).astype(int)
    starts = np.union1d(starts, 1 + np.arange(_EVEN_BINS) * (rows - 1) // _EVEN_BINS)
    counts = np.diff(starts, append=rows)
    return starts, counts, np.pi / rows * (starts + (counts - 1) / 2)


def _noise_spectra(rhos: Floats, frequencies: Floats) -> Floats:
    """A row for each ρ, for shocks of the variance 1."""
    rho = rhos[:, None]
    return np.asarray(1 / (np.square(1 - rho) + 4 * rho * np.square(np.sin(frequencies / 2))))


def _curve_spectra(rows: int, frequencies: Floats) -> tuple[Floats, Floats]:
    """The cutoff of each candidate, and its row of powers, in units of the noise's at the cutoff.

    A wide curve's power falls from the start. That of a narrow peak is level at first.
    """
    cutoffs = np.geomspace(0.5 / rows, 1, _CUTOFFS) * np.pi
    falling = (frequencies / cutoffs[:, None]) ** _FALLS[:, None, None]
    spectra = 1 / (falling + 1 / _PLATEAUS[:, None, None, None])
    return np.tile(cutoffs, len(_FALLS) * len(_PLATEAUS)), spectra.reshape(-1, len(frequencies))
