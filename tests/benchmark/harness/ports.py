"""A fitter with the fault that its argument names. Some faults begin at 10 knots."""

import json
import os
import runpy
import sys
import time
from pathlib import Path

EXAMPLES = Path(__file__).parents[3] / "examples"
answer = runpy.run_path(EXAMPLES / "fitter.py")["answer"]
fit = runpy.run_path(EXAMPLES / "active_set.py")["fit"]
fault = os.environ.get("FAULT") or sys.argv[1]

for line in sys.stdin:
    problem = json.loads(line)
    is_large = len(problem["t"]) - 8 >= 10
    reply = answer(fit, problem | {"weights": None} if fault == "unweighted" else problem, 999)
    if fault == "off":
        reply["coefficients"] = [1.01 * value for value in reply["coefficients"]]
    elif is_large and fault == "dies":
        sys.exit("out of memory")
    elif is_large and fault == "hangs":
        time.sleep(600)
    elif is_large and fault == "eats":
        hoard = [b"x" * 2**24 for _ in range(64)]
        time.sleep(600)
    elif is_large and fault == "chatters":
        print("iteration 1")
    elif is_large and fault == "short":
        reply["coefficients"].pop()
    elif is_large and fault == "misnames":
        reply = {"coefs": reply["coefficients"]}
    elif is_large and fault == "rambles":
        reply["message"] = "x" * 5_000_000
    elif fault == "declines" or (is_large and fault == "small"):
        reply = {"status": "unsupported", "message": "too large" if is_large else "not today"}
    print(json.dumps(reply), flush=True)
