"""The committed instance library."""

import hashlib
import json
import re
import subprocess

import numpy as np
import pytest

import nnps_bench as nb
from nnps_bench.data.builtin import builtin
from nnps_bench.exchange import checker, contents
from nnps_bench.exchange.description import opened, read_description
from nnps_bench.model.instance import instance_of
from tests.helpers import needs, rows
from tests.other_solvers import QOCO
from tests.readers import read_cbf, read_sdpa
from tools.build_problems import LIBRARY, UNSCALED, build

INDEX = rows(LIBRARY / "index.csv")
STALE = "problems/ is stale; run tox -e problems"


def files(suffix):
    return [(LIBRARY / row["file"], row) for row in INDEX if row["file"].endswith(suffix)]


def close(old, new):
    if isinstance(old, dict):
        return old.keys() == new.keys() and all(close(old[key], new[key]) for key in old)
    if np.asarray(old).dtype.kind != "f":
        return old == new
    size = np.abs(new).max(axis=-1, keepdims=True) if np.ndim(new) else abs(new)
    return np.shape(old) == np.shape(new) and (np.abs(np.subtract(old, new)) <= 1e-8 * size).all()


def test_the_index_describes_the_files():
    assert {row["formulation"] for row in INDEX} == {*UNSCALED, "cuts"}
    assert {row["constraint_binds"] for row in INDEX} == {"true", "false"}
    for path, row in files(""):
        content = path.read_bytes()
        assert len(content) == int(row["bytes"])
        assert hashlib.sha256(content).hexdigest() == row["sha256"]
        if row["formulation"] != "cuts":  # whose bounds are wider by its accuracy
            assert float(row["lower_bound"]) == pytest.approx(float(row["optimal_objective"]), 1e-9)
        described = read_description(path)
        assert int(row["variables"]) == len(
            described.columns or range(described.back.matrix.shape[1])
        )


def test_the_library_is_small_and_has_every_kind_of_rule():
    assert sum(path.stat().st_size for path in LIBRARY.iterdir()) < 1.3e7
    rules = {rule for row in INDEX for rule in row["rules"].split()}
    assert rules >= {"floor", "ceiling", "decreasing", "convex", "area", "through", "periodic"}


def test_every_file_verifies():
    """The exact check is slow, and all files of one instance hold the same certificate."""
    proven = []
    for path, _ in files(""):
        with opened(path) as document:
            claim = [document[key] for key in ("instance", "certificate", "optimum_bounds")]
            assert contents.failures(path, contents.Claims.of(document)) == [], path.name
        if claim not in proven and document["knots"] <= checker.LIMITS["interior_knots"]:
            found = nb.verify(path)
            assert found.verified, path.name
            assert found.upper_bound - found.lower_bound <= 1e-9 * found.upper_bound, path.name
            proven.append(claim)
    assert len(proven) > 15


@pytest.mark.parametrize("name", ["clarabel", "ecos", QOCO])
def test_the_index_names_the_backends_that_solve_a_file(name):
    (row,) = (row for row in INDEX if row["file"] == "sunspots_k19_lam0.001_compact.cbf")
    instance = instance_of(builtin("sunspots").problem(19, 1e-3))
    assert nb.solve(instance, "compact", name).solved == (name in row["solved_by"].split())
    assert all(row["solved_by"] for row in INDEX if row["formulation"] == "centred")
    usual = [row for row in INDEX if row["formulation"] == "compact" and not row["overclaimed_by"]]
    assert all(row["solved_by"] for row in usual)


def plain(text):
    """Without a name's digest of the weights, whose last bits depend on the machine."""
    return re.sub(r"-[0-9a-f]{8}_", "_", text)


def test_the_library_is_not_stale(tmp_path):
    build(tmp_path)
    kept, built = ({plain(p.name): p for p in folder.iterdir()} for folder in (LIBRARY, tmp_path))
    assert kept.keys() == built.keys() | {"README.md"}, STALE
    for path, row in files(""):
        twins = path, built[plain(path.name)]
        facts = [json.loads(p.with_name(p.name + ".json").read_text()) for p in twins]
        for fact in facts:
            del fact["sha256"], fact["written_by"], fact["coefficients"], fact["certificate"]
            del fact["format_version"]
            assert not fact.pop("infeasible", False)
            if fact.pop("cuts", None):  # where they fall depends on a solver's last digits
                del fact["cones"]
                del (
                    fact["optimal_objective"],
                    fact["objective_bounds"],
                )
            if columns := fact.get("columns"):
                del columns["one"]  # a checksum of the program's last digits
        assert close(*facts), f"{STALE}: {path.name}"
        if row["formulation"] == "cuts":
            continue
        old, new = (p.read_text() for p in twins)
        if path.suffix == ".cbf":
            assert old == new or close(read_cbf(old), read_cbf(new)), f"{STALE}: {path.name}"
        elif row["formulation"] == "compact":
            old, new = (np.concatenate(read_sdpa(text)[2], axis=None) for text in (old, new))
            assert close(old, new), f"{STALE}: {path.name}"
        else:  # which variables are eliminated may depend on the machine's rounding
            assert plain(old).splitlines()[:4] == plain(new).splitlines()[:4], (
                f"{STALE}: {path.name}"
            )


def test_mosek_reads_every_cbf_file():
    mosek = pytest.importorskip("mosek", reason="mosek is proprietary; tox -e mosek installs it")
    for path, row in files(".cbf"):
        with mosek.Task() as task:
            task.readdata(str(path))
            assert task.getnumvar() == int(row["variables"])


@needs("csdp")
def test_csdp_reads_every_sdpa_file(tmp_path):
    (tmp_path / "param.csdp").write_text("maxiter=1\n")
    for path, _ in files(".dat-s"):
        done = subprocess.run(["csdp", path], cwd=tmp_path, capture_output=True, text=True)
        assert "Iter:  0" in done.stdout, f"{path.name}: {done.stdout}"


def test_the_library_has_problems_on_which_compact_is_overclaimed_and_centred_is_not():
    overclaimed = {
        (row["dataset"], row["formulation"]): row["overclaimed_by"]
        for row in INDEX
        if row["dataset"].startswith("unseen") and row["formulation"] != "cuts"
    }
    assert len(overclaimed) >= 6
    assert all(bool(by) == (name == "compact") for (_, name), by in overclaimed.items())


def test_the_library_has_plain_quadratic_programs_that_a_solver_fails_on():
    solvers = [row["solved_by"].split() for _, row in files("_cuts.mps")]
    assert all("clarabel" in own for own in solvers) and len(solvers) == len(files("_cuts.mat"))
    assert sum(int(row["variables"]) > 1_000 for _, row in files("_cuts.mat")) >= 3
    assert {"highs" in own for own in solvers} == {True, False}
