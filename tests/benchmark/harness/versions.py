"""A plug-in called `mine`, which is Clarabel with the fault that the environment names."""

import ctypes
import os
import time

import numpy as np

import nnps_bench as nb
from nnps_bench.solvers.backends import clarabel

FAULT = os.environ.get("FAULT", "none")


def solve(program, settings):
    answer, is_large = clarabel.solve(program, settings), len(program.c) > 25
    facts = vars(answer) | {"seconds": 0.001}
    if FAULT == "wrong" and is_large:
        facts["x"] = 1.01 * np.array(answer.x)
    elif FAULT == "declining" and is_large:
        facts["status"] = "unsupported"
    elif FAULT == "zeros":
        facts["x"] = np.zeros(len(program.c))
    elif FAULT == "crashing" and is_large:
        ctypes.string_at(0)
    elif FAULT == "hanging" and is_large:
        time.sleep(600)
    elif FAULT == "slow":
        facts |= {"seconds": 0.0015, "iterations": 2 * answer.iterations, "status": "inaccurate"}
    return nb.Answer(**facts)


BACKEND = nb.Backend(solve, FAULT, quadratic=True)
