"""The structures and functions of `c/nnps.h`. ctypes releases the GIL during each call."""

import ctypes
import os
from ctypes import Structure, c_double, c_int, c_void_p
from enum import IntEnum
from pathlib import Path
from typing import Any

import numpy as np

MOST_KNOTS = 1_000
JUMP = -1  # in place of a contact's u
ROW = np.dtype([("first", "i4"), ("entries", "f8", 4), ("offset", "f8")], align=True)
CONTACT = np.dtype([("kind", "i4"), ("index", "i4"), ("u", "f8"), ("multiplier", "f8")], align=True)
_ITEMS: dict[str, Any] = {"linear": ROW, "count_list": np.intc}  # the other arrays hold doubles
Weigh = ctypes.CFUNCTYPE(c_double, c_void_p, c_int, c_void_p, c_void_p)


class Status(IntEnum):
    OPTIMAL, INACCURATE, INFEASIBLE, FAILED, BAD_INPUT, NO_MEMORY = range(6)


def _fields(**kinds: Any) -> list[tuple[str, Any]]:
    return list(kinds.items())


class _Input(Structure):
    def __init__(self, *values: Any, **fields: Any) -> None:
        super().__init__(*values, **fields)
        self.arrays: dict[str, np.ndarray] = {}

    def hold(self, **arrays: Any) -> None:
        """Point these fields at arrays, and keep those alive."""
        for name, array in arrays.items():
            if array is not None:
                kept = self.arrays[name] = np.ascontiguousarray(array, _ITEMS.get(name, float))
                setattr(self, name, address(kept))


class CProblem(_Input):
    _fields_ = _fields(
        rows=c_int,
        x=c_void_p,
        y=c_void_p,
        weights=c_void_p,
        size=c_int,
        t=c_void_p,
        lam=c_double,
        order=c_int,
        penalty_weights=c_void_p,
        floor=c_double,
        ceiling=c_double,
        area=c_double,
        slope=c_int,
        curvature=c_int,
        periodic=c_int,
        points=c_int,
        through=c_void_p,
        inequalities=c_int,
        equations=c_int,
        linear=c_void_p,
    )


class CResult(Structure):
    _fields_ = _fields(
        coefficients=c_void_p,
        unconstrained=c_void_p,
        contacts=c_void_p,
        contact_count=c_int,
        status=c_int,
        steps=c_int,
        binds=c_int,
        lower=c_double,
        upper=c_double,
        rss=c_double,
        edf=c_double,
    )


class CRule(_Input):
    _fields_ = _fields(
        counts=c_int,
        lambdas=c_int,
        count_list=c_void_p,
        lambda_list=c_void_p,
        spacing=c_int,
        clamped=c_int,
        low=c_double,
        high=c_double,
        fewest_knots=c_double,
        independent_rows=c_double,
        variance=c_double,
        variance_tolerance=c_double,
        variance_is_least=c_int,
        inflation=c_double,
        slack=c_double,
        weigh=Weigh,
        context=c_void_p,
    )


class CChoice(Structure):
    _fields_ = _fields(t=c_void_p, size=c_int, spacing=c_int, lam=c_double, score=c_double)


def address(array: np.ndarray) -> int:
    return array.ctypes.data


def checked(status: int) -> int:
    """The status of a call that the kernel has carried out."""
    if status == Status.NO_MEMORY:
        raise MemoryError
    if status == Status.BAD_INPUT:
        raise OverflowError("the problem holds numbers that the kernel cannot work with")
    return status


library = ctypes.CDLL(
    str(Path(__file__).with_name("nnps.dll" if os.name == "nt" else "libnnps.so"))
)
_PROBLEM, _RULE, _RESULT = map(ctypes.POINTER, (CProblem, CRule, CResult))
library.nnps_most_contacts.argtypes = [_PROBLEM]
library.nnps_fit.argtypes = [_PROBLEM, _RESULT]
library.nnps_fit_path.argtypes = [_PROBLEM, c_int, c_void_p, _RESULT]
library.nnps_choose.argtypes = [_PROBLEM, _RULE, ctypes.POINTER(CChoice), _RESULT]
library.nnps_scores.argtypes = [_PROBLEM, _RULE, c_void_p]
library.nnps_minimum.argtypes = [c_int, c_void_p, c_void_p]
library.nnps_minimum.restype = c_double


def minimum(t: np.ndarray, coefficients: np.ndarray) -> float:
    """The least value of a spline on its domain."""
    t, coefficients = np.ascontiguousarray(t, float), np.ascontiguousarray(coefficients, float)
    return float(library.nnps_minimum(len(t) - 4, address(t), address(coefficients)))
