"""What every reader of a user's file shares: versions and limits."""

import gzip

import pytest

import nnps_bench as nb
from nnps_bench.common import files
from nnps_bench.common.files import check_version, decoded, read_bytes, reading_json
from tests.data.tables.sheets import workbook


@pytest.mark.parametrize("version", [1, 2, 3])
def test_every_version_up_to_the_newest_is_read(tmp_path, version):
    path = tmp_path / "a.json"
    path.write_text(f'{{"format": "item", "format_version": {version}}}')
    with reading_json(path, "item", 3) as document:
        assert document["format_version"] == version


@pytest.mark.parametrize(
    ("version", "cure"),
    [
        (3, "needs a newer nnps-bench"),
        ("1", "without quotes"),
        *((wrong, "a whole number from 1") for wrong in (0, -1, 1.5, True, None, [1])),
    ],
)
def test_any_other_version_gets_its_cure(version, cure):
    with pytest.raises(nb.InputError, match=f"reads versions 1 to 2; .*{cure}"):
        check_version("a.toml", version, 2)


@pytest.mark.parametrize("read", [nb.load, read_bytes])
def test_the_limit_is_on_what_a_file_unpacks_to(tmp_path, monkeypatch, read):
    monkeypatch.setattr(files, "MAX_BYTES", 2**21)
    (path := tmp_path / "a.gz").write_bytes(gzip.compress(b"{" + b"1,2345678\n" * 10**5) * 70)
    with pytest.raises(nb.InputError, match="more than the limit of 2 MB"):
        read(path)


def test_the_limits_on_a_line_and_on_a_sheet(read):
    with pytest.raises(nb.InputError, match="too long a line"):
        read("x,y\n1,2\n3," + "4" * 2**24 + "\n")
    with pytest.raises(nb.InputError, match="not a readable workbook"):
        read(workbook([[1, 2]], edit=lambda book: book["s0"].cell(2**20, 2**14, "far")))
    assert read("1,2," * 2000 + "\n" + "3,4," * 2000) == [[1, 3], [2, 4]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize(
    "text", ["a;b\n0°C;0°C\n1°C;1°C\n", "t;€\n1;3 €\n2;4 €\n", "µg/L\n1\n", ""]
)
def test_a_small_table_is_not_garbled(text, encoding):
    assert decoded(text.encode(encoding), "it") == text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32-be"])
def test_a_document_may_be_saved_again_by_an_editor(tmp_path, encoding):
    text = "\ufeff" * ("be" in encoding) + '\r\n {"format": "item", "format_version": 1}'
    (path := tmp_path / "a.json").write_text(text, encoding)
    with reading_json(path, "item", 1) as document:
        assert document["format"] == "item"
