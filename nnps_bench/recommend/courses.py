"""The reference's fits to a user's curves, as many as there is time for."""

import random
from collections.abc import Callable
from time import perf_counter

from nnps_bench.common.errors import InputError
from nnps_bench.fitting.pipeline import Fitting
from nnps_bench.recommend.race import Course
from nnps_bench.sources.curves import Curves


def courses_of(
    curves: Curves, seconds: float, tick: Callable[[], None]
) -> tuple[list[Course], dict[str, InputError]]:
    """One is fitted however long it takes. Also returns the errors of the curves that failed.

    The order is random, and the same each time, so that any first few are a fair sample.
    """
    deadline, datasets = perf_counter() + seconds, list(curves.datasets.values())
    random.Random(0).shuffle(datasets)
    courses: list[Course] = []
    errors = dict(curves.errors)
    for dataset in datasets:
        if courses and perf_counter() > deadline:
            break
        try:
            fitting = Fitting(dataset, curves.selection)
            courses.append(Course(fitting.dataset, fitting.curve))
        except InputError as error:
            if not curves.are_several:
                raise
            errors[dataset.name] = error
        tick()
    return courses, errors
