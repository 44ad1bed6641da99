"""A fit's choices, applied to other rows."""

from dataclasses import replace
from typing import Any

import numpy as np

from nnps_bench.common.errors import InputError
from nnps_bench.curve import saved
from nnps_bench.curve.columns import dataset_of
from nnps_bench.curve.evaluation import Points
from nnps_bench.curve.pipeline import Fitting, Method
from nnps_bench.curve.record import Record
from nnps_bench.model.basis import Basis
from nnps_bench.selection.grid import Selection
from nnps_bench.selection.variance import weights_at


def refit(old: Record, x: Any, y: Any, weights: Any) -> Record:
    if old.is_density:
        raise InputError("a density has no rows to refit; give the new sample to density()")
    if old.noise is None:
        raise InputError("this model was saved without its penalty weights; fit it again")
    dataset, table = dataset_of(saved.options_of(old), weights, x=x, y=y), old.noise_weights
    if weights is None and table is not None:
        own = weights_at(np.nan_to_num(Points.of(old, dataset.x, "hold").places), table)
        own *= 1 if dataset.weights is None else dataset.weights  # which masks have made
        dataset = replace(dataset, weights=own)
    positions = Basis(old.t).interior if old.spacing is None else None
    selection = Selection(
        "auto",
        (old.knots,),
        (old.lam,),
        old.spacing,
        positions,
        penalty_weights=old.penalty_weights,
    )
    if old.noise == "exact":  # whose knots follow from its rows
        selection = Selection("auto", noise="exact")
    new = Fitting(dataset, selection, Method(outside=old.outside)).finished(type(old))
    return replace(new, noise=old.noise, noise_weights=table) if weights is None else new
