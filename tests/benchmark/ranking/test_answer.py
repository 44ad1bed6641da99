import json

import numpy as np

from nnps_bench.benchmark.harness.records import Size
from nnps_bench.benchmark.ranking import answer
from nnps_bench.benchmark.ranking.record import record_of
from nnps_bench.data.builtin import BUILTIN
from tests.benchmark.report.stores import make_each, run
from tests.helpers import rows

DATA = {"data": list(BUILTIN), "knots": 5}


def test_the_formulation_then_the_backends_with_the_settings_that_they_need(cli, tmp_path):
    def outcome(setup, name, _knots, proof):
        backend, place = setup.solver.name, list(BUILTIN).index(name)
        loose = (backend, setup.settings) == ("b", "shipped")
        wrong = place % 2 and (loose or setup.formulation == "qp")
        seconds = {"a": 1, "b": 1 + 0.2 * (-1) ** place, "c": 9}[backend] / 1000
        return run(proof, seconds / (3 if setup.formulation == "qp" else 1), solved=not wrong)

    options = {"formulations": "qp,compact", "settings": "tight,shipped"}
    summary = make_each(tmp_path, outcome, "cba", **DATA | options)
    said = cli("report", ".").out
    found = json.loads((tmp_path / "answer.json").read_text())
    assert (found["formulation"], found["separated"]) == ("compact", True)
    assert found["backends"] == ["b", "a"] and found["resampled"] == "datasets"
    b, a, c = found["backend_ranking"]
    assert (b["settings"], b["options"]) == ("tight", {"eps": "1e-09"})
    assert (a["settings"], a["options"], c["beaten_by"]) == ("shipped", {}, ["b", "a"])
    assert a["time_over_first"]["low"] < 1 < a["time_over_first"]["high"]
    for text in (said, (tmp_path / "report.md").read_text()):
        assert "Use compact on b or a." in text and "12 of 12 instances with eps=1e-09" in text

    runs = rows("runs.csv")
    assert [r["settings"] for r in runs[:2]] == ["tight", "shipped"]
    assert {r["binds"] for r in runs if r["dataset"] == "cholera"} == {"true"}
    assert {r["binds"] for r in runs if r["dataset"] == "coal"} == {"false"}
    assert {r["settings"] for r in rows("selections.csv")} == {"tight", "shipped"}
    order = [(pair["formulation"], pair["backend"]) for pair in record_of(summary.results)["pairs"]]
    assert order[:3] == [("compact", name) for name in "bac"]


def test_leaders_that_differ_by_noise_are_not_recommended(tmp_path):
    def outcome(setup, name, _knots, proof):
        sign = (-1) ** (list(BUILTIN).index(name) + (setup.formulation == "qp"))
        return run(proof, (1 + 0.1 * sign + 0.01 * (setup.formulation == "qp")) / 1000)

    summary = make_each(tmp_path, outcome, "a", formulations="qp,compact", **DATA)
    assert answer.headline(summary.advice[0]) == "This run cannot tell compact and qp apart."
    assert "Take compact on a" in answer.reasons(summary.advice[0])[0]
    found = answer.document(summary.results, summary.advice)
    assert (found["separated"], found["tied_formulations"]) == (False, ["qp"])


def test_one_instance_separates_nobody(tmp_path):
    def outcome(setup, _name, _knots, proof):
        return run(proof, 0.001 if setup.solver.name == "a" else 0.1)

    (advice,) = make_each(tmp_path, outcome, knots=5).advice
    assert answer.headline(advice) == "On compact, this run cannot tell a and b apart."
    assert "With only 1 data set" in " ".join(answer.reasons(advice))


def test_each_of_the_papers_forms_is_judged_on_its_best_solver(tmp_path):
    def outcome(setup, _name, knots, proof):
        times = {"model1": 1, "model2": 3, "model1-local": 5, "model2-local": 10}[setup.formulation]
        is_raw, backend = "local" not in setup.formulation, setup.solver.name
        wrong = is_raw and (proof.binds or backend == "b")
        seconds = times / 1000 * (2 if backend == "a" else 1) * (9 if proof.binds else 1)
        return run(proof, seconds, solved=not wrong, size=Size(times * knots, 1, 2, 3))

    names = "model1,model2,model1-local,model2-local"
    found = make_each(tmp_path, outcome, data=["cholera", "coal"], formulations=names).paper_forms
    assert [(form.backend, form.share_solved, form.variables) for form in found.forms] == [
        *(("a", 0.5, 5), ("a", 0.5, 15), ("b", 1, 25), ("b", 1, 50))
    ]
    # The times are those of the instances that every form solved.
    np.testing.assert_allclose([form.seconds for form in found.forms], [0.002, 0.006, 0.005, 0.01])
    assert "the coordinates matter more" in found.conclusions[0]
    assert "2.0 for Model II" in found.conclusions[1]


def test_an_answer_that_differs_from_the_published_one_says_so(tmp_path):
    def outcome(setup, _name, _knots, proof):
        return run(proof, 0.001 if setup.formulation == "qp" else 0.1)

    (advice,) = make_each(tmp_path, outcome, formulations="compact,qp").advice
    assert advice.formulation == "qp"
    assert answer.reasons(advice)[-1].startswith("For data in general the published answer is")
