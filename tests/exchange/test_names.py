"""No export takes the place of another problem's."""

import inspect
import warnings

import numpy as np
import pytest

import nnps_bench as nb
from nnps_bench.exchange.description import beside
from tests.exchange.tampering import description, exported
from tests.helpers import well_scaled

ROWS = np.arange(30)
VARIANTS = {
    "knots": [5, [0.1, 0.2, 0.3, 0.4], [0.1, 0.2, 0.3, 0.5]],
    "lam": [0.1, np.nextafter(0.01, 1)],
    "weights": [1 + ROWS, 2 + ROWS, ROWS != 7, ROWS != 8],
    "floor": [None, -1, -1e12, 1e-300],
    "ends": ["clamped", "periodic"],
    "domain": [(0, 2), (-1, 1)],
    "ceiling": [0.6, 0.7],
    "shape": ["increasing", "decreasing", "convex", "concave", "decreasing convex"],
    "area": [0.6, 0.7],
    "through": [[(0.5, 0.1)], [(0.5, 0.2)], [(0.4, 0.1)]],
    "penalty_weights": [[1, 1, 1, 1, 1, 2], [2, 1, 1, 1, 1, 1], [2] * 6],
    "penalty_order": [1, 3],
    "positions": [[0.1, 0.2, 0.3, 0.6]],
}


def test_every_option_changes_the_name(tmp_path):
    assert VARIANTS.keys() == inspect.signature(nb.Instance).parameters.keys() - {"x", "y"}
    variants = [{}, *({key: value} for key, values in VARIANTS.items() for value in values)]
    variants[-1]["knots"] = None
    with warnings.catch_warnings(action="error"):
        paths = {exported(tmp_path, well_scaled(**variant)) for variant in variants}
    assert len(paths) == len(variants) == len(list(tmp_path.glob("*.cbf")))


@pytest.mark.parametrize(
    ("given", "part"),
    [
        ({"floor": 0.05}, "floor0.05"),
        ({"floor": -1e6, "ends": "clamped"}, "floor-1000000_clamped"),
        ({"shape": "decreasing convex"}, "decreasing-convex"),
        ({"ceiling": 0.6}, "ceiling-62080e2d"),
        ({"area": 0.5, "through": [(0, 0), (0.3, 0.5)]}, "area-through-1743c38c"),
        ({"ends": "periodic", "domain": (0, 1.1)}, "periodic-6a6aecc4"),
    ],
)
def test_released_names_stay(tmp_path, given, part):
    path = exported(tmp_path, well_scaled(**given))
    assert path.name == f"instance_k4_lam0.01_{part}_compact.cbf"


def test_the_command_tells_weights_apart(cli, tmp_path):
    (tmp_path / "d.csv").write_text("x,y,a,b\n0,1,1,4\n1,0,2,3\n2,0,3,2\n3,2,4,1\n")
    grid = "--x=x", "--y=y", "--knots=1", "--lambda=1", "--formulation=compact", "--format=cbf"
    weights = [], ["--weights=a"], ["--weights=b"]
    paths = {cli("export", "d.csv", *grid, "--out=o", *flag).out.strip() for flag in weights}
    assert len(paths) == 3 and all((tmp_path / path).is_file() for path in paths)


@pytest.mark.parametrize("packed", [False, True])
def test_other_rows_under_one_name_move_the_earlier_file_aside(tmp_path, packed):
    first, second = (nb.Instance([0, 1, 2, 3], [1, 0, 0, y], 1, 1) for y in (2, 3))
    path = exported(tmp_path, first, gzip=packed)
    content = path.read_bytes()
    with pytest.warns(RuntimeWarning, match="held other data, and that file is now"):
        assert exported(tmp_path, second, gzip=packed) == path
    (aside,) = (one for one in tmp_path.glob("*.earlier-*") if one.suffix != ".json")
    assert aside.read_bytes() == content and nb.verify(aside).verified
    assert [description(one)["instance"]["y"][-1] for one in (aside, path)] == [2, 3]


def test_the_same_problem_replaces_its_own_file(tmp_path):
    path = exported(tmp_path, well_scaled(weights=1 + ROWS))
    path.write_text("damaged")
    with warnings.catch_warnings(action="error"):
        exported(tmp_path, well_scaled(weights=1 + ROWS))
    assert set(tmp_path.iterdir()) == {path, beside(path)} and nb.verify(path).verified
