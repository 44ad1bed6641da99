"""Dates and times, against the standard library's calendar."""

import datetime as dt

import numpy as np
import pytest

import nnps_bench as nb
from nnps_bench.common.arrays import as_floats
from nnps_bench.common.dates import as_text


@pytest.fixture
def dates(read):
    def dates(cells, **options):
        x, _ = read("when;n\n" + "".join(f"{cell};1\n" for cell in cells.split("|")), **options)
        dates.notices = "\n".join(read.notices)
        return "|".join(as_text(value, read.dataset.x_kind) for value in x)

    return dates


@pytest.mark.parametrize("zone", ["+02:00", "+0200", " +02", " UTC+02:00", " GMT+0200", " UTC+2"])
@pytest.mark.parametrize("day", ["2020-03-14 10:00:00", "14 Mar 2020 10:00 am", "14.3.2020 10:00"])
def test_a_zone_ahead_of_utc_is_earlier(dates, day, zone):
    assert dates(day + zone) == "2020-03-14T08:00:00"
    assert dates(day + zone.replace("+", "-")) == "2020-03-14T12:00:00"


@pytest.mark.parametrize(
    ("cells", "expected", "notice"),
    [
        ("1/15/60|1/15/70|1/15/80", "1960-01-15|1970-01-15|1980-01-15", "as 1960-01-15"),
        ("1/15/99|1/15/01", "1999-01-15|2001-01-15", "no full year"),
        ("1/15/70|1/15/25", "1970-01-15|2025-01-15", "no full year"),
        ("1/15/1920|1/15/21", "1920-01-15|1921-01-15", "as 1921"),
        ("Jan-60|Jan-80", "1960-01-01|1980-01-01", "no full year"),
        ("Dec 19|Jan 20|Feb 20", "2019-12-01|2020-01-01|2020-02-01", "as 2019-12-01"),
        ("31-Mar|01-Apr", "1970-03-31|1970-04-01", "as 1970-03-31"),
        ("28-Feb|29-Feb", "1972-02-28|1972-02-29", "as 1972-02-28"),
        ("201912|202001", "2019-12-01|2020-01-01", "--decimal ."),
        ("2019123123|2020010100", "2019-12-31T23:00:00|2020-01-01", "--decimal ."),
        ("201912312359", "2019-12-31T23:59:00", "--decimal ."),
        ("20191231235958", "2019-12-31T23:59:58", "--decimal ."),
        ("201912|201913", "201912.0|201913.0", ""),
        ("2019-Q4|2020Q1|Q2 2020|2020-H2", "2019-10-01|2020-01-01|2020-04-01|2020-07-01", ""),
        ("2020-W01|2020W53|2021-W01-3", "2019-12-30|2020-12-28|2021-01-06", ""),
        ("2020M01|2020-M12|2021 JAN", "2020-01-01|2020-12-01|2021-01-01", ""),
        ("2020-02-28 24:00", "2020-02-29", ""),
        ("Tue, 3rd March 2020 1:02:03.5 pm", "2020-03-03T13:02:03.500000", ""),
        ("-0:30|23:00|24:00|1008:00", "-00:30:00|23:00:00|24:00:00|1008:00:00", ""),
        ("13:00|02:00|09:00|08:00|20:00", "13:00:00|02:00:00|09:00:00|08:00:00|20:00:00", ""),
    ],
)
def test_each_form_and_its_notice(dates, cells, expected, notice):
    assert dates(cells) == expected
    assert notice in dates.notices if notice else not dates.notices


def test_the_order_settles_a_month_with_one_number(dates):
    assert dates("Mar 26|Mar 27", date_order="my") == "2026-03-01|2027-03-01"
    assert dates("Jan-19|Jan-20", date_order="md") == "1970-01-19|1970-01-20"


def test_a_time_follows_a_day_and_never_a_month(dates):
    assert dates("Oct 19 10:05|Nov 19 10:05") == "1970-10-19T10:05:00|1970-11-19T10:05:00"


@pytest.mark.parametrize("pattern", ["%b %d", "%b-%d", "%d-%b", "%B %d"])
def test_days_without_a_year_stay_a_day_apart(read, pattern):
    days = [dt.date(2020, 1, 20) + dt.timedelta(count) for count in range(300)]
    x, _ = read("".join(f"{day:{pattern}},1\n" for day in days), date_order="md")
    assert x == [x[0] + 86_400 * count for count in range(300)]


def test_a_periodic_curve_and_a_sample_may_pass_midnight(curves):
    content = "t,n\n23:00,1\n00:00,2\n01:00,3\n"
    for wanted in ({"ends": "periodic"}, {"sample": True}):
        assert curves(content, **wanted)["table"].x.tolist() == [82_800, 0, 3600]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("2020-03-04 10:00 CET", "time zone .* like \\+01:00"),
        ("2020-03-04 10:00Z|2020-03-04 11:00", "line 3: .* has no time zone"),
        ("2020-03-04 10:00|2020-03-04 25:00", "line 3: .* not a date"),
        ("2020-03-04 10:00|2020-03-04 10:30.5", "line 3: .* not a date"),
        ("2021-W52|2021-W53", "line 3: .* not a date"),
        ("Mar 26 2020|Mar 27", "line 3: .* not a date written like the others"),
        ("Mar 26|Mar 27", "--date-order md or my"),
        ("15-Jan-45|15-Jan-55", "either century"),
        ("2020-12-01|2020-13-01", "line 3: .* not a date"),
        ("23:30|00:00|00:30", "line 3: '00:00' .* pass midnight"),
        ("00:30|00:00|23:30", "line 4: '23:30' .* pass midnight"),
        ("8:00|10:00|12:00|14:00|16:00|8:00|10:00", "line 7: '8:00' .* pass midnight"),
        ("30-Dec|31-Dec|1-Jan", "line 4: '1-Jan' .* pass New Year"),
        ("10:00|10:61", "line 3: .* not a time of day"),
    ],
)
def test_a_wrong_date_names_its_line(dates, cells, message):
    with pytest.raises(nb.InputError, match=message):
        dates(cells)


@pytest.mark.parametrize(
    "text",
    [
        "2020-03",
        "2020-W10",
        "2020-03-04T10:00:05.25+02:00",
        "4 Mar 2020 1:30 pm",
        "2020-Q2",
        "25:30",
    ],
)
def test_an_array_of_text_is_read_as_a_file_is(read, text):
    assert as_floats("x", [text]).tolist() == read(f"t;n\n{text};1\n")[0]


@pytest.mark.parametrize(
    "text", ["2020-03-04T10", "20200304T1030Z", "2020W101", "2020-03-04_10:30"]
)
def test_an_array_takes_the_rarer_forms_of_iso_8601(text):
    expected = dt.datetime.fromisoformat(text).replace(tzinfo=dt.UTC).timestamp()
    assert as_floats("x", [text]).tolist() == [expected]


@pytest.mark.parametrize("text", ["03/04/2020", "Mar 26", "4 Mar 20", "2020-02-30", "10:61"])
def test_an_array_takes_no_date_that_needs_a_guess(text):
    with pytest.raises(nb.InputError, match="neither a number nor written like"):
        as_floats("x", [text])


def test_packed_text_is_a_day_only_for_a_curve_on_dates():
    y = np.arange(30) % 7 + 1.0
    curve = nb.fit(np.datetime64("2020-03-01") + np.arange(30), y, 4, 1, outside="hold")
    day = np.datetime64("2020-03-20")
    assert curve("20200320") == curve.spline("20200320") == curve(day) != curve(20200320)
    np.testing.assert_array_equal(
        curve(["20200320", "2020-03-20", None]), [*[curve(day)] * 2, np.nan]
    )
    assert curve.integral("202003", "20200320") == curve.integral(None, day)
    assert curve("1584662400") == curve(day)
    numbers = nb.fit(20200301 + np.arange(30), y, 4, 1)
    assert numbers("20200320") == numbers(20200320)
