"""Generated code is run by a real compiler, two databases and a spreadsheet engine."""

import csv
import ctypes
import io
import re
import sqlite3
import subprocess
from contextlib import closing
from dataclasses import replace
from decimal import Decimal
from functools import cache

import numpy as np
import openpyxl
import pytest

import nnps_bench as nb
from nnps_bench.cli import options
from nnps_bench.common.arrays import as_floats
from nnps_bench.curve.code import TARGETS
from nnps_bench.curve.code.c_names import is_taken
from tests.helpers import needs, rows

X = np.linspace(-1, 3, 60)
Y = np.clip(0.5 + 0.8 * np.sin(3 * X + 0.1), 0, 1)  # it meets both bounds, and slopes at its ends
LONG = np.linspace(0, 7, 3000)
DAYS = np.datetime64("2021-03-01T00:00:00.123") + np.arange(60) * np.timedelta64(7, "h")
CURVES = {
    "hold": lambda: nb.fit(X, Y, 12, 1e-3, ceiling=1, outside="hold"),
    "linear": lambda: nb.fit(X, Y, 12, 1e-3, ceiling=1, outside="linear"),
    "periodic": lambda: nb.fit(X, Y, 12, 1e-3, ends="periodic", domain=(-1, 3)),
    "nan": lambda: nb.fit(X, Y, 0, 1, outside="nan", penalty_order=3),
    "jumps": lambda: nb.fit(
        X, 1e9 * Y - 5, lam=1, positions=[0, 0, 0, 0, 1, 1, 1], floor=None, outside="hold"
    ),
    "dates": lambda: nb.fit(DAYS, Y, 30, 1e-3, floor=None, outside="linear"),
    "a minute": lambda: nb.fit(1.7e9 + 1 / 3 + 15 * X, Y, 12, 1e-3, outside="linear"),
    "density": lambda: nb.density(np.random.default_rng(0).exponential(2, 200)),
    "1000 knots": lambda: nb.fit(
        LONG, 2 + np.sin(40 * LONG), 1000, 1e-3, ends="periodic", domain=(0, 7)
    ),
}


@cache
def fitted(name):
    return CURVES[name]()


def in_c(curve, x, folder):
    (folder / "f.c").write_text(curve.code("c", name="cost"))
    strict = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"]
    command = ["cc", *strict, "-shared", "-fPIC", "f.c", "-o", "f.so", "-lm"]
    subprocess.run(command, cwd=folder, check=True)
    function = ctypes.CDLL(str(folder / "f.so")).cost
    function.argtypes, function.restype = [ctypes.c_double], ctypes.c_double
    return [function(one) for one in x]


def in_python(curve, x, folder):
    names = {"__builtins__": {"float": float}}
    exec(curve.code("python", name="cost").encode(), names)
    return [names["cost"](one) for one in x]


def in_database(database, curve, x):
    database.execute("CREATE TABLE points (i INTEGER, x DOUBLE)")
    database.execute(
        f"INSERT INTO points VALUES {', '.join(['(?, ?)'] * (len(x) + 1))}",
        [value for pair in enumerate([*x, None]) for value in pair],
    )
    query = f"SELECT {curve.code('sql')} FROM points ORDER BY i"
    *found, of_null = (value for (value,) in database.execute(query).fetchall())
    database.close()
    assert of_null is None and "SELECT" not in curve.code("sql")
    return found


def in_sqlite(curve, x, folder):
    return in_database(sqlite3.connect(":memory:"), curve, x)


def in_duckdb(curve, x, folder):
    return in_database(pytest.importorskip("duckdb").connect(config={"threads": 1}), curve, x)


def recalculated(path):
    subprocess.run(["ssconvert", "--recalc", path, path.with_name("values.csv")], check=True)
    return rows(path.with_name("values.csv"))


def in_a_spreadsheet(curve, x, folder):
    """The formulas of row 2 are filled down, as a user would."""
    cells = list(csv.reader(io.StringIO(curve.code("excel"))))
    formulas = cells[1][1:5]
    assert all(len(one) <= 8192 and one.count("(") <= 64 for one in formulas)  # Excel's limits
    cells += [[] for _ in x]
    for row, one in enumerate(x, 2):
        filled = [re.sub(r"\b([A-E])2\b", rf"\g<1>{row}", formula) for formula in formulas]
        cells[row - 1][:5] = [Decimal(one), *filled]  # Gnumeric reads more digits than a double has
    with (folder / "sheet.csv").open("w", newline="") as file:
        csv.writer(file).writerows(cells)
    values = [row["curve"] for row in recalculated(folder / "sheet.csv")[: len(x)]]
    return [None if value == "#N/A" else float(value) for value in values]


def from_the_table(curve, x, folder):
    table = np.genfromtxt(io.StringIO(curve.code("table")), delimiter=",", names=True, ndmin=1)
    x, start, period = np.array(x), table["from"][0], table["period"][0]
    if period > 0:
        x = start + (x - start) % period
    row = table[np.searchsorted(table["from"], x, "right") - 1]
    y = sum(row[f"c{k}"] * (x - row["origin"]) ** k for k in range(4))
    y = np.fmin(np.fmax(y, row["floor"]), row["ceiling"])
    return np.where((row["from"] <= x) & (x <= row["to"]), y, np.nan)


ENGINES = [
    pytest.param(in_c, marks=needs("cc")),
    in_python,
    in_sqlite,
    in_duckdb,
    pytest.param(in_a_spreadsheet, marks=needs("ssconvert")),
    from_the_table,
]


@pytest.mark.parametrize("name", CURVES)
@pytest.mark.parametrize("engine", ENGINES)
def test_code_gives_the_curve_on_and_beyond_its_domain(engine, name, tmp_path):
    curve = fitted(name)
    low, high = curve.domain
    along = np.r_[np.random.default_rng(0).uniform(-0.3, 1.3, 150), -7.7, 12.3]
    x = np.r_[low + along * (high - low), low, high, curve.t[4:-4][:20]]
    x = np.append(x, as_floats("x", curve.minimum(None).x))
    found = np.array(engine(curve, x.tolist(), tmp_path), float)
    np.testing.assert_allclose(found, curve(x), rtol=0, atol=1e-10 * np.ptp(curve.c))
    if curve.floor is not None:
        assert np.nanmin(found) >= curve.floor
    if curve.ceiling is not None:
        assert np.nanmax(found) <= curve.ceiling


@pytest.mark.parametrize("engine", ENGINES)
def test_the_name_of_a_column_stays_text(engine, tmp_path):
    name = "=1+1 coding: utf-7 */ x /* ??/\n'; --\r\"\\"
    curve = replace(fitted("hold"), x_name=name)
    assert engine(curve, [0.5], tmp_path)[0] == pytest.approx(curve(0.5))


@pytest.mark.parametrize("engine", ENGINES)
def test_code_has_no_value_where_the_curve_would_raise(engine, tmp_path):
    curve = nb.fit(X, Y, 12, 1e-3)
    found = np.array(engine(curve, [-1.5, 0.5, 4.0], tmp_path), float)
    np.testing.assert_allclose(found, [np.nan, curve(0.5), np.nan], atol=1e-10)


@pytest.mark.parametrize("name", ["hold", "linear", "periodic", "nan"])
@pytest.mark.parametrize("kind", ["TEXT", ""])
def test_sqlite_on_a_column_of_text_as_its_import_of_csv_makes(name, kind):
    curve, numbers = fitted(name), ["-10", "-0.50", "0", "1e-1", "2.75", "10", "100"]
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute(f"CREATE TABLE points (x {kind})")
        database.executemany("INSERT INTO points VALUES (?)", zip([*numbers, "", "NA", "1,5"]))
        found = database.execute(f"SELECT {curve.code('sql')} FROM points").fetchall()
    expected = [*curve(np.array(numbers, float)), np.nan, np.nan, np.nan]
    np.testing.assert_allclose(np.array(found, float)[:, 0], expected, atol=1e-10)


@pytest.mark.parametrize("target", TARGETS)
def test_it_says_what_x_means_for_dates(target):
    assert "seconds since 1970" in fitted("dates").code(target)


@pytest.mark.parametrize(
    ("target", "name", "message"),
    [
        ("fortran", "f", "choose from c, sql"),
        ("sql", "a b", "'a b' must be a letter"),
        ("c", "double", "taken in C"),
        *(("c", name, "taken in C") for name in ("exp", "ldexp", "sinf", "printf", "class")),
        ("python", "lambda", "taken in Python"),
    ],
)
def test_wrong_targets_and_names(target, name, message):
    with pytest.raises(nb.InputError, match=message):
        fitted("hold").code(target, name)


@needs("ssconvert")
def test_a_workbook(cli, tmp_path):
    fitted("linear").save("m.json")
    assert cli("code", "m.json", "--to=excel", "--out=m.xlsx").code == 0
    book = openpyxl.load_workbook("m.xlsx")
    book.active["A2"] = 3.05
    book.save("m.xlsx")
    found = float(recalculated(tmp_path / "m.xlsx")[0]["curve"])
    assert found == pytest.approx(fitted("linear")(3.05), abs=1e-10)


def test_the_command(cli, tmp_path):
    assert tuple(TARGETS) == options.TARGETS
    fitted("hold").save("m.json")
    assert cli("code", "m.json", "--to=c", "--name=f").out == fitted("hold").code("c", "f")
    assert cli("code", "m.json", "--to=sql", "--out=f.sql").out == ""
    assert (tmp_path / "f.sql").read_text() == fitted("hold").code("sql")
    assert "is the model" in cli("code", "m.json", "--to=c", "--out=m.json").error
    assert "not be a workbook" in cli("code", "m.json", "--to=c", "--out=m.xlsx").error
    refusal = cli("fit", "cholera", "--out=cost.sql").error
    assert "nnps-bench code cost.json --to sql --out cost.sql" in refusal
    assert not list(tmp_path.glob("cost*"))


@needs("cc")
def test_every_name_of_the_c_library_is_refused_or_compiles(tmp_path):
    headers = "".join(f"#include <{name}.h>\n" for name in ("math", "stdio", "stdlib", "string"))
    known = subprocess.check_output(["cc", "-E", "-dD", "-xc", "-"], input=headers, text=True)
    names = [name for name in set(re.findall(r"\b[A-Za-z]\w*", known)) if not is_taken(name)]
    source = "".join(f"double {name}(double x) {{ return x; }}\n" for name in names)
    command = ["cc", "-Wall", "-Wextra", "-Werror", "-fsyntax-only", "-xc", "-"]
    done = subprocess.run(command, input="#include <math.h>\n" + source, text=True)
    assert done.returncode == 0 and len(names) > 300


@needs("ssconvert")
def test_a_sheet_that_keeps_15_digits_on_a_short_span_of_epoch_seconds(tmp_path):
    curve, cells = fitted("a minute"), csv.reader(io.StringIO(fitted("a minute").code("excel")))
    is_number = re.compile(r"-?[\d.]+(e[-+]\d+)?").fullmatch
    rounded = [[f"{float(one):.15g}" if is_number(one) else one for one in row] for row in cells]
    rounded[1][0] = "1700000012.25"
    with (tmp_path / "sheet.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rounded)
    found = float(recalculated(tmp_path / "sheet.csv")[0]["curve"])
    assert found == pytest.approx(curve(1700000012.25), abs=1e-10)


def test_nan_has_no_value_in_duckdb():
    assert in_duckdb(fitted("hold"), [np.nan, np.inf], None) == [None, fitted("hold")(9)]
