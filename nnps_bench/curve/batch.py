"""Fitting one of many curves, and keeping no more of it than is wanted."""

from dataclasses import dataclass, replace

from nnps_bench.common.errors import InputError
from nnps_bench.curve.curve import Fit
from nnps_bench.curve.pipeline import Fitting, Method
from nnps_bench.model.dataset import Dataset
from nnps_bench.selection.grid import Selection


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
            curve = fitting.curve
        except InputError as error:
            return InputError(str(error))  # without the traceback, which holds the problem
        return Result(
            curve if self.with_table else replace(curve, table=()),
            curve.to_json() if self.with_model else None,
            fitting.rows_to_draw if self.with_dataset else None,
        )
