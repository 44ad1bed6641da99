import subprocess

import pytest

from tests.benchmark.harness import rogues
from tests.helpers import COMMAND, register, rows

_SMALL = "--knots=4:6", "--lambda=1", "--formulation=compact", "--out=out"


class Bench:
    """Real commands in a scratch folder, with the rogue backends installed."""

    def __init__(self, folder):
        self.folder, self.started = folder, []
        self.environment = register(folder, rogues.ALL)

    def start(self, *words, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        process = subprocess.Popen(words, cwd=self.folder, env=self.environment, **pipes | options)
        self.started.append(process)
        return process

    def begin(self, *arguments, **options):
        named = {word.partition("=")[0] for word in arguments}
        small = [word for word in _SMALL if word.partition("=")[0] not in named]
        return self.start(*COMMAND, "run", "cholera", *small, *arguments, **options)

    def run(self, *arguments, code=0, **options):
        process = self.begin(*arguments, **options)
        err = process.communicate(timeout=200)[1]
        assert process.returncode == code, err
        return err

    def rows(self, out="out"):
        return rows(self.folder / out / "runs.csv")

    def verdicts(self, out="out"):
        keys = ("dataset", "knots", "lambda", "formulation", "backend", "status", "solved", "loss")
        return [tuple(row[key] for key in keys) for row in self.rows(out)]


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path)
    yield bench
    for process in bench.started:
        process.kill()
        process.wait()
