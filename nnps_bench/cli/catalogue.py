"""`nnps-bench list`"""

from collections.abc import Iterator

from nnps_bench import backends
from nnps_bench.cli.drawing import table
from nnps_bench.cli.terminal import say
from nnps_bench.datasets.builtin import BUILTIN
from nnps_bench.datasets.generators import GENERATORS
from nnps_bench.formulations import FORMULATIONS
from nnps_bench.suites.suite import SUITES, read_document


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
