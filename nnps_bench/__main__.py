"""The start of the `nnps-bench` command."""

import os

from nnps_bench.cli.interrupts import exiting_at_once


def start() -> None:
    # Idle BLAS threads would spin after each call, on the cores that worker processes need.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    # Plots go only to files. A notebook names a backend that may not be installed beside us.
    os.environ.pop("MPLBACKEND", None)
    with exiting_at_once():
        from nnps_bench.cli.main import main
    main()


if __name__ == "__main__":
    start()
