"""Files with many curves in a suite, and what is said about them."""

import pytest

import nnps_bench as nb
from nnps_bench.benchmark.suites.suite import load_suite
from nnps_bench.data.remarks import gathered

ROWS = [f"{g},{year},{x},{x % 3},{x}\n" for g in "AB" for year in (2001, 2002) for x in range(5)]


@pytest.fixture
def load(tmp_path):
    (tmp_path / "d.csv").write_text("site,year,x,rain,snow\n" + "".join(ROWS))

    def load(keys, *data, more="", **options):
        text = f'knots = 1\nlambda = 1\ndata = [{{file = "d.csv", x = "x", {keys}}}, {more}]'
        (tmp_path / "s.toml").write_text(text)
        return load_suite(str(tmp_path / "s.toml"), data, options, print)

    return load


def sizes(suite):
    return {case.dataset.name: len(case.dataset.x) for case in suite.cases}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ('y = "rain", by = "site"', {"A": 10, "B": 10}),
        ('y = ["rain", 5], where = "site=A"', {"rain": 10, "snow": 10}),
        ('y = ["rain"], where = ["site=A", "year=2001"]', {"d": 5}),
        ('y = 4, by = 2, where = {site = "B", year = [2001, 2002]}', {"2001": 5, "2002": 5}),
    ],
)
def test_the_keys(load, keys, expected):
    assert sizes(load(keys)) == expected


def test_beside_other_data_a_group_is_named_with_its_entry_and_can_be_picked(load):
    keys = 'name = "d#1", y = ["rain", "snow"], by = "site"'
    suite = load(keys, more='"coal"')
    assert list(sizes(suite))[::2] == ["d#1/A, rain", "d#1/B, rain", "coal"]
    for case in suite.cases:
        (again,) = load(keys, case.argument, more='"coal"').cases
        assert again.dataset.digest == case.dataset.digest


def test_a_flag_replaces_the_key(load):
    assert sizes(load('y = "rain", where = "site=A", by = "site"', where=("site=B",))) == {"B": 10}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("y = []", "y is an empty list"),
        ('weights = ["site", "year"]', "weights takes a text or a number, not"),
        ('y = 4, where = "site"', "COLUMN=VALUE"),
        ('y = 4, curve = "A"', "unknown key 'curve'"),
    ],
)
def test_a_wrong_key_gets_a_message(load, keys, message):
    with pytest.raises(nb.InputError, match=message):
        load(keys)


def test_notices_of_one_kind_share_a_line():
    notices = {f"g{i}": ["the same", f"set aside {i} outlier{'s' * (i > 1)}"] for i in range(1, 99)}
    assert list(gathered(notices | {"odd": ["something else"]})) == [
        "g1, g2, g3 and 95 more: the same",
        "g1: set aside 1 outlier (likewise for g2, g3, g4 and 94 more)",
        "odd: something else",
    ]
    assert list(gathered({"a": ["1 outlier"], "b": ["2 outliers"]})) == [
        "a: 1 outlier",
        "b: 2 outliers",
    ]
