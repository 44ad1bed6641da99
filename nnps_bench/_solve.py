"""The module that a `Solution` pickled by version 0.1 names."""

from nnps_bench.pairs.solve import Solution

__all__ = ["Solution"]
