"""`nnps-bench list`"""

from collections.abc import Iterator

from nnps_bench.benchmark.suites.suite import SUITES, read_document
from nnps_bench.cli.drawing import table
from nnps_bench.cli.terminal import say
from nnps_bench.data.builtin import BUILTIN
from nnps_bench.data.generators import GENERATORS
from nnps_bench.formulations import FORMULATIONS
from nnps_bench.solvers import backends


def catalogue() -> None:
    table(["Formulation", ""], [(name, entry.summary) for name, entry in FORMULATIONS.items()])
    say("")
    table(["Backend", "Version", "Licence", "Use"], _backends())
    say("")
    table(["Suite", ""], [(name, read_document(name)["description"]) for name in SUITES])
    say("")
    table(["Data set", "", "Terms"], [(name, *facts) for name, facts in BUILTIN.items()])
    say("")
    table(["Generator, for suites", ""], [(name, entry[1]) for name, entry in GENERATORS.items()])


def _backends() -> Iterator[tuple[str, str, str, str]]:
    for name in backends.names():
        try:
            found = backends.load(name)
        except backends.MissingSolverError as error:
            yield name, "missing", "", str(error)
        else:
            use = "by default" if name in backends.DEFAULT else "when named"
            yield name, found.version, found.licence, use
