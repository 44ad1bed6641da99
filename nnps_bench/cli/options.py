"""The options that several commands share. Most are passed on as text, for the library to check."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import click

from nnps_bench.cli.flags import Decorator, comma_list, repeatable, single, switch

FILE = click.Path(dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)
# The library's own lists of these come with NumPy. A test keeps the two the same.
ACCURACIES = ("low", "medium", "high")
DATE_ORDERS = ("dmy", "mdy", "ymd", "md", "my")
FORMATS = ("cbf", "sdpa", "lp", "mps", "mat")
OUTSIDE = ("hold", "linear", "raise", "nan")
TARGETS = ("c", "sql", "python", "excel", "table")

# A flag's kind, its name, what stands for its value in the help, and its help.
_Row: TypeAlias = tuple[Callable[..., Decorator], str, str | None, str]


def _together(*rows: _Row) -> Decorator:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for kind, flag, metavar, text in reversed(rows):
            command = kind(flag, metavar=metavar, help=text)(command)
        return command

    return decorate


_READING: tuple[_Row, ...] = (
    (single, "--x", "COLUMN", "The column of x, by name or by number from 1. Default: the first."),
    (single, "--delimiter", "CHAR", "One character, tab or space. Default: worked out."),
    (single, "--decimal", ".|,", "The decimal mark, where the file leaves it open."),
    (single, "--date-order", "|".join(DATE_ORDERS), "The order in dates such as 03/04/2020."),
    (single, "--encoding", "NAME", "Default: UTF-8, UTF-16 or Windows-1252, as is evident."),
    (single, "--sheet", "NAME", "The sheet of a workbook."),
    (single, "--table", "N", "Which table to read, from 1, in a file or sheet that has several."),
    (single, "--header", "LINE", "The line that names the columns, or 0 for none."),
    (comma_list, "--missing", "LIST", "More marks of a missing value, such as -999,n.d."),
)
_GRID: tuple[_Row, ...] = (
    (comma_list, "--knots", "LIST", "Numbers of interior knots: 12, 4,9,14 or 4:19."),
    (comma_list, "--lambda", "LIST", "Values of λ, such as 0.01,1,100."),
)
_SELECT = "How to choose knots and λ. Default: auto in fit and recommend, paper in run and export."
_PROBLEM: tuple[_Row, ...] = (
    (single, "--select", "auto|paper", _SELECT),
    (single, "--spacing", "equal|quantile", "Of the knots. Default: equal; auto tries both."),
    (single, "--penalty-order", "1|2|3", "Of the differences that λ weighs. Default: 2."),
    (single, "--floor", "NUMBER|none", "The least value that the curve may take. Default: 0."),
    (single, "--ceiling", "NUMBER", "The greatest value that it may take."),
    (comma_list, "--shape", "LIST", "increasing or decreasing, and convex or concave."),
    (single, "--area", "NUMBER", "Its integral over the domain."),
    (repeatable, "--through", "X:Y", "A point that it passes through. Repeat it for more."),
    (single, "--ends", "extended|clamped|periodic", "The outer knots. Default: extended."),
    (single, "--domain", "LOW,HIGH", "A wider range of x, on which the constraints hold too."),
    (repeatable, "--y", "COLUMN", "The column of y; repeat for a curve each. Default: the second."),
    (
        repeatable,
        "--by",
        "COLUMN",
        "Make a curve for each label in it. Repeat it for more columns.",
    ),
    (repeatable, "--where", "COLUMN=VALUE", "Use only rows with this value. Repeat it for more."),
    (single, "--weights", "COLUMN", "The column of weights. Default: equal weights."),
    (
        single,
        "--noise",
        "MODEL",
        "auto, constant, counts, relative, or exact for a curve through every row. "
        "Default: auto where --select auto chooses λ, else constant.",
    ),
    (single, "--errors", "COLUMN", "The column of standard errors."),
    (single, "--exposure", "COLUMN", "What each count was counted over. The curve is then a rate."),
    (single, "--trials", "COLUMN", "Of which y counts the successes. The curve is then a share."),
    (single, "--replication", "COLUMN", "Says which rows belong to one run or subject."),
    (switch, "--robust/--no-robust", None, "Set outliers aside and name them, or keep every row."),
    (switch, "--density", None, "Fit the probability density of the one column x."),
)
reading = _together(*_READING)
problem = _together(*_GRID, *_PROBLEM, *_READING)
suite = single(
    "--suite", default="quick", metavar="NAME|FILE.toml", help="Default: quick; see list."
)
unseen = _together(
    (single, "--count", "N", "The number of unseen random problems. Default: the suite's."),
    (single, "--seed", "N", "Of the unseen problems. Default: 3001."),
)
formulations = comma_list("--formulation", "formulations", help="Any of those that list names.")
backends = comma_list("--backend", "backends", help="Default: cvxopt,ecos,scs,clarabel.")
fitters = repeatable(
    "--fitter",
    metavar="NAME=COMMAND",
    help="Add a program that goes from rows to coefficients, in lines of JSON. Without "
    "--formulation or --backend, only the fitters run.",
)
accuracy = single(
    "--accuracy", type=click.Choice(ACCURACIES), default="medium", help="Default: medium."
)
outside = single(
    "--outside",
    type=click.Choice(OUTSIDE),
    help="Beyond the domain: hold the end value, go on straight, fail, or give NaN. "
    "Default: raise in fit, and the model's own in predict.",
)
strict = click.option(
    "--strict",
    is_flag=True,
    help="Exit with 1 on any miss, if nothing was judged, or if a fitter declines more than half.",
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
out_folder = single("--out", type=FOLDER, required=True, help="The folder to write to.")


def repeated(values: Mapping[str, Any], *, grid: bool) -> list[str]:
    """The arguments with which another command states the same problem."""
    rows = [*_GRID, *_PROBLEM, *_READING] if grid else [*_PROBLEM, *_READING]
    return list(_arguments(rows, values))


def _arguments(rows: Iterable[_Row], values: Mapping[str, Any]) -> Iterator[str]:
    for kind, flag, _, _ in rows:
        on, _, off = flag.partition("/")
        value = values[on.removeprefix("--").replace("-", "_")]
        if value is None:
            continue
        if kind is switch:
            yield on if value else off
        elif kind is repeatable:
            yield from (f"{flag}={one}" for one in value)
        else:
            yield f"{flag}={value}"
