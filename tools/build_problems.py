"""Rebuild the instance library: `tox -e problems`."""

import json
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from nnps_bench._files import write_csv
from nnps_bench.data.builtin import builtin
from nnps_bench.data.dataset import Dataset
from nnps_bench.data.generators import generate
from nnps_bench.exchange.description import beside
from nnps_bench.exchange.export import EXPORTABLE, write

LIBRARY = Path(__file__).parent.parent / "problems"
_STATED = ("formulation", "dataset", "rows", "knots", "lambda", "constraint_binds", "variables")


def _bumps(name: str, **options: Any) -> Dataset:
    return replace(generate("bumps", seed=1, **options), name=name)


def _contents() -> list[tuple[Dataset, int, float, tuple[str, ...]]]:
    """Only data that are generated, in the public domain or CC0, so that the files can travel."""
    large = _bumps("bumps-2000", rows=2_000)
    return [
        # Well scaled
        (_bumps("bumps"), 6, 0.01, EXPORTABLE),
        (builtin("pareto"), 9, 1.0, ("model1", "model2", "reduced", "compact")),
        (builtin("strike-hazard"), 9, 100.0, ("reduced", "model1-local", "reduced-local")),
        # Hard in powers of raw x
        (builtin("poisson"), 4, 1e-4, EXPORTABLE),
        (builtin("sunspots"), 19, 1e-3, EXPORTABLE),
        (builtin("departures"), 12, 0.1, ("model1", "model2", "model2-local", "compact")),
        (_bumps("bumps-x+1e3", x_offset=1e3), 15, 1e-4, ("model1", "model2", "compact")),
        (_bumps("bumps-y-times-1e9", y_scale=1e9), 15, 1e-4, ("model1", "compact")),
        # Large
        (large, 30, 0.01, ("model2",)),
        (large, 150, 0.01, ("model2-local", "compact")),
    ]


def build(folder: Path) -> None:
    index = [
        _entry(path)
        for data, knots, lam, formulations in _contents()
        for formulation in formulations
        for path in write(
            data.problem(knots, lam), data, formulation, folder, ("cbf", "sdpa"), False, print
        )
    ]
    write_csv(folder / "index.csv", list(index[0]), index)


def _entry(path: Path) -> dict[str, Any]:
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
    }


def main() -> None:
    """The library is touched only once every new file has been made."""
    with tempfile.TemporaryDirectory(prefix=".problems-", dir=LIBRARY.parent) as scratch:
        build(Path(scratch))
        kept = {path.replace(LIBRARY / path.name) for path in Path(scratch).iterdir()}
    for path in set(LIBRARY.iterdir()) - kept - {LIBRARY / "README.md"}:
        path.unlink()
    print(f"Wrote {len(kept)} files to {LIBRARY}")


if __name__ == "__main__":
    main()
