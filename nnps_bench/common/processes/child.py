"""The main loop of a worker process: read a call, make it, and write back what came of it."""

import os
import pickle
import signal
import sys
import threading
import time
from contextlib import suppress

import psutil


def _die_with(parent: int, lifeline: int) -> None:
    """End this process group when the parent does, even if that was by `kill -9`."""
    if sys.platform == "linux":
        import fcntl

        # The kernel signals when the pipe closes, so this works while a solver holds the GIL.
        with suppress(OSError):
            fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpid())
            fcntl.fcntl(lifeline, fcntl.F_SETSIG, signal.SIGKILL)
            fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)

    def watch() -> None:
        if os.name == "posix":
            os.read(lifeline, 1)
            os.killpg(os.getpid(), signal.SIGKILL)
        while psutil.pid_exists(parent):
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def main() -> None:
    _die_with(parent=int(sys.argv[2]), lifeline=int(sys.argv[1]))
    # A program that is started from here may be another Python, and must not get our paths.
    os.environ["PYTHONPATH"] = sys.argv[3]
    # Whatever a solver reads or prints must not touch the two pipes.
    calls, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    while calls.peek(1):
        function, arguments = pickle.load(calls)
        try:
            reply = True, function(*arguments)
        except Exception as error:
            reply = False, error
        pickle.dump(reply, replies, pickle.HIGHEST_PROTOCOL)
        replies.flush()


if __name__ == "__main__":
    main()
