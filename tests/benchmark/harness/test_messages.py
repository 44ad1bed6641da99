"""What the terminal and the report say of solvers that cannot do all that they are asked."""

import json


def test_the_first_error_is_shown_and_reused_failures_name_the_cure(bench):
    (broken := bench.folder / "broken").touch()
    out = bench.begin("--backend=counts", "--jobs=1").communicate()[0]
    assert "Errors of counts: 1. The first: RuntimeError: =out of <order>" in out
    broken.unlink()
    assert "1 of them are failures; --retry-failed" in bench.run("--backend=counts")


def test_a_free_edition_is_not_blamed_not_flattered_and_not_to_be_published(bench):
    out = bench.begin("--backend=limited,cvxopt", "--jobs=1").communicate()[0]
    report = (bench.folder / "out/report.md").read_text()
    for text in (out, report):
        assert "the free edition takes 21 variables" in text and "2 runs" in text
        assert "The terms of limited may forbid publishing" in text
    assert "| compact on limited | tight | 0 of 1 | 0 | 0 | 2 |" in report
    found = json.loads((bench.folder / "out/answer.json").read_text())
    assert (found["backends"][0], found["publishable"]) == ("cvxopt", False)
    assert "2 of them were refused" in bench.run("--backend=limited,cvxopt")


def test_shipped_settings_reach_the_solver(bench):
    small = "--backend=scs,counts", "--knots=9", "--jobs=1"
    bench.run(*small)
    assert "reusing 2 of 4" in bench.run(*small, "--settings=tight,shipped")
    tight, shipped, _, unaware = bench.rows()
    assert int(shipped["iterations"]) < int(tight["iterations"])
    assert unaware["status"] == "unsupported" and "as shipped" in unaware["message"]
