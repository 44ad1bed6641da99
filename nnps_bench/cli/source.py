"""The command `source`."""

from pathlib import Path

from nnps_bench.kernel.source import write_source


def source(out: Path) -> None:
    print(*write_source(out), sep="\n")
