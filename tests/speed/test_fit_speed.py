"""Whole calls of `nb.fit`, beside release 0.5.0 and beside other smoothers."""

import json
import os
import subprocess
import sys

import pytest
from scipy.interpolate import make_smoothing_spline
from whittaker_eilers import WhittakerSmoother

import nnps_bench as nb
from tests.helpers import ROOT
from tests.speed import calls

RELEASE = "f86d8a4"


def timed_in(folder):
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return json.loads(subprocess.check_output([sys.executable, calls.__file__], env=environment))


def test_beside_the_last_release(tmp_path, capsys):
    archive = subprocess.check_output(["git", "archive", RELEASE, "nnps_bench"], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=tmp_path, check=True)
    before, after = timed_in(tmp_path), timed_in(ROOT)
    with capsys.disabled():
        print("\nnb.fit, and release 0.5.0. The peaks of memory are Python's own.")
        for name, (time, peak) in after.items():
            old_time, old_peak = before[name]
            print(
                f"  {name}: {1e3 * time:.3g} and {1e3 * old_time:.3g} ms, {old_time / time:.1f} "
                f"times as fast; {peak:.1f} and {old_peak:.1f} MB"
            )
    assert before.keys() == after.keys()


def whittaker(x, y):
    return WhittakerSmoother(1.0, 2, len(y)).smooth_optimal(y.tolist()).get_optimal().get_smoothed()


@pytest.mark.parametrize("rows", [60, 300])
def test_beside_other_smoothers(rows, capsys):
    """Each chooses its own smoothing. Only ours keeps to a floor."""
    data = list(calls.samples("even", rows))
    ours = calls.seconds(lambda x, y: nb.fit(x, y, noise="constant"), data)
    with capsys.disabled():
        print(f"\nOn {rows} rows, auto with constant noise takes {1e3 * ours:.3g} ms:")
        for name, peer in (("whittaker-eilers", whittaker), ("SciPy", make_smoothing_spline)):
            time = calls.seconds(peer, data)
            print(f"  {ours / time:.2g} of the {1e3 * time:.3g} ms of {name}")
    assert whittaker(*data[0]) == pytest.approx(nb.fit(*data[0])(data[0][0]), abs=0.2)
