"""The solution files of Gurobi, COPT, CPLEX, SCIP, Xpress, HiGHS and MOSEK, taken apart.

A fault is a ValueError whose message follows the file's name.
"""

import csv
import json
import re
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

from nnps_bench.common.errors import shown

Row = tuple[int, str]  # a line's number and its text
CUT_OFF = "is cut off or damaged"


@dataclass(frozen=True)
class Listing:
    """Each variable's name and value. Without names, the values are in the columns' order."""

    names: list[str] | None
    values: list[Any]
    zeros_left_out: bool = False


def listing(text: str, rows: list[Row]) -> Listing | None:
    """What a file of one of these kinds lists, or None. `rows` are its lines, less the comments."""
    first = rows[0][1].strip() if rows else ""
    if first.startswith("<"):
        return _cplex(text)
    if re.match(r'\s*\{\s*"', text):
        return _json(text)
    if re.match(r"(solution status|objective value):|no solution available", first):
        return _scip(rows)
    if first == "Model status":
        return _highs(text)
    if first == "Columns":
        raise ValueError("is HiGHS's pretty style, which has only six digits")
    if re.match(r"NAME\s*:", first):
        return _mosek(rows)
    if re.match(r"NAME\b", first):
        return _xpress_slx(rows)
    if re.match(r'\d+,"[^"]*","[A-Z]",', first):
        return _xpress_asc(rows)
    if first == "Problem Statistics":
        raise ValueError("is Xpress's printout, which has only six decimals")
    if re.fullmatch(r"([xsC]\d+|one_\w+)\s+\S+", first):  # Gurobi's and COPT's .sol
        return _table(rows, name=0, value=1)
    return None


def _table(rows: list[Row], name: int, value: int, zeros_left_out: bool = False) -> Listing:
    cells = [row.split() for _, row in rows]
    for (number, row), words in zip(rows, cells, strict=True):
        if len(words) <= value:
            raise ValueError(f"{CUT_OFF}: line {number}, {shown(row.strip())}, has no value")
    return Listing([row[name] for row in cells], [row[value] for row in cells], zeros_left_out)


def _cplex(text: str) -> Listing:
    try:
        root = ElementTree.fromstring(text.strip())
    except ElementTree.ParseError as error:
        raise ValueError(f"{CUT_OFF}: {error}") from None
    solution = next(root.iter("CPLEXSolution"), None)  # the first of a pool is the best
    if solution is None:
        raise ValueError("is XML, but holds no CPLEXSolution")
    variables = solution.findall("variables/variable")
    return Listing([v.get("name", "") for v in variables], [v.get("value") for v in variables])


def _json(text: str) -> Listing:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{CUT_OFF}: {error}") from None
    try:
        if "Vars" in document:  # Gurobi
            names, values = ([entry[key] for entry in document["Vars"]] for key in ("VarName", "X"))
            return Listing(list(map(str, names)), values, zeros_left_out=True)
        if "LPSolution" in document:  # COPT
            if isinstance(values := document["LPSolution"]["ColValue"], str):
                raise ValueError("holds its values in a packed form of COPT's own")
            return Listing(None, list(values))
        return Listing(None, list(document["Task/solutions"]["interior"]["xx"]))  # MOSEK
    except (KeyError, TypeError):
        raise ValueError("is JSON, but holds no solution from Gurobi, COPT or MOSEK") from None


def _scip(rows: list[Row]) -> Listing:
    if any(row.strip() == "no solution available" for _, row in rows):
        raise ValueError("says that SCIP found no solution")
    values = [row for row in rows if not re.match(r"\s*(solution status|objective value):", row[1])]
    return _table(values, name=0, value=1, zeros_left_out=True)


def _highs(text: str) -> Listing:
    """Its raw style, or its sparse one, in which the number of columns is negative."""
    rows = list(enumerate(text.partition("# Dual solution values")[0].splitlines(), 1))
    for number, row in rows:
        if title := re.fullmatch(r"# Columns (-?)(\d+)( sparse)?\s*", row):
            columns = rows[number : number + int(title[2])]
            if len(columns) < int(title[2]):
                raise ValueError(f"{CUT_OFF}: it has {len(columns):,} of its {title[2]} columns")
            return _table(columns, name=0, value=1, zeros_left_out=bool(title[1]))
    raise ValueError("says that HiGHS found no solution")


def _mosek(rows: list[Row]) -> Listing:
    titles = [row.strip() for _, row in rows]
    if "VARIABLES" not in titles:
        raise ValueError(f"{CUT_OFF}: it has no section VARIABLES")
    section = rows[titles.index("VARIABLES") + 2 :]  # after the line that names the columns
    end = next((i for i, (_, row) in enumerate(section) if not row.lstrip()[0].isdigit()), None)
    return _table(section[:end], name=1, value=3)


def _xpress_slx(rows: list[Row]) -> Listing:
    if rows[-1][1].strip() != "ENDATA":
        raise ValueError(f"{CUT_OFF}: it does not end with ENDATA")
    return _table([row for row in rows if row[1].split()[0] == "C"], name=1, value=2)


def _xpress_asc(rows: list[Row]) -> Listing:
    try:
        columns = [cells for cells in csv.reader(row for _, row in rows) if cells[2] == "C"]
        return Listing([cells[1].strip() for cells in columns], [cells[4] for cells in columns])
    except (csv.Error, IndexError):
        raise ValueError(f"{CUT_OFF}: a line lacks some of its fields") from None
