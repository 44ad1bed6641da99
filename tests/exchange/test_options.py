"""No floor, a far floor, penalty weights and the centred forms, from export to verdict."""

import numpy as np
import pytest

import nnps_bench as nb
from nnps_bench.exchange import checker
from tests.exchange.tampering import KINDS, altered, check_tight, description, exported
from tests.exchange.test_shapes import answer
from tests.helpers import SAMPLES, needs, well_scaled

OPTIONS = [
    {"floor": None},
    {"floor": None, "shape": "decreasing", "area": 0.4},
    {"floor": -1e12, "ceiling": 0.6},
    {"penalty_weights": [100, 0, 1, 0.01, 5, 1]},
    {"penalty_weights": [1, 2, 3, 4, 5, 6], "ends": "periodic"},
]
PAIRS = [("centred", kind) for kind in KINDS] + [("centred-qp", "lp"), ("centred-qp", "mps")]


def pair(formulation, kind):
    return pytest.param(formulation, kind, marks=[needs("csdp")] * (kind == "sdpa"))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(("formulation", "kind"), [pair(*one) for one in PAIRS])
@pytest.mark.parametrize("given", OPTIONS, ids=str)
def test_another_program_solves_the_file_and_it_verifies(tmp_path, given, formulation, kind):
    path = exported(tmp_path, well_scaled(**given), formulation, kind)
    check_tight(found := nb.verify(path))
    verdict = nb.score(path, answer(kind, path), accuracy="low")
    assert verdict.solved and verdict.optimum == pytest.approx(found.upper_bound, rel=1e-9)


@pytest.mark.parametrize("kind", ["cbf", "sdpa"])
@pytest.mark.parametrize("formulation", ["model1", "model2-local", "reduced", "reduced-local"])
@pytest.mark.parametrize("given", OPTIONS, ids=str)
def test_the_papers_forms_verify(tmp_path, given, formulation, kind):
    check_tight(nb.verify(exported(tmp_path, well_scaled(**given), formulation, kind)))


@pytest.mark.parametrize(("shift", "floor"), [(0, -1e12), (1e10, 0), (1e10, None)])
def test_a_floor_that_is_far_gives_the_optimum_without_one(tmp_path, shift, floor):
    x = np.linspace(0, 1, 30)
    y = np.round(64 * np.sin(7 * x)) / 64  # so that adding the shift rounds nothing
    free = nb.verify(exported(tmp_path, nb.Instance(x, y, 4, 0.01, floor=None), name="free"))
    path = exported(tmp_path, nb.Instance(x, y + shift, 4, 0.01, floor=floor))
    check_tight(found := nb.verify(path))
    assert found.upper_bound == pytest.approx(free.upper_bound, rel=1e-9)
    assert not nb.verify(altered(path, "optimum", by=lambda loss: loss * (1 + 1e-7))).verified


def test_the_command_takes_no_floor(cli):
    grid = "--knots=5", "--lambda=1", "--formulation=centred-qp", "--format=lp", "--out=o"
    (path,) = cli("export", "cholera", "--floor=none", *grid).out.splitlines()
    assert path.endswith("cholera_k5_lam1_floornone_centred-qp.lp")
    assert cli("verify", path, "--json").json["verified"]


@pytest.mark.parametrize("given", [{}, {"floor": None}, {"shape": "decreasing"}], ids=str)
@pytest.mark.parametrize("lam", [1e-6, 0.01])
@pytest.mark.parametrize(("power", "decades"), [(1, 9), (2, 6)], ids=["counts", "relative"])
def test_weights_over_many_powers_of_ten_are_certified(tmp_path, power, decades, lam, given):
    """A row has the weight 1 / μᵖ, and a second difference 1 / μ²."""
    x, rng = np.linspace(0, 1, 200), np.random.default_rng(0)
    mean = 10 ** (decades * (1 - x) - 2)
    y = rng.poisson(mean) if power == 1 else mean * rng.lognormal(0, 0.2, len(x))
    penalty = 10.0 ** np.linspace(-decades, decades, 18)
    instance = nb.Instance(x, y, 16, lam, weights=mean**-power, penalty_weights=penalty, **given)
    check_tight(nb.verify(exported(tmp_path, instance, "centred")))


def test_a_heavily_weighted_tail_on_the_floor_is_certified(tmp_path):
    x = np.linspace(0, 1, 200)
    mean = 1e9 * np.exp(-30 * x)
    y, weights = np.random.default_rng(0).poisson(mean), 1 / np.maximum(mean, 0.05)
    penalty = np.maximum(1e9 * np.exp(-np.linspace(0, 30, 22)), 0.05) ** -2 * 1e8
    instance = nb.Instance(x, y, 20, 1e-3, weights=weights, penalty_weights=penalty)
    check_tight(nb.verify(exported(tmp_path, instance)))


@pytest.mark.parametrize(
    ("key", "by"),
    [
        ("penalty_weights", lambda weights: weights[::-1]),
        ("penalty_weights", lambda _: None),
        ("floor", lambda _: 0.0),
    ],
)
def test_the_checker_uses_the_option(tmp_path, key, by):
    path = exported(tmp_path, well_scaled(floor=None, penalty_weights=[1, 2, 3, 4, 5, 6]))
    assert checker.main(str(path)) == 0
    assert checker.main(str(altered(path, "instance", key, by=by))) == 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"max_slope": 0.0}, "the key 'max_slope'"),
        ({"shape": ["unimodal"]}, "the shape 'unimodal'"),
        ({"ends": "natural"}, "the ends 'natural'"),
        ({"penalty_weights": [1] * 5}, "must be 6 numbers"),
        ({"penalty_weights": [-1] + [1] * 5}, "none of them negative"),
    ],
)
def test_what_the_checker_cannot_take_is_refused(tmp_path, capsys, change, message):
    path = altered(exported(tmp_path), "instance", by=lambda instance: instance | change)
    assert checker.main(str(path)) == 2 and message in capsys.readouterr().err
    with pytest.raises(nb.InputError, match=message):
        nb.verify(path)
    with pytest.raises(nb.InputError, match=next(iter(change))):
        nb.score(path, np.ones(19))


def test_the_checker_alone_refuses_a_newer_version(tmp_path, capsys):
    path = altered(exported(tmp_path), "format_version", by=lambda _: 7)
    assert checker.main(str(path)) == 2 and "format version 7" in capsys.readouterr().err


def test_the_sample_of_version_3():
    (path,) = (SAMPLES / "v3").glob("*.dat-s")
    stated = description(path)
    assert stated["instance"]["floor"] is None
    assert stated["instance"]["penalty_weights"] == [100, 10, 1, 0.1]
    check_tight(found := nb.verify(path))
    verdict = nb.score(path, path.with_name("csdp.sol"))
    assert verdict.solved and verdict.optimum == pytest.approx(found.upper_bound, rel=1e-9)
