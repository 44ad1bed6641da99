"""The rules that a curve must obey. The reference, the judge and the formulations read these."""

from dataclasses import dataclass

from nnps_bench._types import Floats
from nnps_bench.spline.pieces import Pieces, lowest_points


@dataclass(frozen=True)
class Inequality:
    """A polynomial, linear in the scaled coefficients, that is nonnegative on every piece."""

    name: str

    def maps(self, pieces: Pieces) -> Floats:
        """From each piece's coefficients to the polynomial's, in Bernstein form."""
        return pieces.bernstein

    def lowest(self, pieces: Pieces, alpha: Floats) -> tuple[Floats, Floats, Floats]:
        return lowest_points((self.maps(pieces) @ alpha[..., pieces.windows, None])[..., 0])


FLOOR = Inequality("floor")
