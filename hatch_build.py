"""Compiles the kernel into the package. After a change to its C files, run this file.

The library is plain C, loaded by ctypes, so one wheel for each platform serves every Python. On a
machine without a C compiler the build asks for the package ziglang, which holds one.
"""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

KERNEL = Path(__file__).parent / "nnps_bench" / "kernel"
LIBRARY = KERNEL / ("nnps.dll" if os.name == "nt" else "libnnps.so")
# Without fused operations, the last digits are alike on all processors. Never add -ffast-math.
FLAGS = ["-std=c99", "-O3", "-ffp-contract=off", "-fno-math-errno", "-fPIC", "-shared"]
# Zig would otherwise use every instruction of the processor that builds the wheel.
ZIG = [sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline"]


def own_compiler() -> list[str] | None:
    words = shlex.split(os.environ.get("CC") or "cc")
    return words if shutil.which(words[0]) else None


def compile_kernel() -> None:
    sources = sorted(path for path in KERNEL.glob("c/*.c") if path.name != "main.c")
    # The finished file replaces the old one, which a running program may have loaded.
    with tempfile.TemporaryDirectory(dir=KERNEL) as folder:
        built = Path(folder) / LIBRARY.name
        subprocess.run([*(own_compiler() or ZIG), *FLAGS, *sources, "-o", built, "-lm"], check=True)
        built.replace(LIBRARY)


class KernelHook(BuildHookInterface[Any]):
    def dependencies(self) -> list[str]:
        return [] if own_compiler() else ["ziglang>=0.13"]

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        compile_kernel()
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")
        build_data["artifacts"].append(f"/nnps_bench/kernel/{LIBRARY.name}")
        if version != "editable":
            for path in Path(self.root).glob("examples/*.*"):
                build_data["force_include"][str(path)] = f"nnps_bench/kernel/examples/{path.name}"


if __name__ == "__main__":
    compile_kernel()
