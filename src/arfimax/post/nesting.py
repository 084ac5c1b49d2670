"""Whether two estimates rest on the same sample, and whether one model is a special case of the other."""

import numpy as np

from arfimax._types import FloatArray
from arfimax.errors import SpecificationError
from arfimax.estimation.constraints import Restrictions
from arfimax.estimation.estimate import Estimate
from arfimax.post.description import complete_columns, sample_columns
from arfimax.post.implied import modelled_series
from arfimax.process import Orders

_TOLERANCE = 1e-9


def sample_difference(first: Estimate, second: Estimate) -> str | None:
    """Say what keeps two likelihoods from being densities of the same data, if anything does."""
    if first.nobs != second.nobs:
        return f"they have {first.nobs:,} and {second.nobs:,} observations"
    one, other = sample_columns(first)[0], sample_columns(second)[0]
    if not np.allclose(one, other, 0, _TOLERANCE * np.abs(np.nan_to_num(one)).max(), equal_nan=True):
        names = modelled_series(first), modelled_series(second)
        return "they model {} and {}".format(*names) if len(set(names)) > 1 else f"their values of {names[0]} differ"
    weights = [np.ones(e.nobs) if e.design.weights is None else e.design.weights[e.used] for e in (first, second)]
    return None if np.allclose(weights[0], weights[1], 1e-12, 0) else "their weights differ"


def likelihood_difference(first: Estimate, second: Estimate) -> str | None:
    """Say how two fits differ in the kind of their likelihood, if they do."""
    one, other = first.specification, second.specification
    if one.method != other.method:
        return f"one has method={one.method!r} and the other method={other.method!r}"
    starts = [(s.options().get("init"), s.prior and len(s.prior.mean)) for s in (one, other)]
    return None if starts[0] == starts[1] else "their filters start from different states"


def nesting_failure(small: Estimate, big: Estimate) -> str | None:
    """Say what the smaller model has that the larger cannot imitate, if anything. They share a sample.

    The question is put to a haphazard point of the smaller model, which meets no restriction by accident.
    """
    small_x, big_x = _regressors(small), _regressors(big)
    if small_x.shape[1] != big_x.shape[1]:
        return "their regressors are missing on different dates"
    point = _haphazard(small, small_x)
    coefficients = _translated(small.orders, point[len(small_x) : -1], big.orders)
    if coefficients is None:
        lacking = [name for name in small.orders.names if name not in big.orders.names]
        return f"the larger has no {', '.join(lacking[:6])}"
    powers = [1 + (each.specification.scale_name == "sigma2") for each in (small, big)]
    process = np.append(coefficients, abs(point[-1]) ** (powers[1] / powers[0]))
    matrix, values = big.posed.restrictions
    left = values - matrix[:, len(big_x) :] @ process
    left[np.abs(left) <= _TOLERANCE * (np.abs(values) + np.abs(matrix[:, len(big_x) :]) @ np.abs(process))] = 0
    try:
        offset, basis = Restrictions(matrix[:, : len(big_x)], left).solved()
    except SpecificationError:
        return "the larger has a constraint or a fixed value that the smaller does not obey"
    if not _spans(basis.T @ big_x, point[: len(small_x)] @ small_x, offset @ big_x):
        return "the larger cannot reproduce the regressors or the constant of the smaller"
    return None


def _regressors(estimate: Estimate) -> FloatArray:
    x = complete_columns(estimate)[1:]
    return np.vstack([x, np.ones((int("const" in estimate.posed.names), x.shape[1]))])


def _haphazard(estimate: Estimate, x: FloatArray) -> FloatArray:
    """Return parameters that meet the restrictions, and at which every regressor matters about equally."""
    offset, basis = estimate.posed.restrictions.solved()
    sizes = np.linalg.norm(basis[: len(x)].T @ x, axis=1)
    unit = np.linalg.norm(complete_columns(estimate)[0]) or 1.0
    scales = np.divide(unit, sizes, out=np.ones(len(sizes)), where=sizes > 1e-12 * sizes.max(initial=0))
    return offset + basis @ (scales * np.random.default_rng(0).uniform(0.5, 1, len(scales)))


def _translated(small: Orders, coefficients: FloatArray, big: Orders) -> FloatArray | None:
    """Return the same process in the larger model's coefficients: by name, or else multiplied out into one factor."""
    process, found = small.process(coefficients), np.zeros(len(big))
    given = {name: value for name, value in zip(small.names, coefficients, strict=True) if value}
    for side, expanded in (("ar", process.ar), ("ma", process.ma), ("d", np.empty(0))):
        names = [name for name in given if name.startswith(side)]
        if set(names) <= set(big.names):
            found[[big.names.index(name) for name in names]] = [given[name] for name in names]
            continue
        needed = {int(lag) + 1: expanded[lag] for lag in np.flatnonzero(expanded)}
        for factor, block in big.blocks():
            lags = [factor.period * lag for lag in factor.lags]
            if factor.label.startswith(side) and needed.keys() <= set(lags):
                found[block] = [needed.get(lag, 0.0) for lag in lags]
                break
        else:
            return None
    return found


def _spans(columns: FloatArray, target: FloatArray, offset: FloatArray) -> bool:
    norms = np.linalg.norm(columns, axis=1)
    unit = (columns[norms > 0] / norms[norms > 0, None]).T
    rest = target - offset
    rest = rest - unit @ np.linalg.lstsq(unit, rest, rcond=None)[0] if unit.size else rest
    return bool(np.linalg.norm(rest) <= _TOLERANCE * (np.linalg.norm(target) + np.linalg.norm(offset)))
