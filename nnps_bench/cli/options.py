"""The options that several commands share."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import click

from nnps_bench.common.dates import ORDERS
from nnps_bench.fitting.curve import OUTSIDE
from nnps_bench.reference.judge import LEVELS

F = TypeVar("F", bound=Callable[..., Any])
FILE = click.Path(dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)


_REPEATABLE = ("--through", "--y", "--where")


def _or_none(_context: object, _option: object, value: object) -> object:
    """None for what was not given, so that a suite's own key stands."""
    return None if value is False or value == () else value


def _options(*declarations: tuple[str, str, str]) -> Callable[[F], F]:
    """Options that are passed on as text, for the library to check. A switch has no metavar."""

    def decorate(command: F) -> F:
        for flag, metavar, text in reversed(declarations):
            kind: dict[str, Any] = {"metavar": metavar} if metavar else {"is_flag": True}
            kind["multiple"] = flag in _REPEATABLE
            command = click.option(flag, help=text, callback=_or_none, **kind)(command)
        return command

    return decorate


_READING = (
    ("--x", "COLUMN", "The column of x, by name or by number from 1. Default: the first."),
    ("--delimiter", "CHAR", "One character, tab or space. Default: worked out."),
    ("--decimal", ".|,", "The decimal mark, where the file leaves it open."),
    ("--date-order", "|".join(ORDERS), "The order in dates such as 03/04/2020."),
    ("--encoding", "NAME", "Default: UTF-8, UTF-16 or Windows-1252, as is evident."),
    ("--sheet", "NAME", "The sheet of an xlsx file."),
    ("--table", "N", "Which table to read, from 1, in a file or sheet that has several."),
    ("--header", "LINE", "The line that names the columns, or 0 for none."),
    ("--missing", "LIST", "More marks of a missing value, such as -999,n.d."),
)
_PROBLEM = (
    ("--knots", "LIST", "Numbers of interior knots: 12, 4,9,14 or 4:19."),
    ("--lambda", "LIST", "Values of λ, such as 0.01,1,100."),
    ("--select", "paper|auto", "How to choose knots and λ. Default: paper."),
    ("--spacing", "equal|quantile", "Of the knots. Default: equal; auto tries both."),
    ("--floor", "NUMBER|none", "The least value that the curve may take. Default: 0."),
    ("--ceiling", "NUMBER", "The greatest value that it may take."),
    ("--shape", "LIST", "increasing or decreasing, and convex or concave."),
    ("--area", "NUMBER", "Its integral over the domain."),
    ("--through", "X:Y", "A point that it passes through. Repeat it for more."),
    ("--ends", "extended|clamped|periodic", "The outer knots. Default: extended."),
    ("--domain", "LOW,HIGH", "A wider range of x, on which the constraints hold too."),
    ("--y", "COLUMN", "The column of y. Default: the second. Repeat it for a curve each."),
    ("--by", "COLUMN", "Make a curve for each label in this column."),
    ("--where", "COLUMN=VALUE", "Use only the rows with this value. Repeat it for more."),
    ("--weights", "COLUMN", "The column of weights. Default: equal weights."),
    ("--noise", "constant|counts|relative|auto", "How the noise depends on the curve's height."),
    ("--errors", "COLUMN", "The column of standard errors."),
    ("--exposure", "COLUMN", "What each count was counted over. The curve is then a rate."),
    ("--robust", "", "Set outliers aside, and name them."),
    ("--density", "", "Fit the probability density of the one column x."),
)
reading = _options(*_READING)
problem = _options(*_PROBLEM, *_READING)
suite = click.option(
    "--suite", default="quick", metavar="NAME|FILE.toml", help="Default: quick; see list."
)
unseen = _options(
    ("--count", "N", "The number of unseen random problems. Default: the suite's."),
    ("--seed", "N", "Of the unseen problems. Default: 100."),
)
formulations = click.option("--formulation", "formulations", metavar="LIST", help="Default: all.")
backends = click.option(
    "--backend", "backends", metavar="LIST", help="Default: cvxopt,ecos,scs,clarabel."
)
accuracy = click.option(
    "--accuracy", type=click.Choice(list(LEVELS)), default="medium", show_default=True
)
outside = click.option(
    "--outside",
    type=click.Choice(OUTSIDE),
    help="Beyond the domain: hold the end value (the default), raise an error, or give NaN.",
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
out_folder = click.option("--out", type=FOLDER, required=True, help="The folder to write to.")


def repeated(values: Mapping[str, Any], *, grid: bool) -> list[str]:
    """The arguments with which another command states the same problem."""
    flags = (flag for flag, _, _ in (*_PROBLEM[0 if grid else 2 :], *_READING))
    given = {flag: values[flag[2:].replace("-", "_")] for flag in flags}
    lists = {flag: value if isinstance(value, tuple) else [value] for flag, value in given.items()}
    stated = [(flag, one) for flag, own in lists.items() for one in own if one is not None]
    return [flag if one is True else f"{flag}={one}" for flag, one in stated]
