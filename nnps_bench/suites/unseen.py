"""Random problems by name. `unseen-7-12` is problem 12 of seed 7, on any machine."""

import re
from contextlib import suppress
from itertools import count

import numpy as np

from nnps_bench.common.errors import InputError
from nnps_bench.datasets.unseen import draw
from nnps_bench.selection.grid import Selection
from nnps_bench.suites.cases import Case, case_of

_NAME = re.compile(r"unseen-(\d{1,10})-(\d{1,6})")


def is_unseen(argument: str) -> bool:
    return _NAME.fullmatch(argument) is not None


def unseen_cases(seed: int, how_many: int) -> tuple[Case, ...]:
    return tuple(unseen_case(f"unseen-{seed}-{number}") for number in range(1, how_many + 1))


def unseen_case(name: str) -> Case:
    """A draw whose constraints contradict each other has no optimum, and is drawn again."""
    seed, number = map(int, name.split("-")[1:])
    for attempt in count():
        drawn = draw(name, np.random.default_rng([seed, number, attempt]))
        if drawn.knots is None or drawn.lam is None:
            selection = Selection("auto", noise=drawn.noise, refined=False)
        else:
            selection = Selection(knots=(drawn.knots,), lams=(drawn.lam,))
        with suppress(InputError):
            return case_of(drawn.dataset, selection, name, notify=lambda _: None)
    raise AssertionError("unreachable")
