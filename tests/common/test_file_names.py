import pytest
from hypothesis import given
from hypothesis import strategies as st

from nnps_bench.common.writing import distinct_stems, readable_stem


@pytest.mark.parametrize(
    ("name", "stem"),
    [
        ("007", "007"),
        ("2.5", "2.5"),
        ("-1", "_-1"),
        ("Le Pré, rain", "Le_Pré_rain"),
        ("../../etc", "etc"),
        ("C:\\a*b", "C_a_b"),
        ("nul.1", "_nul.1"),
        ("console", "console"),
        ("?", "curve"),
        ("दिल्ली", "दिल्ली"),
    ],
)
def test_a_stem_is_readable_and_safe(name, stem):
    assert readable_stem(name) == stem


@given(st.lists(st.text("aAß sS/_é\u0301e😀", max_size=3) | st.text(min_size=60), unique=True))
def test_no_two_names_share_a_stem_in_any_order(names):
    stems = distinct_stems(names, readable_stem)
    assert len({stem.casefold() for stem in stems.values()}) == len(names)
    assert stems == distinct_stems(names[::-1], readable_stem)
    assert all(len(f"{stem}.json".encode()) <= 255 for stem in stems.values())


def test_a_name_that_looks_like_a_checksum_stays_apart_too():
    taken = distinct_stems(["a", "A"], readable_stem)["a"]
    stems = distinct_stems(["a", "A", taken, "b"], readable_stem)
    assert len(set(stems.values())) == 4 and stems["b"] == "b"


def test_a_system_without_unicode_names_gets_names_that_it_can_store(monkeypatch):
    monkeypatch.setattr("sys.getfilesystemencoding", lambda: "ascii")
    assert (readable_stem("Le Pré 2"), readable_stem("東京")) == ("Le_Pr_2", "curve")
