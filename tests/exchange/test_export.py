import errno
import gzip
import re

import numpy as np
import picos
import pytest

import nnps_bench as nb
from nnps_bench.data.builtin import builtin
from nnps_bench.exchange import export as exporting
from nnps_bench.exchange.export import EXPORTABLE
from nnps_bench.model.instance import instance_of
from nnps_bench.solvers.solutions import read_solution
from tests.exchange.tampering import description
from tests.helpers import needs, run_program, well_scaled
from tests.readers import read_cbf

PROGRAMS = [pytest.param(name, marks=needs(name)) for name in ("csdp", "sdpa")]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("name", EXPORTABLE)
def test_picos_reads_the_cbf_file_and_reaches_the_described_optimum(tmp_path, name):
    (path,) = nb.export(well_scaled(floor=0.05), name, tmp_path, formats="cbf")
    problem, (x,), *_ = picos.import_cbf(str(path))
    problem.solve(solver="cvxopt")
    assert problem.value == pytest.approx(description(path)["optimal_objective"], rel=1e-5)
    assert nb.score(path, np.ravel(x.value), accuracy="low").solved


@pytest.mark.parametrize("program", PROGRAMS)
@pytest.mark.parametrize("name", EXPORTABLE)
def test_other_programs_reach_the_described_optimum(tmp_path, name, program):
    (path,) = nb.export(well_scaled(floor=0.05), name, tmp_path, formats="sdpa")
    output = run_program(program, path)[1]
    objective = float(re.search(r"(?:Dual objective value:|objValPrimal =)\s*(\S+)", output)[1])
    assert objective == pytest.approx(description(path)["optimal_objective"], rel=1e-5)


@pytest.mark.parametrize("program", PROGRAMS)
def test_an_answer_is_solved_and_a_scaled_one_is_not(cli, tmp_path, program):
    done = cli("export", "cholera", "--knots=9", "--lambda=1", "--formulation=compact", "--out=o")
    path = tmp_path / done.out.splitlines()[1]
    solution = run_program(program, path)[0]
    verdict = cli("score", path, solution, "--json").json
    assert verdict["solved"] and verdict["optimum"] == description(path)["optimum"]
    np.savetxt("scaled", 1.05 * read_solution(solution, description(path)["variables"], print))
    assert cli("score", path, "scaled").out.startswith("not solved")


@needs("csdp")
@pytest.mark.parametrize(("data", "lam"), [("strike-hazard", 100), ("cholera", 1)])
def test_elimination_does_not_pivot_on_rounding(data, lam):
    assert nb.solve(instance_of(builtin(data).problem(9, lam)), "reduced-local", "csdp").solved


def test_the_same_input_gives_the_same_bytes(tmp_path):
    for folder in "ab":
        nb.export(well_scaled(), "reduced", tmp_path / folder, gzip=True)
    a, b = ({p.name: p.read_bytes() for p in (tmp_path / folder).iterdir()} for folder in "ab")
    assert a == b and len(a) == 5


def test_a_packed_file_scores_like_the_unpacked_one(tmp_path):
    (path,) = nb.export(well_scaled(), "compact", tmp_path, formats="cbf", gzip=True)
    path.with_suffix("").write_bytes(gzip.decompress(path.read_bytes()))
    assert nb.score(path, np.ones(19)) == nb.score(path.with_suffix(""), np.ones(19))


@pytest.mark.parametrize("name", ["../../up", "/etc/x", "a\nVER\n9", "..", "né$(x)" * 99, "\udcff"])
def test_a_name_stays_in_the_folder_and_on_its_line(tmp_path, name):
    (path,) = nb.export(well_scaled(), "compact", tmp_path / "a" / "b", name=name, formats="cbf")
    assert {p.parent for p in tmp_path.rglob("*") if p.is_file()} == {tmp_path / "a" / "b"}
    assert len(read_cbf(path.read_text("ascii"))["c"]) == 19
    assert description(path)["dataset"] == name


def test_another_floor_or_other_ends_get_another_file(tmp_path):
    variants = [well_scaled(**options) for options in ({}, {"floor": -1}, {"ends": "clamped"})]
    assert len({nb.export(instance, "compact", tmp_path)[0] for instance in variants}) == 3


def test_a_failed_export_leaves_nothing(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(exporting, "describe", full)
    with pytest.raises(OSError, match="No space"):
        nb.export(well_scaled(), "compact", tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_large_arrow_block_names_the_better_formulation(tmp_path):
    with pytest.warns(RuntimeWarning, match="order 296, .* export compact"):
        nb.export(instance_of(builtin("departures").problem(5, 1)), "model1-local", tmp_path)


def test_qp_is_refused_with_a_pointer(cli, tmp_path):
    assert "export compact" in cli("export", "coal", "--formulation=qp", "--out=o").error
    assert not list(tmp_path.iterdir())


def test_a_whole_suite_is_written_in_seven_formulations(cli, tmp_path):
    done = cli("export", "--suite=real", "--knots=4", "--lambda=1", "--format=cbf", "--out=o")
    assert len(done.out.splitlines()) == len(list(tmp_path.glob("o/*.cbf.json"))) == 6 * 7


def test_scoring_refuses_what_does_not_belong_together(tmp_path):
    (path,) = nb.export(well_scaled(), "compact", tmp_path, formats="cbf")
    with pytest.raises(nb.InputError, match=r"has 3 values, but .* has 19 variables"):
        nb.score(path, [1, 2, 3])
    path.write_text(path.read_text().replace("MIN", "MAX"))
    with pytest.raises(nb.InputError, match="has changed since it was exported"):
        nb.score(path, np.ones(19))
    path.with_name(path.name + ".json").unlink()
    with pytest.raises(nb.InputError, match="has no description"):
        nb.score(path, np.ones(19))
