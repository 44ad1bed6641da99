import re
import shlex
import shutil
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt

from nnps_bench.benchmark.report.output import write_reports
from tests.benchmark.report.stores import make, run
from tests.helpers import needs, rows

NAME = "=1+1 <img src=x onerror=alert(1)> |$\\frac$ [a](b) `*_ '\"&amp;"
FLAGS = "gpu quic background-networking component-update sync"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A report in which every name and message is hostile."""
    folder = tmp_path_factory.mktemp("page")
    (data := folder / f"{NAME}.csv").write_text("<b>$x,</svg>y\n0,5\n1,0\n2,0\n3,0\n4,0\n5,9\n")

    def outcome(backend, knots, proof):
        return run(proof, knots / 1000, solved=backend == "a", message=f"{NAME}\n# ```")

    make(folder, outcome, data=[str(data)], knots="1,5,30", **{"lambda": "0.01,1"})
    write_reports(folder)
    return folder


@needs("chromium")
@pytest.mark.parametrize("width", [1400, 360])
def test_the_page_in_a_browser(folder, width):
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"),
            args=["--no-first-run", *(f"--disable-{flag}" for flag in FLAGS.split())],
        )
        page, noise, requests = browser.new_page(viewport={"width": width, "height": 800}), [], []
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: noise.append(what))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address := (folder / "report.html").as_uri())
        drawn = page.evaluate("[...document.images].map(i => i.complete && i.naturalWidth > 100)")
        assert drawn == [True] * len(list(folder.glob("report-figures/*.svg"))) and len(drawn) > 1
        assert (noise, [url for url in requests if not url.startswith("data:")]) == ([], [address])
        assert page.locator("h2").first.inner_text() == "The answer"
        assert NAME in page.locator("td").all_text_contents()
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_names_stay_text_in_markdown_with_html_allowed(folder):
    html = MarkdownIt("commonmark").enable("table").render((folder / "report.md").read_text())
    tree = ElementTree.fromstring(f"<body>{html}</body>")
    assert NAME in [cell.text for cell in tree.iter("td")]
    assert not list(tree.iter("a"))
    assert all((folder / image.get("src")).is_file() for image in tree.iter("img"))


def test_names_stay_text_in_plots_cells_and_commands(folder):
    labels = set(ElementTree.parse(folder / "report-figures/curve-1.svg").getroot().itertext())
    assert {"<b>$x", "</svg>y"} <= labels
    assert {row["dataset"] for row in rows(folder / "runs.csv")} == {"'" + NAME}
    command = re.search(r"```sh\n(.*)\n```", (folder / "report.md").read_text())[1]
    assert shlex.split(command)[-1] == f"{NAME}.csv"
