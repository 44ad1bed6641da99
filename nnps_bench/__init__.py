"""Exact nonnegative P-spline fits, and a benchmark of their conic formulations.

The names in `__all__` are the public interface. Every submodule is private and may change.
Importing this package loads NumPy and SciPy only; PICOS and the solvers load when first used.
"""

from nnps_bench._errors import InputError
from nnps_bench._version import __version__
from nnps_bench.backends.base import Answer, Backend, Settings
from nnps_bench.conic.program import ConicProgram
from nnps_bench.exchange.export import export
from nnps_bench.exchange.score import score
from nnps_bench.fitting.curve import Fit, load
from nnps_bench.fitting.fit import fit
from nnps_bench.formulations import build
from nnps_bench.pairs.solve import Solution, solve
from nnps_bench.spline.instance import Instance
from nnps_bench.spline.judge import Verdict

__all__ = [
    "Answer",
    "Backend",
    "ConicProgram",
    "Fit",
    "InputError",
    "Instance",
    "Settings",
    "Solution",
    "Verdict",
    "__version__",
    "build",
    "export",
    "fit",
    "load",
    "score",
    "solve",
]
