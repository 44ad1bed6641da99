import json
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nnps_bench as nb
from nnps_bench.solvers.formats.columns import Columns
from nnps_bench.solvers.solutions import read_solution


def read(folder, text, notices=None):
    (folder / "answer").write_text(text)
    return read_solution(folder / "answer", 3, ([] if notices is None else notices).append).tolist()


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n-2\n3e0\n",
        "# mine\n[1.5, -2, 3]",
        "1.5 -2 3 \n1 1 1 1 0.5\n2 1 1 2 0.25\n",
        "CLAIM\nINTEGER_OPTIMALITY\n\nPRIMVAR\n1.5\n-2\n3\n\nDUALVAR\n9\n9\n",
        "objValPrimal = 4\nxVec = \n{+1.500e+00,-2.000e+00,+3.000e+00}\nxMat = \n{ {1} }\n",
    ],
)
def test_each_kind(tmp_path, text):
    assert read(tmp_path, text) == [1.5, -2, 3]


def test_sdpas_few_digits_are_pointed_out(tmp_path):
    read(tmp_path, "xVec = \n{+1.500e+00,-2.000e+00,+3.000e+00}\n", notices := [])
    assert "param.sdpa" in notices[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds 0 values, but the problem has 3"),
        ("1 2 3 4\n1 1 1 1 0.5\n", "holds 4 values"),
        ("1\nabc\n3", "line 2: 'abc' is not a number"),
    ],
)
def test_wrong_files(tmp_path, text, message):
    with pytest.raises(nb.InputError, match=message):
        read(tmp_path, text)


COLUMNS = Columns(3, 1, "one_ab")
MOSEK = """NAME                : p
PROBLEM STATUS      : PRIMAL_AND_DUAL_FEASIBLE

CONSTRAINTS
INDEX      NAME   AT ACTIVITY   LOWER LIMIT
0          r0     EQ 9          9

VARIABLES
INDEX      NAME   AT ACTIVITY   LOWER LIMIT
"""
VALUES = {"x0": 1.5, "x1": 0, "x2": -3, "s0": 7, "one_ab": 1}


def each(line, values=VALUES):
    return "".join(line.format(i, *item) + "\n" for i, item in enumerate(values.items()))


NONZERO = {name: value for name, value in VALUES.items() if value}
LISTINGS = {
    "gurobi": "# Objective value = 2\n" + each("{1} {2}"),
    "gurobi-json": json.dumps({"Vars": [{"VarName": k, "X": v} for k, v in NONZERO.items()]}),
    "copt-json": json.dumps({"LPSolution": {"ColValue": list(VALUES.values())}}, indent="\t"),
    "cplex": '<?xml version = "1.0" encoding="UTF-8"?>\n<CPLEXSolution><variables>\n'
    + each('<variable name="{1}" index="{0}" value="{2}"/>')
    + "</variables></CPLEXSolution>\n",
    "scip": "solution status: optimal solution found\nobjective value:   2\n"
    + each("{1}   {2} \t(obj:0)", NONZERO | {"quadobjvar": 2}),
    "xpress": "NAME  p\n" + each("  C {1}  {2}") + each("  R {1}  9") + "ENDATA\n",
    "xpress-asc": '  1,"r0  ","E","EQ",9,0\n' + each('  {0},"{1}  ","C","SB",{2},0'),
    "mosek": MOSEK + each("{0}   {1}   SB {2}   NONE"),
    "mosek-json": json.dumps({"Task/solutions": {"interior": {"xx": list(VALUES.values())}}}),
}


def read_listing(folder, content, columns=COLUMNS):
    (folder / "answer").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_solution(folder / "answer", 3, print, columns).tolist()


@pytest.mark.parametrize("kind", LISTINGS)
@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_each_solvers_listing(tmp_path, kind, encoding):
    content = LISTINGS[kind].replace("\n", "\r\n").encode(encoding)
    assert read_listing(tmp_path, content) == [1.5, 0, -3]


@pytest.mark.parametrize("kind", LISTINGS)
def test_a_cut_anywhere_is_refused_or_changes_nothing(tmp_path, kind):
    refused = 0
    for end in range(len(LISTINGS[kind])):
        try:
            assert read_listing(tmp_path, LISTINGS[kind][:end]) == [1.5, 0, -3]
        except nb.InputError as error:
            refused += "write" in str(error)
    assert refused > len(LISTINGS[kind]) / 2


@pytest.mark.parametrize("kind", [kind for kind in LISTINGS if "one_ab" in LISTINGS[kind]])
def test_a_listing_for_another_problem_of_the_same_size(tmp_path, kind):
    with pytest.raises(nb.InputError, match="solution of another file"):
        read_listing(tmp_path, LISTINGS[kind], Columns(3, 1, "one_cd"))


def test_names_may_come_in_any_order_and_without_the_slacks(tmp_path):
    assert read_listing(tmp_path, "x2 -3\nx0 1.5\nx1 0") == [1.5, 0, -3]


def test_the_names_that_are_made_up_for_a_cbf_file(tmp_path):
    values = {1: 1.5, 2: 0, 3: -3}
    for text in (each("C000000{0} {2}", values), MOSEK + each("{0} X{1} SB {2} NONE", values)):
        assert read_listing(tmp_path, text, None) == [1.5, 0, -3]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"MSKB\x07\0\0\x01\xff" * 9, "not a text file; write .* .slx from Xpress"),
        ("\nProblem Statistics\nMatrix p\n", "only six decimals; write"),
        ("solution status: unbounded\nno solution available\n", "SCIP found no solution"),
        ('{"SolutionInfo": {"Status": 3}}', "holds no solution"),
        ('{"LPSolution": {"ColValue": "BDUz"}}', "packed form of COPT's own; write"),
        ("x0 1\nx0 2\n", "gives 'x0' twice"),
        ("x0 1\nx2 2\ns0 1\none_ab 1\n", "no value for x1"),
    ],
)
def test_what_cannot_be_scored_says_why(tmp_path, content, message):
    with pytest.raises(nb.InputError, match=message):
        read_listing(tmp_path, content)


@given(st.sampled_from(list(LISTINGS.values())), st.integers(0, 400), st.integers(0, 9), st.text())
@settings(max_examples=400)
def test_damage_ends_in_values_or_a_message(tmp_path, text, start, length, insert):
    start %= len(text)
    with suppress(nb.InputError):
        assert len(read_listing(tmp_path, text[:start] + insert + text[start + length :])) == 3
