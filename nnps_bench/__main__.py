"""The start of the `nnps-bench` command."""

import os
import signal


def _interrupted(*_: object) -> None:
    os.write(2, b"error: interrupted\n")
    os._exit(130)


def start() -> None:
    # Idle BLAS threads would spin after each call, on the cores that worker processes need.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    # An exception amid the imports could come out as any traceback, and there is nothing to tidy.
    usual = signal.signal(signal.SIGINT, _interrupted)
    from nnps_bench.cli.main import main

    signal.signal(signal.SIGINT, usual)
    main()


if __name__ == "__main__":
    start()
