import pytest

from tests.benchmark.report.stores import make, make_each, run


def steady(_backend, _knots, proof):
    return run(proof, 0.010, spread=0.001)


def test_the_same_results_are_no_regression(cli, tmp_path):
    make(tmp_path / "old", steady, repeats=3)
    found = cli("compare", "old", "old", "--fail-on-regression", "--json").json
    assert found["common"] == 6 and not found["regressed"]
    assert not any(found[key] for key in ("newly_solved", "newly_failed", "selections", "times"))


def test_verdicts_and_selections_that_changed(cli, tmp_path):
    def changed(backend, knots, proof):
        wrong = (backend, knots) == ("b", 4)
        return run(proof, 0.010, solved=not wrong, rss=1.0 if wrong else proof.rss)

    make(tmp_path / "old", steady)
    make(tmp_path / "new", changed)
    found = cli("compare", "old", "new", "--json").json
    assert [(row["backend"], row["knots"]) for row in found["newly_failed"]] == [("b", 4)]
    assert [(row["backend"], row["knots_after"]) for row in found["selections"]] == [("b", 4)]
    assert cli("compare", "old", "new", "--fail-on-regression").code == 1
    back = cli("compare", "new", "old", "--fail-on-regression")
    assert back.code == 0 and "Newly solved: 1" in back.out


def test_a_time_has_moved_only_beyond_its_spread(cli, tmp_path):
    def slower(backend, _knots, proof):
        return run(proof, 0.015, spread={"a": 0.001, "b": 0.004}[backend])

    make(tmp_path / "old", steady, repeats=3)
    make(tmp_path / "new", slower, repeats=3)
    found = cli("compare", "old", "new", "--json").json
    assert [(row["backend"], round(row["ratio"], 6)) for row in found["times"]] == [("a", 1.5)]
    assert found["regressed"]
    assert cli("compare", "old", "new").out.endswith("Regressed: 1 slower time.\n")


def test_tight_and_shipped_runs_are_kept_apart(cli, tmp_path):
    def worse_as_shipped(setup, _name, knots, proof):
        return run(proof, 0.010, solved=(setup.settings, knots) != ("shipped", 5))

    make(tmp_path / "tight", steady)
    make(tmp_path / "shipped", steady, settings="shipped")
    make_each(tmp_path / "both", worse_as_shipped, settings="tight,shipped")
    assert "nothing in common" in cli("compare", "tight", "shipped").error
    assert not cli("compare", "tight", "both", "--json").json["regressed"]
    failed = cli("compare", "shipped", "both", "--json").json["newly_failed"]
    assert [(row["settings"], row["knots"]) for row in failed] == [("shipped", 5)] * 2


def test_runs_on_other_data_are_not_compared(cli, tmp_path):
    make(tmp_path / "old", steady)
    make(tmp_path / "new", steady, floor=1)
    assert "nothing in common" in cli("compare", "old", "new").error


@pytest.mark.parametrize(("floor", "is_same"), [(1 + 2e-16, True), (1 + 1e-9, False)])
def test_data_may_differ_by_rounding_alone(cli, tmp_path, floor, is_same):
    make(tmp_path / "old", steady, floor=1)
    make(tmp_path / "new", steady, floor=floor)
    done = cli("compare", "old", "new", "--fail-on-regression")
    assert (done.code == 0, "differ, and are left out" not in done.err) == (is_same, is_same)


def test_every_way_in_which_a_solved_run_can_be_lost_fails_the_gate(cli, tmp_path):
    def worse(backend, knots, proof):
        ways = {4: {"status": "unsupported"}, 5: {"status": "time_limit", "tried": False}}
        return run(proof, 0.010, solved=False, **ways.get(knots, {}))

    make(tmp_path / "old", steady)
    make(tmp_path / "new", worse, backends="a")
    found = cli("compare", "old", "new", "--json").json["newly_failed"]
    assert sorted((row["backend"], row["why"]) for row in found) == [
        *(("a", why) for why in ("missed", "unsupported", "untried")),
        *[("b", "absent")] * 3,
    ]
    assert "loss error 0.1, negativity 0" in cli("compare", "old", "new").out
    make(tmp_path / "fewer", steady, knots="4:5")
    done = cli("compare", "old", "fewer", "--fail-on-regression")
    assert done.code == 1 and "Newly failed: 2 (2 absent)" in done.out


@pytest.mark.parametrize(
    ("before", "after", "code"),
    [(1e-9, 1e-3, 1), (1e-9, None, 1), (9e-7, 2e-6, 0), (1e-3, 1e-1, 0), (None, None, 0)],
)
def test_duals_that_were_accurate_must_stay_so(cli, tmp_path, before, after, code):
    for name, error in (("old", before), ("new", after)):
        duals = {"dual_residual": error, "duality_gap": error and 0.0}
        make(tmp_path / name, lambda _b, _k, proof: run(proof, **duals), "a", knots=4)  # noqa: B023
    done = cli("compare", "old", "new", "--fail-on-regression")
    assert (done.code, "Regressed: 1 lost dual." in done.out) == (code, bool(code))
