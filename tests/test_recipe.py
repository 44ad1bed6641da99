"""The manual's recipe for a new constraint, followed to the letter on a copy of the package."""

import ast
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


def definition(body, name):
    """The class, function or assignment with this name."""

    def name_of(node):
        target = node.targets[0] if isinstance(node, ast.Assign) else getattr(node, "target", None)
        return getattr(node, "name", None) or getattr(target, "id", None)

    return next(node for node in body if name_of(node) == name)


def add(module, place, how, code):
    """Make one edit of the recipe's table, in the syntax tree."""
    node = module
    for name in filter(None, place.split(".")):
        node = definition(node.body, name)
    if how == "a parameter":
        stated = ast.parse(f"def f(*, {code}): ...").body[0].args
        node.args.kwonlyargs += stated.kwonlyargs
        node.args.kw_defaults += stated.kw_defaults
    elif how == "an argument of `Options.of`":
        calls = (one for one in ast.walk(node) if isinstance(one, ast.Call))
        (call,) = (one for one in calls if ast.unparse(one.func) == "Options.of")
        call.keywords += ast.parse(f"f({code})").body[0].value.keywords
    elif isinstance(node.value, ast.Dict):
        entry = ast.parse(f"{{{code}}}").body[0].value
        node.value.keys += entry.keys
        node.value.values += entry.values
    else:
        node.value.elts += ast.parse(f"[{code}]").body[0].value.elts


def test_a_new_constraint_works_everywhere(tmp_path):
    package = shutil.copytree(ROOT / "nnps_bench", tmp_path / "nnps_bench")
    recipe = (ROOT / "docs/architecture.md").read_text("utf-8").split("## Add a constraint")[1]
    with (package / "model/options.py").open("a", encoding="utf-8") as file:
        file.write(re.search(r"```py\n(.*?)```", recipe, re.DOTALL)[1])
    edits = re.findall(r"^\| `(\S+\.py)` \| `(\S+)` \| (.*?) \| `(.*)` \|$", recipe, re.MULTILINE)
    for name, *edit in edits:
        module = ast.parse((package / name).read_bytes())
        add(module, *edit)
        (package / name).write_text(ast.unparse(module), "utf-8")
    done = subprocess.run([sys.executable, "-c", TRIAL], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
