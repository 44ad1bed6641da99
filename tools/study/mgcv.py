"""R's mgcv, the usual tool for such curves, as the yardstick."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from nnps_bench.common.types import Floats
from nnps_bench.selection.noise import POWERS
from tools.study.samples import Sample


def run_mgcv(drawn: Sequence[Sample], *, log_link: bool) -> list[tuple[Floats, float]]:
    """The fitted values and the seconds for each sample: by least squares, or by its own family."""
    if not shutil.which("Rscript"):
        sys.exit("error: the study needs R with mgcv (Debian: r-cran-mgcv)")
    rows = np.vstack(
        [
            np.c_[np.tile([i, POWERS[s.noise] if log_link else 0], (len(s.x), 1)), s.x, s.y]
            for i, s in enumerate(drawn)
        ]
    )
    with tempfile.TemporaryDirectory() as scratch:
        given, found = Path(scratch, "in.csv"), Path(scratch, "out.csv")
        np.savetxt(given, rows, delimiter=",", header="sample,power,x,y", comments="")
        subprocess.run(["Rscript", Path(__file__).with_name("mgcv.R"), given, found], check=True)
        table = np.loadtxt(found, delimiter=",", skiprows=1)
    parts = np.split(table, np.cumsum([len(sample.x) for sample in drawn])[:-1])
    return [(part[:, 0], float(part[0, 1])) for part in parts]
