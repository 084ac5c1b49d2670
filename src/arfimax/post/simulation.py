"""Possible futures of a fitted series."""

from typing import Any

import numpy as np
import pandas as pd

from arfimax._checks import one_of, random_generator, whole_number
from arfimax._types import FloatArray
from arfimax.errors import SpecificationError
from arfimax.estimation.estimate import Estimate
from arfimax.post.forecasting import outlook_after_sample
from arfimax.post.scales import reporting

MAX_VALUES = 50_000_000


def simulate_paths(
    estimate: Estimate, steps: Any, paths: int, exog: Any, rng: Any, innovations: str, scale: str
) -> pd.DataFrame:
    """Compute `Fit.simulate`."""
    paths, report = whole_number("paths", paths, 1), reporting(estimate.design, scale, "median")
    resampled = one_of("innovations", innovations, ("gaussian", "resampled")) == "resampled"
    generator, outlook = random_generator(rng), outlook_after_sample(estimate, steps, exog)
    shape, origin = (paths, outlook.steps), outlook.past.origin
    if paths * outlook.steps > MAX_VALUES:
        raise SpecificationError(
            f"{paths:,} paths of {outlook.steps:,} steps are past the limit of {MAX_VALUES:,} values. Ask for fewer."
        )
    shocks = generator.choice(_pool(estimate), shape) if resampled else generator.standard_normal(shape)
    index = outlook.table.calendar.index(origin, origin + outlook.steps)
    table = pd.DataFrame(report.scale.undo(outlook.paths(shocks)).T, index, pd.RangeIndex(paths, name="path"))
    table.attrs = {"series": report.scale.label}
    return table


def _pool(estimate: Estimate) -> FloatArray:
    """Return the standardised innovations, centred so that the paths keep the forecast's mean."""
    errors, variances = estimate.innovations
    if not (used := variances > 0).any():
        return np.zeros(1)
    standardised = errors[used] / np.sqrt(variances[used])
    return standardised - standardised.mean()
