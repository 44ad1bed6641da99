"""Run the examples. Blocks marked `console` install things or take minutes, and are left out."""

import doctest
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

import nnps_bench as nb
from nnps_bench.cli.main import commands
from tests.helpers import ROOT, needs, register, rows

PAGES = [ROOT / "README.md", ROOT / "problems/README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(
    r"^```(sh|python|toml)\n(.*?)^```(?:\n\n(?:It prints:\n\n)?```text\n(.*?)^```)?",
    re.MULTILINE | re.DOTALL,
)
# The blocks of models.md build on each other, and tests/examples/test_models.py runs them.
WITH_EXAMPLES = [p for p in PAGES if BLOCK.search(p.read_text("utf-8")) and p.name != "models.md"]
NUMBER, TIME = r"(?<![\w.])-?\d+\.?\d*(?:e-?\d+)?", r"[\d.]+ m?s\b"


def reads_as(shown, printed):
    """The same line, but for times, widths, rounding errors, and what an ellipsis leaves out."""
    shown, printed = (" ".join(re.sub(TIME, "TIME", line).split()) for line in (shown, printed))
    if shown.endswith("…"):
        return printed.startswith(shown[:-1])
    numbers = [list(map(float, re.findall(NUMBER, line))) for line in (shown, printed)]
    words = {re.sub("─+", "─", re.sub(NUMBER, "#", line)) for line in (shown, printed)}
    return len(words) == 1 and numbers[0] == pytest.approx(numbers[1], rel=1e-7, abs=1e-7)


def check_output(shown, printed):
    """Each line that a page shows is printed, and in that order."""
    lines = iter(printed.splitlines())
    for line in filter(None, shown.splitlines()):
        assert any(reads_as(line, candidate) for candidate in lines), f"{line}\n\n{printed}"


def example(page):
    programs = set(
        re.findall(r"(?:^|=)(csdp|sdpa|node|cc) ", page.read_text("utf-8"), re.MULTILINE)
    )
    return pytest.param(page, marks=needs(*sorted(programs)), id=str(page.relative_to(ROOT)))


@pytest.mark.parametrize("page", [*map(example, WITH_EXAMPLES)])
def test_the_examples_of_a_page(page, tmp_path):
    """A block that starts with a file's name is that file. The others run, in order."""
    for folder in ("problems", "examples"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    (tmp_path / "data.csv").write_bytes((ROOT / "nnps_bench/data/files/cholera.csv").read_bytes())
    environment = dict(os.environ)
    for language, code, printed in BLOCK.findall(page.read_text("utf-8")):
        if named := re.match(r"# (\S+\.(?:py|toml))\n", code):
            (tmp_path / named[1]).write_text(code, "utf-8")
            assert code.count("\n") < 30
            if named[1] == "pyproject.toml":
                points = tomllib.loads(code)["project"]["entry-points"]["nnps_bench.backends"]
                environment = register(tmp_path, points)
            continue
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        hurried = re.sub(r"--budget \d+", "--budget 1", code)
        words = {"sh": ["bash", "-ec", hurried], "python": [sys.executable, "-c", code]}[language]
        done = subprocess.run(
            words,
            cwd=tmp_path,
            env=environment | {"PATH": path, "PYTHONUNBUFFERED": "1"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert done.returncode == 0 and "not solved at" not in done.stdout, code + done.stdout
        check_output(printed, done.stdout)
    for table in tmp_path.glob("*/runs.csv"):
        runs = [
            run
            for run in rows(table)
            if run["formulation"] in ("centred", "centred-qp", "cuts", "compact", "fitter")
        ]
        # The pages mean to show that `compact` can miss on unseen problems, and a broken change.
        missed = [run for run in runs if run["judged"] == "true" and run["solved"] != "true"]
        is_meant = all(r["formulation"] == "compact" and "random" in r["dataset"] for r in missed)
        assert runs and (is_meant or table.parent.name == "change")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_all_printed_output_is_compared(page):
    text = page.read_text("utf-8")
    assert text.count("```text\n") == sum(bool(shown) for *_, shown in BLOCK.findall(text))


@pytest.mark.parametrize("page", [*PAGES, ROOT / "results/README.md"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


@pytest.mark.parametrize("thing", [nb.fit, nb.Instance, nb.build, nb.judge, nb.SplineVariable])
def test_the_docstrings(thing):
    failed, tried = doctest.testmod(sys.modules[thing.__module__])
    assert (failed, tried > 0) == (0, True)


@pytest.mark.parametrize(
    "page", [*PAGES, *sorted(ROOT.glob("results/*.md"))], ids=lambda page: page.name
)
def test_no_table_falls_apart(page):
    assert "<p>|" not in MarkdownIt().enable("table").render(page.read_text("utf-8"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_names_that_a_page_shows_exist(page):
    text = page.read_text("utf-8")
    assert [name for name in re.findall(r"\bnb\.(\w+)", text) if not hasattr(nb, name)] == []
    members = {*dir(nb.Fit), *nb.Fit.__dataclass_fields__}
    assert set(re.findall(r"\bFit\.(\w+)", text)) <= members
    for name, words in re.findall(
        r"nnps-bench ([a-z]+) ([^`\n|#']*)", re.sub(r"(?<![`\n/])nnps-bench", "", text)
    ):
        given = commands.commands[name].params
        flags = {flag for one in given for flag in (*one.opts, *one.secondary_opts, "--help")}
        assert set(re.findall(r"(?<!\S)--[\w-]+", words)) <= flags, f"{name} {words}"
