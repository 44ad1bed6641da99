"""Rebuild the instance library: `tox -e problems`."""

import json
import tempfile
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from nnps_bench.common.processes.process import Process, StoppedError
from nnps_bench.common.writing import write_csv
from nnps_bench.data.builtin import builtin
from nnps_bench.data.generators import generate
from nnps_bench.exchange.description import Description, beside
from nnps_bench.exchange.export import EXPORTABLE, write
from nnps_bench.exchange.score import score
from nnps_bench.formulations.attempt import Solution
from nnps_bench.formulations.solve import solve
from nnps_bench.model.dataset import Dataset
from nnps_bench.model.instance import Instance, instance_of
from nnps_bench.solvers import backends
from nnps_bench.solvers.backends.base import TOLERANCES, Settings
from nnps_bench.solvers.formats import FORMATS

LIBRARY = Path(__file__).parent.parent / "problems"
UNSCALED = tuple(name for name in EXPORTABLE if not name.endswith("-scaled"))
_STATED = ("formulation", "dataset", "rows", "knots", "lambda", "constraint_binds", "variables")
_FREE = (*backends.DEFAULT, "qoco", "csdp", "sdpa")
_QUADRATIC = ("cvxopt", "scs", "clarabel", "qoco", *backends.WITHOUT_CONES)
_OVERCLAIMED = ("unseen-1-182", "unseen-3-118", "unseen-3-281", "unseen-4-467")
_HARD_CUTS = (
    "unseen-4-909",
    "unseen-4-267",
    "unseen-4-328",
)  # hard for the active-set method of HiGHS
_MANY_KNOTS = 500  # with more, a third format would make the library too large
_SECONDS, _MEMORY = 10.0, 4 * 2**30
_PRACTICE = Instance([0, 1, 2, 3], [1, 0, 0, 2], 2, 0.01)  # pays for the imports, off the clock


def _bumps(name: str, **options: Any) -> Dataset:
    return replace(generate("bumps", seed=1, **options), name=name)


def _shaped(name: str, **rules: Any) -> Dataset:
    return builtin(name).with_options(**rules)


def _kept(name: str) -> tuple[Dataset, int, float]:
    """A random problem whose generator is gone. Its description in the library holds all of it."""
    facts = json.loads(min(LIBRARY.glob(f"{name}_*.json")).read_text("ascii"))
    problem = Description.of(facts).problem
    rows, is_even = (
        problem.observations,
        np.allclose(problem.basis.widths, problem.basis.widths[0], atol=0),
    )
    data = Dataset(
        name,
        rows.x,
        rows.y,
        rows.weights,
        options=problem.options,
        spacing="equal" if is_even else "quantile",
        penalty_weights=problem.penalty.weights,
        origin=facts["origin"],
        licence=facts["licence"],
    )
    return data, problem.knots, problem.lam


def _contents() -> list[tuple[Dataset, int, float, tuple[str, ...]]]:
    """Only data that are generated, in the public domain or CC0, so that the files can travel."""
    large = _bumps("bumps-2000", rows=2_000)
    falling = {"ceiling": 1.0, "shape": ("decreasing",), "through": ((0.0, 1.0),)}
    survivor = _shaped("strike-survivor", domain=(0.0, 216.0), **falling)
    return [
        # Well scaled
        (_bumps("bumps"), 6, 0.01, UNSCALED),
        (builtin("pareto"), 9, 1.0, ("model1", "model2", "reduced", "compact")),
        (builtin("strike-hazard"), 9, 100.0, ("reduced", "model1-local", "reduced-local")),
        # Hard in powers of raw x
        (builtin("poisson"), 4, 1e-4, UNSCALED),
        (builtin("sunspots"), 19, 1e-3, UNSCALED),
        (builtin("departures"), 12, 0.1, ("model1", "model2", "model2-local", "compact")),
        (_bumps("bumps-x+1e3", x_offset=1e3), 15, 1e-4, ("model1", "model2", "compact")),
        (_bumps("bumps-y-times-1e9", y_scale=1e9), 15, 1e-4, ("model1", "compact")),
        # Shapes
        (survivor, 16, 1e-3, ("model1", "model2-local", "compact", "centred")),
        (_shaped("gamma", area=1.0, through=((0.0, 0.0),)), 16, 1e-3, ("reduced", "compact")),
        (
            _shaped("pareto", shape=("decreasing", "convex"), area=0.9),
            16,
            1e-3,
            ("model1", "compact"),
        ),
        (_shaped("strike-hazard", ceiling=0.6), 16, 1e-3, ("reduced-local", "compact")),
        (
            _shaped("departures", ends="periodic", domain=(0.0, 1440.0)),
            16,
            1e-3,
            ("model1-local", "compact"),
        ),
        # A solver as shipped calls a wrong answer to `compact` optimal
        *((*_kept(name), ("compact", "centred")) for name in _OVERCLAIMED),
        # Without cones
        (_bumps("bumps"), 6, 0.01, ("cuts",)),
        (builtin("sunspots"), 19, 1e-3, ("cuts",)),
        (survivor, 16, 1e-3, ("cuts",)),
        (_shaped("gamma", area=1.0, through=((0.0, 0.0),)), 16, 1e-3, ("cuts",)),
        *((*_kept(name), ("cuts",)) for name in _HARD_CUTS),
        # Large
        (large, 30, 0.01, ("model2",)),
        (large, 150, 0.01, ("model2-local", "compact", "centred")),
        *((large, 1_000, lam, ("cuts",)) for lam in (0.01, 1e5)),
        (replace(generate("zeros", seed=1, rows=2_000), name="zeros-2000"), 1_000, 1, ("cuts",)),
    ]


def solving(path: Path, instance: Instance, formulation: str) -> list[str]:
    """The free backends that solve it. They run in a process that can be stopped on time."""
    found, waiting, practice = [], list(_FREE), "compact"
    if formulation == "cuts":
        waiting, practice = list(_QUADRATIC), "cuts"
    while waiting:
        with closing(Process()) as process, suppress(StoppedError):
            while waiting:
                name = waiting.pop(0)
                process.call(solve, _PRACTICE, practice, name, seconds=120, memory=_MEMORY)
                task = _outcome, path, instance, formulation, name, "tight"
                if process.call(*task, seconds=_SECONDS, memory=_MEMORY).solved:
                    found.append(name)
    return found


def _outcome(
    path: Path, instance: Instance, formulation: str, name: str, settings: str
) -> Solution:
    """A solver's own rounds of `cuts` would differ from the file's, so it is given the file."""
    if formulation != "cuts":
        return solve(instance, formulation, name, settings=settings)
    asked = Settings(TOLERANCES["medium"], _SECONDS, settings == "shipped")
    answer = backends.load(name).solve(FORMATS["mps"].decode(path.read_bytes()), asked)
    return Solution(answer.status, verdict=None if answer.x is None else score(path, answer.x))


def _overclaiming(path: Path, instance: Instance, formulation: str) -> str:
    """Those of the leading backends that, as shipped, call a wrong answer optimal."""
    names = backends.WITHOUT_CONES if formulation == "cuts" else ("clarabel", "ecos")
    found = {name: _outcome(path, instance, formulation, name, "shipped") for name in names}
    return " ".join(
        name for name, one in found.items() if one.status == "optimal" and not one.solved
    )


def build(folder: Path, *, with_solvers: bool = False) -> None:
    """Without solvers, the index does not say which of them solve a file."""
    index = []
    for data, knots, lam, formulations in _contents():
        problem, instance = data.problem(knots, lam), instance_of(data.problem(knots, lam))
        for name in formulations:
            formats: tuple[str, ...] = ("mps", "lp", "mat") if name == "cuts" else ("cbf", "sdpa")
            if knots > _MANY_KNOTS:
                formats = ("mps", "mat")
            paths = list(write(problem, data, name, folder, formats, False, print))
            solvers = solving(paths[0], instance, name) if with_solvers else []
            overclaims = _overclaiming(paths[0], instance, name) if with_solvers else ""
            index += [_entry(path, solvers) | {"overclaimed_by": overclaims} for path in paths]
    write_csv(folder / "index.csv", list(index[0]), index)


def _entry(path: Path, solvers: list[str]) -> dict[str, Any]:
    facts = json.loads(beside(path).read_text("ascii"))
    return {
        "file": path.name,
        "bytes": path.stat().st_size,
        **{key: facts[key] for key in _STATED},
        "cones": " ".join(f"{count}x{cone}" for cone, count in facts["cones"].items()),
        "optimal_objective": facts["optimal_objective"],
        "lower_bound": facts["objective_bounds"][0],
        "upper_bound": facts["objective_bounds"][1],
        **{key: facts[key] for key in ("origin", "licence", "sha256")},
        "rules": " ".join(_rules(facts["instance"])),
        "solved_by": " ".join(solvers),
    }


def _rules(instance: dict[str, Any]) -> list[str]:
    named = [key for key in ("floor", "ceiling", "area", "through") if key in instance]
    return [*named, *instance.get("shape", ()), *["periodic"] * (instance["ends"] == "periodic")]


def main() -> None:
    """The library is touched only once every new file has been made."""
    for name in (*_FREE, *_QUADRATIC):
        backends.load(name)  # one that is missing would seem to solve nothing
    with tempfile.TemporaryDirectory(prefix=".problems-", dir=LIBRARY.parent) as scratch:
        build(Path(scratch), with_solvers=True)
        kept = {path.replace(LIBRARY / path.name) for path in Path(scratch).iterdir()}
    for path in set(LIBRARY.iterdir()) - kept - {LIBRARY / "README.md"}:
        path.unlink()
    print(f"Wrote {len(kept)} files to {LIBRARY}")


if __name__ == "__main__":
    from tools import build_problems  # under its own name, by which a worker can find `_outcome`

    build_problems.main()
