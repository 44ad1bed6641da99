"""The parts of a report, and how they become Markdown and a self-contained page.

Every text is escaped unless it is `Markup`, so a user's text can only ever be text.
"""

import base64
import html
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from string import Template
from typing import TypeAlias

from markdown_it import MarkdownIt

from nnps_bench.benchmark.report.folder import FIGURES
from nnps_bench.common.words import printable
from nnps_bench.data.plots.canvas import Picture

_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


class Markup(str):
    """Markdown of our own."""


class Strong(str):
    """A paragraph in bold."""


class Caveat(str):
    """A paragraph that is set off as a warning."""


class Command(str):
    """A line for a shell."""


@dataclass(frozen=True)
class Table:
    columns: Sequence[str]  # one that starts with ">" is aligned to the right
    rows: Sequence[Sequence[object]]


@dataclass(frozen=True)
class Section:
    """It is left out if it has no block."""

    title: str
    blocks: list["Block"]
    folded: bool = False


Block: TypeAlias = str | Table | list[Picture] | Section


def markdown(blocks: Iterable[Block]) -> str:
    return "\n\n".join(filter(None, map(_markdown, blocks)))


def _markdown(block: Block) -> str:
    match block:
        case Section(title, blocks, folded):
            body = markdown(blocks)
            if body and folded:
                return f"<details><summary>{html.escape(title)}</summary>\n\n{body}\n\n</details>"
            return body and f"## {escaped(title)}\n\n{body}"
        case Table(columns, rows):
            lines = [[escaped(name.lstrip(">")) for name in columns]]
            lines.append(["--:" if name.startswith(">") else "---" for name in columns])
            lines += [[escaped(str(cell)) for cell in row] for row in rows]
            return "\n".join(f"| {' | '.join(line)} |" for line in lines)
        case list():
            return "\n".join(f"![{escaped(p.caption)}]({FIGURES}/{p.name}.svg)" for p in block)
        case Command():
            return f"```sh\n{printable(block)}\n```"
        case Strong():
            return f"**{escaped(block)}**"
    return "> " * isinstance(block, Caveat) + escaped(block)


def escaped(text: str) -> str:
    if isinstance(text, Markup):
        return text
    return re.sub(r"([\\`*_\[\]|~$#@]|:(?=/))", r"\\\1", printable(text)).translate(_ENTITIES)


def pictures_in(blocks: Iterable[Block]) -> Iterator[Picture]:
    for block in blocks:
        if isinstance(block, Section):
            yield from pictures_in(block.blocks)
        elif isinstance(block, list):
            yield from block


def page(title: str, blocks: Sequence[Block]) -> str:
    """One HTML file, with the pictures inside it. The only HTML in the Markdown is our own."""
    parser, svgs = MarkdownIt().enable("table"), {p.name: p.svg for p in pictures_in(blocks)}
    tokens = parser.parse(markdown(blocks))
    for image in (c for token in tokens for c in token.children or [] if c.type == "image"):
        content = base64.b64encode(svgs[Path(str(image.attrs["src"])).stem].encode())
        image.attrSet("src", f"data:image/svg+xml;base64,{content.decode()}")
    shell = Template(Path(__file__).with_name("page.html").read_text("utf-8"))
    body = parser.renderer.render(tokens, parser.options, {})
    return shell.substitute(title=html.escape(title), body=body)
