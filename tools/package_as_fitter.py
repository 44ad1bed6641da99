"""`nb.fit` as a fitter, so that the benchmark judges and times its whole call on every problem."""

import json
import sys
import warnings
from time import perf_counter
from typing import Any

import numpy as np

import nnps_bench as nb
from nnps_bench.model.contradiction import ContradictionError

_OPTIONS = ("floor", "ceiling", "shape", "area", "through", "penalty_order")


def answer(request: dict[str, Any]) -> dict[str, Any]:
    x, y, t = (np.array(request[key]) for key in ("x", "y", "t"))
    options = {key: request[key] for key in _OPTIONS}
    for key in ("weights", "penalty_weights"):
        options[key] = request[key] and np.array(request[key])
    options["ends"] = "clamped" if t[0] == t[3] else "extended"
    if request["periodic"]:
        options["ends"], twice = "periodic", 3 - request["penalty_order"]
        options["penalty_weights"][[*range(twice), *range(-twice, 0)]] *= 2  # they come halved
    options |= {"positions": t[4:-4], "domain": (t[3], t[-4]), "noise": "constant", "robust": False}
    start = perf_counter()
    try:
        reply: dict[str, Any] = {"coefficients": nb.fit(x, y, lam=request["lam"], **options).c}
    except nb.InputError as error:
        status = "infeasible" if isinstance(error, ContradictionError) else "error"
        reply = {"status": status, "message": str(error)}
    return reply | {"seconds": perf_counter() - start}


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # its notices about the data
    for line in sys.stdin:
        print(json.dumps(answer(json.loads(line)), default=np.ndarray.tolist), flush=True)
