"""The module that a `Fit` pickled by version 0.1 names."""

from nnps_bench.fitting.curve import Fit

__all__ = ["Fit"]
