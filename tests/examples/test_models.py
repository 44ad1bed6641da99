"""The models of docs/models.md, as the page writes them."""

import numpy as np
import pytest

import nnps_bench as nb
from examples.simulated import TRUTHS
from nnps_bench.formulations.variable.expression import SplineExpression
from tools.model_pictures import sections, solved

SECTIONS = sections()
MODELS = list(SECTIONS)[1:6]


@pytest.fixture(scope="module")
def page():
    return solved()


@pytest.mark.parametrize(
    ("name", "truth", "x", "error"),
    [
        ("hazard", "lifetimes", [5, 16, 35], 0.15),
        ("density", "incomes", [10, 30, 50], 0.15),
        ("peak", "flowering", [7, 12, 22], 0.15),
    ],
)
def test_a_curve_is_near_its_truth(page, name, truth, x, error):
    assert page[name].spline(x) == pytest.approx(TRUTHS[truth](np.array(x)), rel=error)


def test_the_percentiles_are_near_their_truths_and_do_not_cross(page):
    x = np.linspace(2, 18, 999)
    found = np.array([f.spline(x) for f in page["curves"]])
    assert found == pytest.approx(TRUTHS["children"](x, np.c_[list(page["levels"])]), rel=0.15)
    assert np.diff(found, axis=0).min() > 0


def test_the_shares_add_up_and_the_peak_is_single(page):
    shares = np.array([f.spline(np.linspace(0, 20, 999)) for f in page["products"]])
    assert shares.min() > -1e-7 and shares.sum(axis=0) == pytest.approx(1, abs=1e-7)
    slopes = page["peak"].spline(np.linspace(0, 40, 999), 1)
    assert np.count_nonzero(np.diff(np.sign(slopes[np.abs(slopes) > 1e-4]))) == 1


@pytest.mark.parametrize("heading", MODELS)
def test_the_optimum_is_that_of_a_fine_grid(page, heading, monkeypatch):
    values, minimise = [], nb.minimise
    monkeypatch.setattr(
        nb, "minimise", lambda *model: values.append(minimise(*model)) or values[-1]
    )

    def optimum():
        exec(SECTIONS[heading][0], dict(page))
        return values[-1]

    exact = optimum()
    monkeypatch.setattr(
        SplineExpression, "__ge__", lambda f, g: (f - g)(np.linspace(*f._range, 601)) >= 0
    )
    monkeypatch.setattr(SplineExpression, "__le__", lambda f, g: -f >= -g)
    assert optimum() == pytest.approx(exact, rel=1e-3)
