"""The publishing tool, on made-up runs."""

import json
import re

import pytest
from click.testing import CliRunner

import nnps_bench as nb
from nnps_bench.data.builtin import BUILTIN
from tests.benchmark.report.stores import make_each, run
from tests.helpers import ROOT, rows
from tools import publish_results


def made_up(suite, folder, _options):
    def outcome(setup, _name, _knots, proof):
        seconds = {"model1": 4, "model2": 8, "compact": 1}[setup.formulation] / 1000
        return run(proof, seconds * (1 if setup.solver.name == "b" else 2))

    data = list(BUILTIN)[: 6 if suite == "standard" else 1]
    options = {"formulations": "model1,model2,compact", "settings": "tight,shipped", "knots": 5}
    return make_each(folder, outcome, data=data, **options)


@pytest.mark.filterwarnings("ignore")
def test_the_pages_the_tables_and_the_record_agree(tmp_path, monkeypatch):
    monkeypatch.setattr(publish_results, "_run", made_up)
    done = CliRunner().invoke(publish_results.main, ["--backend=ecos", f"--out={tmp_path}"])
    assert done.exit_code == 0, done.exception
    answer, record = (
        json.loads((tmp_path / f"{n}.json").read_text()) for n in ("answer", "published")
    )
    assert (answer["formulation"], answer["backends"]) == ("compact", ["b"])
    assert (record["pairs"][0]["formulation"], record["pairs"][0]["backend"]) == ("compact", "b")
    front = (tmp_path / "README.md").read_text()
    assert "**Use compact on b.**" in front and front.count("\n") < 70
    assert {row["suite"] for row in rows(tmp_path / "pairs.csv")} == {*publish_results.SUITES}
    for link in re.findall(r"\]\(([^)#]+)", front + (tmp_path / "details.md").read_text()):
        assert (ROOT / link[3:] if link.startswith("../") else tmp_path / link).exists(), link


def test_a_backend_whose_terms_may_forbid_it_is_refused(tmp_path, monkeypatch):
    closed = nb.Backend(print, "1", publishable=False)
    monkeypatch.setattr(publish_results.backends, "load", lambda _name: closed)
    done = CliRunner().invoke(publish_results.main, ["--backend=closed", f"--out={tmp_path}"])
    assert done.exit_code == 2 and "the terms of closed may forbid publishing" in done.output
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("ignore")
def test_the_options_of_a_suite_and_of_the_call_replace_the_usual_ones(tmp_path, monkeypatch):
    given = {}

    def recording(suite, folder, options):
        given[suite] = options
        return made_up(suite, folder, options)

    monkeypatch.setattr(publish_results, "_run", recording)
    CliRunner().invoke(publish_results.main, ["--backend=ecos", f"--out={tmp_path}", "--knots=7"])
    assert [word for word in given["paper"] if "knots" in word] == ["--knots=7"]
    assert sum("--backend" in word for word in given["unseen"]) == 1
