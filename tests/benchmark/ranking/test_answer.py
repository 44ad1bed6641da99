"""What the report concludes from made-up runs, where the right conclusion is known."""

import json

import pytest

from nnps_bench.benchmark.report import answer, paper
from nnps_bench.benchmark.report.markup import markdown
from nnps_bench.data.builtin import BUILTIN
from tests.benchmark.report.stores import make_each, run
from tests.helpers import rows
from tools.publish_results import record_of

DATA = {"data": list(BUILTIN), "knots": 5}


def said(report):
    return markdown(answer.answer(report.advice))


def test_the_best_pair_and_the_settings_that_each_needs(cli, tmp_path):
    def outcome(setup, name, _knots, proof):
        backend, place = setup.solver.name, list(BUILTIN).index(name)
        loose = (backend, setup.settings) == ("b", "shipped")
        wrong = place % 2 and (loose or setup.formulation == "qp")
        seconds = {"a": 2, "b": 1, "c": 9}[backend] / 1000
        return run(proof, seconds / (3 if setup.formulation == "qp" else 1), solved=not wrong)

    options = {"formulations": "qp,compact", "settings": "tight,shipped"}
    report = make_each(tmp_path, outcome, "cba", **DATA | options)
    printed = cli("report", ".").out
    found = json.loads((tmp_path / "answer.json").read_text())
    assert (found["formulation"], found["separated"], found["backends"]) == ("compact", True, ["b"])
    b, a, c = found["backend_ranking"]
    assert (b["settings"], b["options"]) == ("tight", {"eps": "1e-09"})
    assert (a["settings"], a["options"], c["beaten_by"]) == ("shipped", {}, ["b", "a"])
    assert a["whole_time_over_first"]["value"] == pytest.approx(2)
    assert [place["name"] for place in found["formulation_ranking"]] == ["compact", "qp"]
    for text in (printed, (tmp_path / "report.md").read_text()):
        assert "The best pair of a formulation and a solver is compact on b." in text
        assert "With eps=1e-09, on the fixed instances it missed 0 of 12." in text

    runs = rows("runs.csv")
    assert {r["binds"] for r in runs if r["dataset"] == "cholera"} == {"true"}
    assert {r["binds"] for r in runs if r["dataset"] == "coal"} == {"false"}
    assert {r["settings"] for r in rows("selections.csv")} == {"tight", "shipped"}
    assert record_of(report.advice)["solved"] == {
        "compact": dict.fromkeys("abc", 12),
        "qp": dict.fromkeys("abc", 6),
    }


def test_a_tie_is_not_called_the_best(tmp_path):
    def outcome(setup, name, _knots, proof):
        sign = (-1) ** (list(BUILTIN).index(name) + (setup.formulation == "qp"))
        return run(proof, (1 + 0.1 * sign + 0.01 * (setup.formulation == "qp")) / 1000)

    report = make_each(tmp_path, outcome, "a", formulations="qp,compact", **DATA)
    assert "cannot tell apart compact on a and qp on a.**" in said(report)
    assert "Take compact on a" in said(report) and "best pair" not in said(report)
    found = answer.document(report.levels, [])
    assert (found["separated"], found["tied_formulations"]) == (False, ["qp"])


@pytest.mark.parametrize(
    ("backends", "sentence"),
    [("ab", "cannot tell apart compact on a and compact on b"), ("a", "no pairs were compared")],
)
def test_one_instance_separates_nobody_and_one_pair_beats_nobody(tmp_path, backends, sentence):
    def outcome(setup, _name, _knots, proof):
        return run(proof, 0.001 if setup.solver.name == "a" else 0.1)

    text = said(make_each(tmp_path, outcome, backends, knots=5))
    assert sentence in text and "With only 1 data set" in text and "The published answer" in text


def test_the_papers_forms_are_compared_on_one_solver_and_no_limit_decides_a_figure(tmp_path):
    """Model II takes 1.2 times as long on a. On b, which is faster, it runs out of time."""

    def outcome(setup, name, _knots, proof):
        is_raw, is_second = "local" not in setup.formulation, "model2" in setup.formulation
        if setup.solver.name == "b":
            late = is_second and name == "coal"
            status = "time_limit" if late else "optimal"
            return run(proof, 0.005 if is_second else 0.001, not late, status)
        seconds = 0.004 if is_second else 0.002
        return run(proof, seconds, not (is_raw and name == "cholera"), build_seconds=0.008)

    names = "model1,model2,model1-local,model2-local"
    report = make_each(tmp_path, outcome, data=["gamma", "cholera", "coal"], formulations=names)
    text = markdown(paper.three_forms(report.forms))
    assert (
        "On other data, a never ran out of time, and solved 50% in raw and 100% in local "
        "coordinates. On those, in local coordinates, Model II took 1.2 times as long as Model I."
    ) in text
    assert "| the paper's examples | a | 3 | 3 / 3 / – | 3 / 3 / – |" in text
    assert "| other data | b | 6 | 6 / 3 (+3) / – | 6 / 3 (+3) / – |" in text
    assert "| other data | a | 10 ms | 2 ms | 1.20 (1.20–1.20) | 2.00 (2.00–2.00) |" in text
    assert "with tight settings" in text
