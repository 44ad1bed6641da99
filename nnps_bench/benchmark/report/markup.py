"""Markdown from templates, and a self-contained page from that Markdown.

Every value that a template prints is escaped, so a user's text can only ever be text.
"""

import base64
import re
from collections.abc import Iterable, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

import jinja2
from markdown_it import MarkdownIt
from markdown_it.token import Token

from nnps_bench.benchmark.harness.worker import MOST_TIMINGS
from nnps_bench.benchmark.ranking import answer, paper_forms, situations, statistics
from nnps_bench.benchmark.ranking.advice import MARGIN
from nnps_bench.benchmark.ranking.results import name_of
from nnps_bench.benchmark.report import shapes
from nnps_bench.benchmark.report.folder import FIGURES
from nnps_bench.common import words
from nnps_bench.common.words import printable
from nnps_bench.data.plots.canvas import Picture
from nnps_bench.formulations import FORMULATIONS
from nnps_bench.model.reference.judge import LEVELS

_TEMPLATES = Path(__file__).with_name("templates")
_FOLD = re.compile(r"<details><summary>[\w ,']+</summary>|</details>")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


class _Markdown(str):
    """Text that is markup already."""


def _escaped(value: object) -> str:
    if isinstance(value, _Markdown):
        return value
    return re.sub(r"([\\`*_\[\]|~$#@]|:(?=/))", r"\\\1", printable(str(value))).translate(_ENTITIES)


def _images(pictures: Iterable[Picture]) -> str:
    return _Markdown(
        "\n".join(f"![{_escaped(p.caption)}]({FIGURES}/{p.name}.svg)" for p in pictures)
    )


_SHARED: dict[str, Any] = {
    "cell": words.cell,
    "headline": answer.headline,
    "reasons": answer.reasons,
    "name_of": name_of,
    "paper_columns": paper_forms.COLUMNS,
    "situation_columns": situations.COLUMNS,
    "knot_ranges": situations.KNOT_RANGES,
    "constraints_of": shapes.constraints,
    "on_solvers": shapes.on_solvers,
    "reach": statistics.reach,
    "formulations": FORMULATIONS,
    "levels": LEVELS,
    "bounded": statistics.share_with_bound,
    "confidence": statistics.CONFIDENCE,
    "margin": MARGIN,
    "shift": statistics.SHIFT,
    "most_timings": MOST_TIMINGS,
}


def render(template: Path | str, **values: Any) -> str:
    """Fill a template of this package, or one elsewhere that may import this package's macros."""
    path = _TEMPLATES / template
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([path.parent, _TEMPLATES]),
        finalize=_escaped,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= _SHARED
    environment.filters |= {
        "percent": words.percent,
        "duration": words.duration,
        "number": words.number,
        "change": words.change,
        "points": words.points,
        "factor": words.factor,
        "counted": words.counted,
        "listed": words.listed,
        "thousands": "{:,}".format,
        "images": _images,
        "block": lambda line: _Markdown(f"```sh\n{printable(line)}\n```"),
        "markdown": _Markdown,  # for what a macro returns
    }
    text = environment.get_template(path.name).render(**values)
    return re.sub(r"\n{3,}", "\n\n", text).strip() + "\n"


def page(title: str, markdown: str, pictures: Mapping[str, Picture]) -> str:
    """One HTML file, with the pictures inside it and links to its sections on top."""
    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens, sections = parser.parse(markdown), list[str]()
    for before, token, after in zip(tokens, tokens[1:], tokens[2:], strict=False):
        # The only HTML that passes. A user's "<" is escaped, and so cannot match.
        if token.type == "inline" and _FOLD.fullmatch(token.content):
            before.hidden = after.hidden = True
            token.children = [Token("html_inline", "", 0, content=token.content)]
    for token, following in pairwise(tokens):
        if token.type == "heading_open" and token.tag == "h2":
            token.attrSet("id", f"section-{len(sections)}")
            sections.append(following.content)
        for image in (child for child in token.children or [] if child.type == "image"):
            svg = pictures[Path(str(image.attrs["src"])).stem].svg
            image.attrSet(
                "src", "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
            )
    body = parser.renderer.render(tokens, parser.options, {})
    shell = jinja2.Template((_TEMPLATES / "page.html").read_text("utf-8"), autoescape=True)
    return str(shell.render(title=title, sections=sections, body=body))
