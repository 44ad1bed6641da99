"""The manual's recipe for a new constraint, followed to the letter on a copy of the package."""

import re
import shutil
import subprocess
import sys

from tests.helpers import ROOT

TRIAL = """
from pathlib import Path
import numpy as np
import nnps_bench as nb
from nnps_bench.cli.main import commands

assert Path(nb.__file__).parent.parent == Path.cwd()
x, dense = np.linspace(0, 2, 40), np.linspace(0, 2, 2_000)
y = 5.0 * (x > 1)
np.savetxt("step.csv", np.c_[x, y], delimiter=",", header="x,y", comments="")

fit = nb.fit(x, y, 8, 0.01, max_slope=3)
assert fit.solved and abs(fit.spline(dense, 1).max() - 3) < 1e-6
assert nb.fit(x, y, 8, 0.01).spline(dense, 1).max() > 6
fit.save("model.json")
assert nb.load("model.json").options == {"max_slope": 3}

instance = nb.Instance(x, y, 8, 0.01, max_slope=3)
for formulation in ("model1-local", "compact", "centred-qp", "cuts"):
    verdict = nb.solve(instance, formulation, "clarabel").verdict
    assert verdict.solved and abs(verdict.optimum / fit.loss - 1) < 1e-8
    assert nb.verify(*nb.export(instance, formulation, "files", formats="mps")).verified

entry = '{file = "step.csv", knots = 8, lambda = 0.01, max_slope = 3}'
Path("suite.toml").write_text(f"data = [{entry}]")
for stated in (["--suite=suite.toml"], ["step.csv", "--knots=8", "--lambda=0.01", "--max-slope=3"]):
    commands.main(["export", *stated, "--formulation=compact", "--out=."], standalone_mode=False)
(path,) = Path().glob("step*max_slope*.cbf")
assert abs(nb.verify(path).upper_bound / fit.loss - 1) < 1e-8
"""


def test_a_new_constraint_works_everywhere(tmp_path):
    package = shutil.copytree(ROOT / "nnps_bench", tmp_path / "nnps_bench")
    recipe = re.search(r"```diff\n(.*?)```", (ROOT / "docs/architecture.md").read_text(), re.DOTALL)
    for name, edits in re.findall(r"^--- (\S+)\n((?:[ +].*\n)+)", recipe[1], re.MULTILINE):
        text = (package / name).read_text()
        for above, added in re.findall(r"^ (.*\n)((?:\+.*\n)+)", edits, re.MULTILINE):
            assert text.count("\n" + above) == 1, above
            text = text.replace("\n" + above, "\n" + above + re.sub(r"(?m)^\+", "", added))
        (package / name).write_text(text)
    done = subprocess.run([sys.executable, "-c", TRIAL], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
