"""R's mgcv, the usual tool for such curves, as the yardstick."""

import csv
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

import numpy as np

from nnps_bench.common.types import Floats


def run_r(
    script: str, header: Sequence[str], samples: Sequence[Sequence[Sequence[object]]]
) -> list[Floats]:
    """A script beside this file answers each row of each sample with a row of numbers."""
    if not shutil.which("Rscript"):
        sys.exit("error: the study needs R with mgcv and scam (conda-forge: r-mgcv, r-scam)")
    with tempfile.TemporaryDirectory() as scratch:
        given, found = Path(scratch, "in.csv"), Path(scratch, "out.csv")
        with given.open("w", newline="") as file:
            csv.writer(file).writerows(chain([header], *samples))
        subprocess.run(["Rscript", Path(__file__).with_name(script), given, found], check=True)
        table = np.loadtxt(found, delimiter=",", skiprows=1)
    return np.split(table, np.cumsum([len(rows) for rows in samples])[:-1])
