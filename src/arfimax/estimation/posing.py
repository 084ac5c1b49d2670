"""From a design and a specification to a problem that can be solved, or to the reason why there is none."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from arfimax._types import BoolArray
from arfimax.data.design import Design
from arfimax.errors import DataError, SpecificationError, suggest
from arfimax.estimation.constraints import Restrictions, linear_system, unrestricted
from arfimax.estimation.problem import Problem
from arfimax.estimation.sample import Sample, take_sample
from arfimax.estimation.specification import Specification
from arfimax.estimation.standardising import Standardised, standardise
from arfimax.likelihood import Prior

_POWERS = {None: 0, "sigma": 1, "sigma2": 2}


class Posed(NamedTuple):
    """A problem, with what is needed to report on it. `names` has every regressor, the dropped ones too."""

    problem: Problem
    sample: Sample
    names: tuple[str, ...]
    restrictions: Restrictions
    """The user's, on the reported parameters."""
    redundant: tuple[str, ...]
    """The regressors that add nothing to the others. Their coefficients are held at zero."""
    shown: BoolArray
    """Which of the names get reported."""


def pose(design: Design, spec: Specification) -> Posed:
    constant = spec.constant and design.intercept
    regressors = (*design.names, *["const"] * constant)
    names = (*regressors, *spec.orders.names, *filter(None, [spec.scale_name]))
    if spec.method == "mpl" and not regressors:
        raise SpecificationError("method='mpl' corrects for the mean, so it needs a constant or a regressor.")
    restrictions = _restrictions(spec, names)
    sample = take_sample(design, spec.differences, spec.method == "conditional")
    _check_length(sample, spec, 0)
    # The modified profile likelihood depends on all of X, however its coefficients are restricted.
    absorbed = (
        restrictions.within(slice(0, len(regressors))) & (spec.method != "mpl") if restrictions else np.empty(0, bool)
    )
    standard, redundant = _regression(sample, constant, restrictions.rows(absorbed, slice(0, len(regressors))))
    prior = spec.prior and Prior(
        spec.prior.mean / standard.unit,
        None if spec.prior.covariance is None else spec.prior.covariance / standard.unit**2,
    )
    size = len(standard.stretch.data) - 1 + len(names) - len(regressors)
    problem = Problem(
        spec.orders,
        standard.stretch,
        spec.method,
        _POWERS[spec.scale_name],
        standard.unit,
        standard.offset,
        standard.basis,
        unrestricted(size),
        standard.log_volume,
        prior,
        sample.weights,
        standard.exact,
    )
    if not absorbed.all():
        problem = problem.restricted(restrictions.rows(~absorbed))
        size = problem.freedom[1].shape[1]
    _check_length(
        sample, spec, problem.k + 3 if spec.method == "mpl" and size < problem.k + 3 else size + (spec.method == "mpl")
    )
    _check_lags(sample, spec, problem)
    shown = np.ones(len(names), bool)
    if redundant and not spec.collinear:
        shown[redundant] = restrictions.matrix[:, redundant].any(axis=0)
    return Posed(problem, sample, names, restrictions, tuple(names[i] for i in redundant), shown)


def check_names(option: str, given: Iterable[str], names: Sequence[str]) -> None:
    for name in given:
        if name not in names:
            raise SpecificationError(f"{option} names {name!r}, which is not a parameter. {suggest(name, names)}")


def _restrictions(spec: Specification, names: tuple[str, ...]) -> Restrictions:
    if not spec.fixed and not spec.constraints:
        return unrestricted(len(names))
    check_names("fixed", spec.fixed, names)
    fixed = Restrictions(
        np.eye(len(names))[[names.index(name) for name in spec.fixed]], np.array([*spec.fixed.values()])
    )
    restrictions = fixed.joined(linear_system(spec.constraints, names))
    offset, basis = restrictions.solved()
    for name, value, row in zip(names, offset, basis, strict=True):
        if name == "d" and not row.any() and not abs(value) < 0.5:
            advice = "Use diff=1 and d − 1." if value > 0 else "Difference once less, and use d + 1."
            raise SpecificationError(
                f"d={value:g} is outside (-0.5, 0.5), the stationary and invertible range. {advice}"
            )
        if name == spec.scale_name and not row.any() and not value > 0:
            raise SpecificationError(f"{name} must be positive, but is fixed at {value:g}.")
    return restrictions


def _regression(sample: Sample, constant: bool, restrictions: Restrictions) -> tuple[Standardised, list[int]]:
    """Standardise under restrictions on the regression. Return the redundant regressors too, by their position."""
    data, count = sample.stretch.data, restrictions.matrix.shape[1]
    magnitudes = np.append(sample.magnitudes, [1.0] * constant)
    if restrictions:
        offset, basis = restrictions.solved()
        free = np.array([np.flatnonzero((basis == row).all(axis=1))[0] for row in np.eye(basis.shape[1])], int)
    else:
        offset, basis, free = np.zeros(count), np.eye(count), np.arange(count)
    # The constant goes first, so that of two collinear columns it is the one that stays.
    if constant and len(free) > 1 and free[-1] == count - 1:
        basis, free = np.roll(basis, 1, axis=1), np.roll(free, 1)
    columns = np.empty((1 + len(free), data.shape[1]))
    if restrictions:
        mixing = np.zeros((len(columns), count + 1))
        mixing[0, 0], mixing[0, 1:], mixing[1:, 1:] = 1, -offset, basis.T
        np.matmul(mixing[:, : len(data)], data, out=columns)
        columns += mixing[:, len(data) :].sum(axis=1, keepdims=True)
        magnitudes = np.abs(mixing) @ magnitudes
    else:
        columns[0], columns[1 : 1 + constant], columns[1 + constant :] = data[0], 1.0, data[1:]
        magnitudes = magnitudes[[0, *free + 1]]
    found = standardise(sample.stretch._replace(data=columns), magnitudes)
    return found._replace(offset=offset + basis @ found.offset, basis=basis @ found.basis), free[
        found.redundant
    ].tolist()


def _check_length(sample: Sample, spec: Specification, parameters: int) -> None:
    if sample.nobs < max(parameters, 1):
        lost = sum(spec.differences)
        needed = (
            max(parameters, len(spec.orders) + spec.constant + 1 if not parameters and not spec.fixed else 1) + lost
        )
        why = f" ({lost} of them for the differences)" if lost else ""
        had = f"{sample.nobs + lost}" if sample.nobs > 0 else "fewer"
        raise DataError(
            f"Too few observations: this model needs at least {needed}{why}, and the sample has {had}. "
            "Use a smaller model or more data."
        )


def _check_lags(sample: Sample, spec: Specification, problem: Problem) -> None:
    """Refuse a free coefficient at a lag so long that no two observations are that far apart."""
    rows = sample.stretch.data.shape[1]
    if max(spec.orders.p, spec.orders.q) < rows:
        return
    lags = [factor.period * lag for factor in spec.orders.factors for lag in factor.lags]
    moving = np.count_nonzero(problem.freedom[1][problem.coefficients], axis=1)
    lag, name = max(
        ((lag, name) for lag, name, free in zip(lags, spec.orders.names, moving, strict=False) if free), default=(0, "")
    )
    if lag >= rows:
        lost = sum(spec.differences)
        raise DataError(
            f"Too few observations: {name} looks back {lag} rows, so this model needs at least {lag + lost + 1}"
            f"{f' ({lost} of them for the differences)' if lost else ''}, and the sample has {rows + lost}. "
            "Use a smaller model or more data."
        )
