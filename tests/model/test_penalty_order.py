"""First and third differences, through every part that reads the penalty."""

import numpy as np
import pytest
from scipy.interpolate import BSpline

import nnps_bench as nb
from nnps_bench.formulations import EXACT
from tests.exchange.tampering import altered, check_tight, description, exported
from tests.helpers import rows, well_scaled

orders = pytest.mark.parametrize("order", [1, 3])
X = np.linspace(0, 1, 30)
Y = np.maximum(0, np.sin(7 * X))


@orders
def test_the_free_fit_is_the_dense_least_squares_one(order):
    weights = np.geomspace(0.1, 10, 12 - order)
    instance = well_scaled(8, 0.3, floor=None, penalty_order=order, penalty_weights=weights)
    design = BSpline.design_matrix(X, instance.t, 3).toarray()
    differences = np.sqrt(0.3 * weights)[:, None] * np.diff(np.eye(12), order, axis=0)
    loss = np.linalg.lstsq(np.vstack([design, differences]), np.pad(Y, (0, 12 - order)))[1]
    assert nb.solve(instance, "compact", "clarabel").verdict.optimum == pytest.approx(loss[0])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("order", [1, 2, 3])
def test_a_great_lambda_leaves_a_polynomial(order):
    fit = nb.fit(X, Y, 8, 1e10, floor=None, penalty_order=order)
    np.testing.assert_allclose(fit(X), np.polyval(np.polyfit(X, Y, order - 1), X), atol=1e-6)
    assert fit.edf == pytest.approx(order, abs=1e-4)


@orders
@pytest.mark.parametrize("options", [{}, {"ends": "periodic", "ceiling": 0.8}], ids=len)
@pytest.mark.parametrize("name", EXACT)
def test_every_formulation_is_solved_exported_and_verified(tmp_path, name, options, order):
    instance = well_scaled(penalty_order=order, **options)
    assert nb.solve(instance, name, "clarabel").verdict.loss_error < 1e-4  # even in raw powers
    path = exported(tmp_path, instance, name, "lp")
    check_tight(nb.verify(path))
    assert description(path)["instance"].get("penalty_order", 2) == order


def test_the_checker_reads_the_order(tmp_path):
    path = exported(tmp_path, well_scaled(penalty_order=3))
    assert not nb.verify(altered(path, "instance", "penalty_order", by=lambda _: 1)).verified


@orders
def test_the_flag_reaches_a_model_and_a_store(cli, order):
    stated = "cholera", "--knots=9", "--lambda=1", f"--penalty-order={order}"
    cli("fit", *stated, "--out=model.json")
    cli("run", *stated, "--formulation=cuts", "--backend=piqp", "--out=.")
    model, (run,) = nb.load("model.json"), rows("runs.csv")
    assert model.options == {"penalty_order": order} and run["solved"] == "true"
    assert float(run["optimum"]) == pytest.approx(model.loss)
    assert model.loss != pytest.approx(cli("fit", *stated[:3], "--json").json["loss"])


def test_another_order_is_refused():
    with pytest.raises(nb.InputError, match=r"order of the penalty .* 1 to 3.* 4"):
        well_scaled(penalty_order=4)
