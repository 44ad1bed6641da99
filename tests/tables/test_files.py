"""What every reader of a user's file shares: versions and limits."""

import gzip
import tracemalloc

import pytest

import nnps_bench as nb
from nnps_bench import _files
from nnps_bench._files import check_version, read_bytes, reading_json
from nnps_bench.tables.options import ReadOptions
from nnps_bench.tables.table import Wanted, read_curves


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
    (path := tmp_path / "a.gz").write_bytes(gzip.compress(b"{,2345678\n" * 10**5) * 70)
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


def test_a_table_given_as_a_model_is_refused_at_its_start(tmp_path):
    (path := tmp_path / "a.gz").write_bytes(gzip.compress(b"1,2," * 2**18) * 99)
    assert peak_of_refusal("is not an nnps-bench model", nb.load, path) < 2**23


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32-be"])
def test_a_document_may_be_saved_again_by_an_editor(tmp_path, encoding):
    text = "\ufeff" * ("be" in encoding) + '\r\n {"format": "item", "format_version": 1}'
    (path := tmp_path / "a.json").write_text(text, encoding)
    with reading_json(path, "item", 1) as document:
        assert document["format"] == "item"
