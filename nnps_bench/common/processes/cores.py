"""How many cores this process may use."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil


def cores() -> int:
    """Physical cores that this process may use. Two solves on one core would slow each other."""
    usable = psutil.cpu_count(logical=False) or 1
    with suppress(AttributeError):  # macOS has no affinity
        usable = min(usable, len(psutil.Process().cpu_affinity()))
    return max(1, int(min(usable, cpu_quota())))


def cpu_quota(root: Path = Path("/")) -> float:
    """The cores' worth of time that Linux's control groups allow, as in a container."""
    quota = math.inf
    for group in _control_groups(root):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # versions 2 and 1
            with suppress(OSError, ValueError):  # "max" is no limit, and neither is -1
                text = " ".join((group / name).read_text("ascii") for name in names)
                allowed, period = map(int, text.split())
                quota = min(quota, allowed / period) if allowed > 0 else quota
    return quota


def _control_groups(root: Path) -> Iterator[Path]:
    """The folder of each group that this process is in, and those of the groups above."""
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text("utf-8").splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                own = Path(name.lstrip("/"))
                yield from (root / "sys/fs/cgroup" / controllers / p for p in (own, *own.parents))
