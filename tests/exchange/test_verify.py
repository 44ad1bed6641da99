"""Certificates from export to verdict: true claims hold, and each false one is caught."""

import json
import shutil
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nnps_bench as nb
from nnps_bench.data.builtin import builtin
from nnps_bench.exchange import checker, feasible
from nnps_bench.exchange.description import beside
from nnps_bench.solvers import backends
from tests.exchange.tampering import altered, check_tight, exported
from tests.helpers import SAMPLES, TESTS, rows, well_scaled

SHAPED = rows(TESTS / "expected" / "shapes.csv")


@pytest.mark.parametrize("row", SHAPED, ids=lambda row: row["dataset"])
def test_each_shape_is_certified_at_its_known_optimum(tmp_path, row):
    options = {key: float(row[key]) for key in ("floor", "ceiling", "area") if row[key]}
    pairs = {key: np.array(row[key].split(":"), float) for key in ("through", "domain") if row[key]}
    options |= {key: [pair] if key == "through" else pair for key, pair in pairs.items()}
    data = builtin(row["dataset"])
    grid = int(row["knots"]), float(row["lambda"])
    instance = nb.Instance(data.x, data.y, *grid, shape=row["shape"], ends=row["ends"], **options)
    check_tight(found := nb.verify(exported(tmp_path, instance)))
    assert found.lower_bound == pytest.approx(float(row["optimum"]), rel=1e-6)


@pytest.mark.parametrize(
    "options",
    [
        {"floor": 0.05, "weights": np.arange(30.0), "ends": "clamped"},
        {"lam": 0},
        {"through": [(0.7, 0)], "knots": 12},  # on the floor, inside a stretch that lies on it
        {"through": [(0.6, 0), (0.2, 0.9)], "ceiling": 0.9},  # on both bounds, at knots
        {"through": [(0, 0)], "ends": "periodic", "area": 0.3},
        {
            "through": [(1, 0.8), (0.5, 0.4)],
            "ceiling": 0.8,
            "area": 0.3,
            "ends": "periodic",
            "knots": 5,
        },
        {"through": [(0.5, 0)], "shape": "decreasing"},  # no room to its right
        {"knots": [0.3] * 4 + [0.6] * 3, "shape": "decreasing convex"},
        {"knots": [0.1] * 4 + [0.6] * 4, "shape": "decreasing"},
        {"knots": [0.5] * 3, "shape": "concave"},
    ],
    ids=str,
)
def test_awkward_rules_are_certified(tmp_path, options):
    check_tight(nb.verify(exported(tmp_path, well_scaled(**options))))


def test_every_solver_that_an_export_calls_has_a_time_limit(tmp_path, monkeypatch):
    limits, linprog, clarabel = [], feasible.linprog, backends.load("clarabel")

    def watched_linprog(*given, options=None, **more):
        limits.append((options or {}).get("time_limit", np.inf))
        return linprog(*given, options=options, **more)

    def watched_clarabel(program, settings):
        limits.append(settings.time_limit)
        return clarabel.solve(program, settings)

    monkeypatch.setattr(feasible, "linprog", watched_linprog)
    monkeypatch.setattr(backends, "load", lambda _: replace(clarabel, solve=watched_clarabel))
    exported(tmp_path, well_scaled(through=[(0.5, 0)], shape="decreasing"), "cuts", "mps")
    assert len(limits) >= 2 and max(limits) < np.inf


def test_data_that_lie_below_the_floor_or_on_a_line(tmp_path):
    below, line = (nb.Instance([0, 1, 2], y, 1, 1) for y in ([-1, -2, -2], [1, 2, 3]))
    assert nb.verify(exported(tmp_path, below)).upper_bound == pytest.approx(9)
    found = nb.verify(exported(tmp_path, line, name="line"))
    assert found.verified and found.lower_bound == 0 and found.upper_bound < 1e-25


@pytest.mark.parametrize(
    ("keys", "by", "failure"),
    [
        (("instance", "y", 3), lambda y: y + 1e-6, "do not confirm"),
        (("instance", "lambda"), lambda lam: lam * 1.00001, "do not confirm"),
        (("optimum",), lambda loss: loss * (1 + 1e-8), "do not confirm"),
        (("optimum",), lambda loss: loss * (1 - 1e-8), "do not confirm"),
        (("optimum_bounds", 0), lambda loss: 2 * loss, "do not confirm"),
        (("certificate", "contacts"), lambda _: [], "do not confirm"),
        (("certificate", "contacts", 0, 3), lambda m: -m, "is negative"),
        (("instance", "floor"), lambda floor: floor + 1e-9, "breaks the rule floor"),
        (("sha256",), lambda digest: digest[::-1], "checksum"),
    ],
)
def test_a_false_claim_is_caught(cli, tmp_path, keys, by, failure):
    path = altered(exported(tmp_path), *keys, by=by)
    done = cli("verify", path)
    assert done.code == 1 and "NOT VERIFIED" in done.out and failure in done.out


@pytest.mark.parametrize(
    "contact",
    [
        ["floor", 1, 1.5, 1],
        ["floor", 1, -0.5, 1],
        ["floor", 1, None, 1],
        ["decreasing", 0, None, 1],
    ],
    ids=str,
)
def test_a_contact_where_no_constraint_holds_is_refused(tmp_path, contact):
    path = exported(tmp_path, well_scaled(shape="decreasing"))
    altered(path, "certificate", "contacts", by=lambda contacts: [*contacts, contact])
    with pytest.raises(nb.InputError, match=f"the constraint {contact[0]} says nothing"):
        nb.verify(path)


def test_a_negative_lambda_is_refused(tmp_path):
    """The loss would not be convex, and its stationary value would be no lower bound."""
    with pytest.raises(nb.InputError, match=r"lambda is negative: -0\.01"):
        nb.verify(altered(exported(tmp_path), "instance", "lambda", by=lambda lam: -lam))


@pytest.mark.parametrize("lam", [0.01, 0.02, 0.03, 0.04])
def test_the_bounds_are_rounded_outward(tmp_path, lam):
    """With a false optimum, they are the exact bounds and not the stated doubles."""
    path = altered(exported(tmp_path, well_scaled(lam=lam)), "optimum", by=lambda loss: 2 * loss)
    exact, found = checker.check(json.loads(beside(path).read_text()), ""), nb.verify(path)
    assert found.lower_bound <= exact.lower and exact.upper <= found.upper_bound


def test_a_changed_row_of_the_file_is_caught(tmp_path):
    path = exported(tmp_path)
    path.write_text(path.read_text().replace("\n0 2 ", "\n1 2 ", 1))
    assert nb.verify(path).failures == ("the file's checksum is not the one in its description",)


@pytest.mark.parametrize("kind", ["cbf", "sdpa", "lp", "mps"])
def test_changed_line_ends_are_named(tmp_path, kind):
    path = exported(tmp_path, kind=kind)
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert "line ends are no longer LF" in nb.verify(path).failures[0]
    with pytest.raises(nb.InputError, match="line ends are no longer LF"):
        nb.score(path, np.ones(19))


def test_a_dip_of_1e_15_is_caught(tmp_path):
    """With clamped ends the first coefficient is f(0), and these data pull it to the floor."""
    path = exported(tmp_path, nb.Instance([0, 1, 2, 3], [-1, 1, 2, 3], 0, 1, ends="clamped"))
    keys = "certificate", "coefficients", 0
    assert nb.verify(altered(path, *keys, by=lambda _: 0)).verified
    found = nb.verify(altered(path, *keys, by=lambda _: str(Fraction(-1, 10**15))))
    assert (found.failures, found.upper_bound) == (("the curve breaks the rule floor",), None)


def test_the_command(cli, tmp_path):
    path, (old,) = exported(tmp_path, gzip=True), (SAMPLES / "v1").glob("*.dat-s")
    found, optimum = (
        cli("verify", path, "--json").json,
        json.loads(beside(path).read_text())["optimum"],
    )
    assert found["verified"] and found["lower_bound"] <= optimum <= found["upper_bound"]
    assert cli("verify", path, beside(path), "--json").json[0] == found
    assert "no certificate, because an older release" in cli("verify", old).error
    both = cli("verify", old, path)
    assert both.code == 2 and f"{path}: verified" in both.out


def test_the_checker_runs_alone(tmp_path):
    path = exported(tmp_path, well_scaled(area=0.3), gzip=True)
    alone = [sys.executable, "-I", "-S", shutil.copy(checker.__file__, tmp_path), path]
    done = subprocess.run(alone, capture_output=True, text=True)
    assert done.returncode == 0 and "verified" in done.stdout, done.stderr
    altered(path, "optimum", by=lambda loss: 2 * loss)
    assert subprocess.run(alone, capture_output=True).returncode == 1


def test_too_large_a_problem_is_refused_at_once(tmp_path):
    with pytest.raises(nb.InputError, match=r"too large .* has 201 entries, over 200"):
        nb.verify(exported(tmp_path, well_scaled(knots=201)))


def test_an_export_does_not_depend_on_its_certificate(tmp_path):
    """Without a penalty, nothing determines the coefficients between the rows."""
    instance = nb.Instance([0, 0, 1, 1], [1, 2, 3, 4], 6, 0)
    with pytest.warns(RuntimeWarning, match="no exact certificate could be made"):
        path = exported(tmp_path, instance)
    with pytest.raises(nb.InputError, match="none could be made"):
        nb.verify(path)


def test_the_sample_of_version_2():
    (path,) = (SAMPLES / "v2").glob("*.lp")
    check_tight(found := nb.verify(path))
    verdict = nb.score(path, path.with_name("scip.sol"), accuracy="low")
    assert verdict.solved and verdict.optimum == pytest.approx(found.upper_bound, rel=1e-9)


def places(value, keys=()):
    if keys:
        yield keys
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(min(len(value), 4)):
            yield from places(value[key], (*keys, key))


ODD = [None, True, -1, 0, 2.5, 10**400, 1e308, float("nan"), "", "1/0", "1e999999999", [], [[]], {}]


@given(st.data(), st.sampled_from(ODD))
@settings(max_examples=150)
def test_a_damaged_description_ends_in_a_result_or_a_message(tmp_path, data, value):
    (sample,) = (SAMPLES / "v2").glob("*.lp")
    path = tmp_path / sample.name
    for source in (sample, beside(sample)):
        shutil.copy(source, tmp_path)
    document = json.loads(beside(path).read_text())
    altered(path, *data.draw(st.sampled_from(list(places(document)))), by=lambda _: value)
    with suppress(nb.InputError):
        found = nb.verify(path)
        assert found.verified == (not found.failures)
    with suppress(nb.InputError):
        assert not nb.score(path, np.zeros(document["variables"])).solved
