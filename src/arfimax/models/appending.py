"""Adding observations to an estimate, with its parameters kept or as the start of a new climb."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from arfimax.data.design import Design
from arfimax.errors import SpecificationError
from arfimax.estimation.estimate import Estimate
from arfimax.estimation.fitting import estimate_model

_KEPT = "Observations were appended without refitting."


def carried_over(estimate: Estimate, design: Design) -> Estimate:
    """Return the same parameters and covariance on a longer design, with its likelihood and count."""
    if not is_carried_over(design):
        last = estimate.design.calendar.label(estimate.span[1] - 1)
        note = f"{_KEPT} The estimates and standard errors rest on the {estimate.nobs:,} observations up to {last}."
        design = replace(design, notes=(*design.notes, note))
    longer = replace(estimate, design=design, reported=0, home=0, known_covariance=estimate.covariance)
    if estimate.sigma2 == 0:
        llf, nobs = math.inf if longer.posed.problem.exact else -math.inf, longer.posed.problem.nobs
    else:
        fixed = dict.fromkeys(estimate.redundant, 0.0) | dict(
            zip(estimate.names, estimate.values.tolist(), strict=True)
        )
        held = replace(estimate.specification, fixed=fixed, constraints=(), start=None, optimizer=None)
        evaluated = estimate_model(design, held)
        llf, nobs = evaluated.llf, evaluated.nobs
    return replace(longer, modes=np.append(llf, estimate.values)[None], nobs=nobs)


def is_carried_over(design: Design) -> bool:
    """Tell whether the estimates on this design came from a shorter one."""
    return any(note.startswith(_KEPT) for note in design.notes)


def refitted(estimate: Estimate, design: Design) -> Estimate:
    """Return the maximum on a longer design that the old estimates lead to."""
    design = replace(design, notes=tuple(note for note in design.notes if not note.startswith(_KEPT)))
    start = dict(zip(estimate.orders.names, estimate.coefficients.tolist(), strict=True))
    if start and estimate.sigma2 > 0:  # an exact fit said nothing about the coefficients
        with suppress(SpecificationError):  # explosive coefficients can overflow on the longer series
            return estimate_model(design, replace(estimate.specification, start=start, search="local"))
    return estimate_model(design, estimate.specification)
