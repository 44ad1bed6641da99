"""What every reader of a user's file shares: versions and limits."""

import gzip
import tracemalloc

import pytest

import nnps_bench as nb
import nnps_bench.data.tables.curves  # or else importing Arrow would count towards a peak of memory
from nnps_bench.common import files as _files
from nnps_bench.common.files import check_version, read_bytes, reading_json
from nnps_bench.data.tables import rows
from nnps_bench.data.tables.content import sheets
from nnps_bench.data.tables.layout import layout
from nnps_bench.data.tables.options import ReadOptions
from nnps_bench.data.tables.table import Wanted, read_curves
from tests.data.tables.sheets import workbook


@pytest.mark.parametrize("version", [1, 2, 3])
def test_every_version_up_to_the_newest_is_read(tmp_path, version):
    path = tmp_path / "a.json"
    path.write_text(f'{{"format": "item", "format_version": {version}}}')
    with reading_json(path, "item", 3, 10) as document:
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


def peak_of_refusal(message, read, *arguments):
    tracemalloc.start()
    try:
        with pytest.raises(nb.InputError, match=message):
            read(*arguments)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def read_table(path):
    return read_curves(path, Wanted(), ReadOptions(), print)


@pytest.mark.parametrize("read", [read_table, nb.load, read_bytes])
def test_what_unpacks_past_the_limit_is_never_held(tmp_path, monkeypatch, read):
    monkeypatch.setattr(_files, "MAX_BYTES", 2**26)
    (path := tmp_path / "a.gz").write_bytes(gzip.compress(b"{" + b"1,2345678\n" * 10**5) * 70)
    assert peak_of_refusal("more than the limit of 64 MB", read, path) < 2**23


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (b"1,2,", "line 2 is longer than the limit of 4 MB"),
        (b"\n\n\n\n", "limit of 20,000,000 rows"),
    ],
)
def test_nor_is_too_long_a_line_or_too_many(tmp_path, part, message):
    (path := tmp_path / "a.gz").write_bytes(
        gzip.compress(b"x,y\n") + gzip.compress(part * 2**18) * 99
    )
    assert peak_of_refusal(message, read_table, path) < 2**23


@pytest.mark.parametrize("above", [0, 1000])
def test_the_limits_on_columns_and_on_a_cell(read, above):
    with pytest.raises(nb.InputError, match="has 100,002 columns; the limit is 100,000"):
        read("1,2\n" * above + "1,2," * 50_000 + "1,2\n")
    with pytest.raises(nb.InputError, match=f"line {above + 2}: a cell is longer than the limit"):
        read("1,2,a\n" * (above + 1) + "1,2," + "a" * 200_000 + "\n")
    assert read("1,2," * 20_000 + "\n" + "3,4," * 20_000) == [[1, 3], [2, 4]]


def test_quotes_cannot_join_lines_past_the_limit_of_one(read, monkeypatch):
    monkeypatch.setattr(rows, "MAX_LINE", 1000)
    assert read("1,2\n3,4," + '"a\n",' * 100 + "\n") == [[1, 3], [2, 4]]
    with pytest.raises(nb.InputError, match="line 2: a quotation mark is never closed"):
        read("1,2\n3,4," + '"a\n",' * 300 + "\n")


def test_data_that_begin_very_late_need_their_header_named(read, monkeypatch):
    for module in (rows, layout):
        monkeypatch.setattr(module, "SAMPLE_LINES", 50)
    content = "# a remark\n" * 60 + "x,y\n1,2\n"
    with pytest.raises(nb.InputError, match=r"in its first 50 lines; .* --header"):
        read(content)
    assert read(content, header=61) == [[1], [2]]


def test_a_sheets_row_has_a_limit(read, monkeypatch):
    monkeypatch.setattr(sheets, "_CHUNK", 2**10)
    monkeypatch.setattr(sheets, "_MAX_ROW", 2**12)
    assert len(read(workbook([[1, 2]] * 500))[0]) == 500
    with pytest.raises(nb.InputError, match=r"a row in .* more than the limit"):
        read(workbook([[1, 2] * 500]))


def test_a_table_given_as_a_model_is_refused_at_its_start(tmp_path):
    (path := tmp_path / "a.gz").write_bytes(gzip.compress(b"1,2," * 2**18) * 99)
    assert peak_of_refusal("is not an nnps-bench model", nb.load, path) < 2**23


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32-be"])
def test_a_document_may_be_saved_again_by_an_editor(tmp_path, encoding):
    text = "\ufeff" * ("be" in encoding) + '\r\n {"format": "item", "format_version": 1}'
    (path := tmp_path / "a.json").write_text(text, encoding)
    with reading_json(path, "item", 1, 10) as document:
        assert document["format"] == "item"
