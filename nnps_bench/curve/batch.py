"""Fitting many curves, and keeping no more of each than is wanted."""

import signal
import warnings
from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from time import perf_counter

from nnps_bench.common.errors import InputError
from nnps_bench.curve.curve import Fit
from nnps_bench.curve.pipeline import Fitting, Method
from nnps_bench.model.dataset import Dataset
from nnps_bench.selection.grid import Selection

_WORKER_START = 1.0  # seconds, in which a new process imports the library


@dataclass(frozen=True, eq=False)
class Result:
    curve: Fit  # without its table, unless that is wanted
    model: str | None  # the saved form
    dataset: Dataset | None  # the rows that were fitted, such as rates or a sample's bins


@dataclass(frozen=True)
class Job:
    """What to do with each data set. It can be sent to another process."""

    selection: Selection
    method: Method
    with_model: bool = False
    with_table: bool = False
    with_dataset: bool = False

    def __call__(self, dataset: Dataset) -> Result | InputError:
        try:
            # A data set remembers its sorted rows, so it is a copy that is fitted and let go.
            fitting = Fitting(replace(dataset), self.selection, self.method)
            curve = fitting.finished(Fit)
        except InputError as error:
            return InputError(str(error))  # without the traceback, which holds the problem
        return Result(
            curve if self.with_table else replace(curve, table=()),
            curve.to_json() if self.with_model else None,
            fitting.rows_to_draw if self.with_dataset else None,
        )

    def on_all(
        self, datasets: Sequence[Dataset], jobs: int | None
    ) -> Generator[Result | InputError, None, None]:
        """In order, and in up to `jobs` processes. Closing this ends them.

        They start only once the work has lasted as long as that takes. Threads would be no
        faster than one, since most of a small fit is spent in Python, outside the kernel.
        """
        start, done = perf_counter(), 0
        while done < len(datasets) and (jobs == 1 or perf_counter() - start < _WORKER_START):
            yield self(datasets[done])
            done += 1
        if rest := datasets[done:]:
            import joblib  # which is slow to import

            count = min(jobs or joblib.cpu_count(only_physical_cores=True), len(rest))
            # Ctrl-C reaches the whole group, and a worker that ignores it is ended quietly.
            handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
            try:
                results = joblib.Parallel(count, return_as="generator")(
                    map(joblib.delayed(self), rest)
                )
            finally:
                signal.signal(signal.SIGINT, handler)
            with warnings.catch_warnings():  # of the results that an interruption leaves unused
                warnings.filterwarnings("ignore", category=UserWarning, module="joblib")
                yield from results
