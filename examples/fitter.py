"""Turn a Python file with a function `fit` into a fitter, which `nnps-bench run` can judge:

    nnps-bench run --suite unseen --out judged \\
        --fitter 'mine=python examples/fitter.py examples/active_set.py'

Each line of standard input is one problem in JSON, and gets one line of JSON in reply. A number
after the file's name is the most knots that it is given.
"""

import json
import runpy
import sys
from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np

OPTIONS = ("weights", "penalty_weights", "floor", "ceiling", "shape", "area", "through")


def answer(fit: Callable[..., Any], problem: dict[str, Any], most_knots: float) -> dict[str, Any]:
    for key in ("x", "y", "t", "weights", "penalty_weights"):
        problem[key] = None if problem[key] is None else np.array(problem[key])
    t, options = problem["t"], {key: problem[key] for key in OPTIONS}
    rounding = 8 * np.spacing(np.abs(t).max())
    if problem["periodic"] or problem["penalty_order"] != 2 or np.ptp(np.diff(t)) > rounding:
        message = "it needs equally spaced knots, extended ends and second differences"
        return {"status": "unsupported", "message": message}
    if len(t) - 8 > most_knots:
        return {"status": "unsupported", "message": f"it is given at most {most_knots:g} knots"}
    options["domain"], start = (t[3], t[-4]), perf_counter()
    try:
        curve = fit(problem["x"], problem["y"], len(t) - 8, problem["lam"], **options)
        reply = {"coefficients": curve.c.tolist()}
    except NotImplementedError as error:
        reply = {"status": "unsupported", "message": str(error)}
    except (ValueError, RuntimeError) as error:
        reply = {"status": "error", "message": str(error)}
    return reply | {"seconds": perf_counter() - start}


if __name__ == "__main__":
    names, most = runpy.run_path(sys.argv[1]), float(sys.argv[2]) if sys.argv[2:] else np.inf
    for line in sys.stdin:
        print(json.dumps(answer(names["fit"], json.loads(line), most)), flush=True)
