"""The estimation sample as the likelihood sees it."""

import numpy as np
import pandas as pd

from arfimax._types import FloatArray
from arfimax.data.operators import Operator
from arfimax.estimation.estimate import Estimate
from arfimax.post.implied import modelled_series
from arfimax.post.noted import noted


def sample_columns(estimate: Estimate) -> FloatArray:
    """Return the response and every regressor, differenced, on the sample's dates. Beside a gap they may be NaN."""
    design = estimate.design
    return Operator(0, estimate.specification.differences).apply(np.vstack([design.y, design.x]))[:, estimate.used]


def complete_columns(estimate: Estimate) -> FloatArray:
    columns = sample_columns(estimate)
    return columns[:, ~np.isnan(columns).any(axis=0)]


def summarize(estimate: Estimate) -> pd.DataFrame:
    design, operator = estimate.design, Operator(0, estimate.specification.differences)
    prefix = f"{operator}." if operator else ""
    labels = [modelled_series(estimate), *(prefix + design.names[row] for row in estimate.regressors)]
    frame = pd.DataFrame(sample_columns(estimate)[[0, *(estimate.regressors + 1)]].T)
    columns = {"mean": frame.mean(), "sd": frame.std(), "min": frame.min(), "max": frame.max(), "nobs": frame.count()}
    first, stop = estimate.span
    dates = f"{design.calendar.label(first)} to {design.calendar.label(stop - 1)}"
    notes = ["These figures are not weighted."] * (design.weights is not None)
    if (columns["nobs"] < estimate.nobs).any():
        notes.append("A difference across a gap enters the likelihood, but not this table.")
    return noted(
        pd.DataFrame(columns).set_axis(labels), f"Estimation sample: {dates}, {estimate.nobs:,} observations", notes
    )
