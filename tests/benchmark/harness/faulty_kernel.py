"""The kernel's fitter, which the first argument names, with the fault that the second names."""

import json
import subprocess
import sys

program, fault = sys.argv[1:]
pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
with subprocess.Popen([program], **pipes) as kernel:
    for line in sys.stdin:
        problem = json.loads(line)
        if fault == "order" and problem["penalty_order"] != 2:
            problem |= {"penalty_order": 2, "penalty_weights": None}
        print(json.dumps(problem), file=kernel.stdin, flush=True)
        reply = json.loads(kernel.stdout.readline())
        if fault == "contradictions" and reply.get("status") == "infeasible":
            reply = {"coefficients": [1.0] * (len(problem["t"]) - 4)}
        elif (fault == "constant" and len(set(problem["y"])) == 1) or (
            fault == "unpenalised" and problem["lam"] == 0
        ):
            reply = {"status": "error", "message": "division by zero"}
        elif fault == "despairs" and problem["area"] is not None:
            reply = {"status": "infeasible"}
        print(json.dumps(reply), flush=True)
