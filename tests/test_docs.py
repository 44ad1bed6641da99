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
from tests.helpers import ROOT, needs, register, rows

PAGES = [ROOT / "README.md", ROOT / "problems/README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(
    r"^```(sh|python|toml)\n(.*?)^```(?:\n\nIt prints:\n\n```text\n(.*?)^```)?",
    re.MULTILINE | re.DOTALL,
)


def example(page):
    programs = set(re.findall(r"(?:^|=)(csdp|sdpa) ", page.read_text("utf-8"), re.MULTILINE))
    return pytest.param(page, marks=needs(*sorted(programs)), id=str(page.relative_to(ROOT)))


@pytest.mark.parametrize("page", [example(p) for p in PAGES if BLOCK.search(p.read_text("utf-8"))])
def test_the_examples_of_a_page(page, tmp_path):
    """A block that starts with a file's name is that file. The others run, in order."""
    for folder in ("problems", "examples"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    (tmp_path / "data.csv").write_bytes(
        (ROOT / "nnps_bench/datasets/files/cholera.csv").read_bytes()
    )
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
        words = {"sh": ["bash", "-ec", code], "python": [sys.executable, "-c", code]}[language]
        done = subprocess.run(
            words, cwd=tmp_path, env=environment | {"PATH": path}, capture_output=True, text=True
        )
        assert done.returncode == 0 and "not solved at" not in done.stdout, code + done.stderr
        assert not printed or done.stdout == printed
    for table in tmp_path.glob("*/runs.csv"):
        runs = [run for run in rows(table) if run["formulation"].startswith(("compact", "centred"))]
        # On unseen problems, the pages mean to show that `compact` can miss.
        missed = [run for run in runs if run["solved"] != "true"]
        assert runs and all(
            r["formulation"] == "compact" and "unseen" in r["dataset"] for r in missed
        )


@pytest.mark.parametrize("page", [*PAGES, ROOT / "results/README.md"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


@pytest.mark.parametrize("thing", [nb.fit, nb.Instance, nb.build])
def test_the_docstrings(thing):
    failed, tried = doctest.testmod(sys.modules[thing.__module__])
    assert (failed, tried > 0) == (0, True)


@pytest.mark.parametrize(
    "page", [*PAGES, *sorted(ROOT.glob("results/*.md"))], ids=lambda page: page.name
)
def test_no_table_falls_apart(page):
    assert "<p>|" not in MarkdownIt().enable("table").render(page.read_text("utf-8"))
