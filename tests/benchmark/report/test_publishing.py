"""The publishing tool, on made-up runs."""

import json
import re

import pytest
from click.testing import CliRunner

from nnps_bench.data.builtin import PAPER_CHOICES
from tests.benchmark.report.stores import make_each, run
from tests.helpers import ROOT, rows
from tools import publish_results


@pytest.fixture
def given(monkeypatch):
    """The arguments of each run."""

    def made_up(folder, options):
        def outcome(setup, _name, _knots, proof):
            seconds = {"model1": 4, "model2": 8, "compact": 1}[setup.formulation] / 1000
            return run(proof, seconds * (1 if setup.solver.name == "b" else 2))

        given[folder.name] = options
        data = list(PAPER_CHOICES)[: 5 if folder.name == "standard" else 1]
        grid = {"knots": 5, "lambda": "1e-4,1", "count": 6 * (folder.name == "standard")}
        return make_each(folder, outcome, data=data, formulations="model1,model2,compact", **grid)

    given = {}
    monkeypatch.setattr(publish_results, "_run", made_up)
    monkeypatch.setattr(publish_results, "fitters", lambda _folder: [])
    return given


def test_the_page_the_tables_and_the_record_agree(tmp_path, given):
    arguments = ["--seed=5", f"--sdpt3={tmp_path}", f"--out={tmp_path}", "--knots=7"]
    done = CliRunner().invoke(publish_results.main, arguments)
    assert done.exit_code == 0, done.exception
    answer, record = (
        json.loads((tmp_path / f"{n}.json").read_text()) for n in ("answer", "published")
    )
    assert record["answer"] == {"formulation": "compact", "backends": ["b"]}
    assert record["answer"].items() <= answer.items()
    page = (tmp_path / "README.md").read_text()
    assert "solver is compact on b.**" in page and "| poisson | 5 knots, λ = 0.0001 |" in page
    assert "The paper's own solver" in page and rows(tmp_path / "selections.csv")
    for link in re.findall(r"\]\(([^)#]+)", page):
        assert (ROOT / link[3:] if link.startswith("../") else tmp_path / link).exists(), link
    assert [word for word in given["octave"] if "knots" in word] == ["--knots=7"]


def test_a_backend_whose_terms_may_forbid_it_is_refused(tmp_path, given, monkeypatch):
    monkeypatch.setattr("nnps_bench.benchmark.ranking.results.Results.unpublishable", ["closed"])
    done = CliRunner().invoke(publish_results.main, ["--seed=5", f"--out={tmp_path}"])
    assert done.exit_code == 2 and "the terms of closed may forbid publishing" in done.output
    assert [path.name for path in tmp_path.iterdir()] == ["local"]
