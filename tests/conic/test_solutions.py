import pytest

import nnps_bench as nb
from nnps_bench.conic.solutions import read_solution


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
