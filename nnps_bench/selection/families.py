"""How the noise depends on the curve's height μ, as in a generalised linear model."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from nnps_bench.common.types import Floats


@dataclass(frozen=True)
class Family:
    """A variance function, and the link on whose scale μ is free of its bounds."""

    name: str
    power: int  # the variance grows as μ to this power, while μ is small
    is_share: bool = False  # μ is below 1, and the variance shrinks again towards there

    def variance(self, mean: Floats) -> Floats:
        """That of a row of weight 1, up to a factor."""
        return self.slope(mean) ** self.power

    def link(self, mean: Floats) -> Floats:
        return np.asarray(logit(mean) if self.is_share else np.log(mean))

    def mean(self, linked: Floats) -> Floats:
        """The inverse of the link."""
        return np.asarray(expit(linked) if self.is_share else np.exp(linked))

    def slope(self, mean: Floats) -> Floats:
        """The derivative of μ by its link."""
        return mean * (1 - mean) if self.is_share else mean

    def is_on_a_bound(self, y: Floats) -> bool:
        """Whether y is all 0, or a share is all 1. No link of μ can be fitted to that."""
        return not y.any() or (self.is_share and bool(y.min() >= 1))

    def within(self, mean: Floats, margin: Floats | float) -> Floats:
        """Kept so far from the bounds, where the link is infinite."""
        mean = np.maximum(mean, margin)
        return np.minimum(mean, 1 - margin) if self.is_share else mean


CONSTANT = Family("constant", 0)
COUNTS = Family("counts", 1)
RELATIVE = Family("relative", 2)
SHARES = Family("shares", 1, is_share=True)
FAMILIES = {family.name: family for family in (CONSTANT, COUNTS, RELATIVE, SHARES)}
