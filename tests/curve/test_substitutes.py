"""What `fit` returns is what it says that it returns."""

import numpy as np
import pytest

import nnps_bench as nb
from nnps_bench.solvers import backends

X = np.linspace(0, 1, 80)
Y = X**2 + np.random.default_rng(0).normal(0, 0.05, 80)


def test_a_pairs_wrong_answer_stays_its_own(monkeypatch):
    clarabel = backends.load("clarabel")

    def careless(program, settings):
        answer = clarabel.solve(program, settings)
        wobble = 0.3 + 0.2 * (-1) ** np.arange(len(program.c))
        return nb.Answer("optimal", np.array(answer.x) + wobble)

    monkeypatch.setattr(backends, "load", lambda _name: nb.Backend(careless, "1"))
    with pytest.warns(RuntimeWarning, match="not solved.*moved only as far"):
        curve = nb.fit(X, Y, 6, 0.1, shape="increasing", formulation="compact", backend="clarabel")
    best = nb.fit(X, Y, 6, 0.1, shape="increasing")
    assert not curve.solved and curve.loss > 10 * best.loss
    assert np.mean(curve(X) - best(X)) == pytest.approx(0.3 * Y.max(), rel=0.1)
    assert np.diff(curve(np.linspace(0, 1, 5_000))).min() > -1e-9


def test_auto_chooses_the_knots_without_a_penalty_too():
    x, noise = np.linspace(0, 1, 400), np.random.default_rng(1).normal(0, 0.05, 400)
    waves, line = 2 + np.sin(40 * x), 1 + x
    fine, coarse = (nb.fit(x, truth + noise, lam=0, select="auto") for truth in (waves, line))
    assert fine.knots >= 20 and coarse.knots <= 2 and fine.lam == coarse.lam == 0
    assert np.abs(fine(x) - waves).max() < 0.1
