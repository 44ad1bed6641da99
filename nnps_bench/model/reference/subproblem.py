"""The cuts of a proof."""

from nnps_bench.model.reference.bounds import Cuts

__all__ = ["Cuts"]
