"""Estimation from end to end: pose the problem, find its maxima, and freeze the one to report."""

from collections.abc import Mapping

import numpy as np

from arfimax._types import FloatArray
from arfimax.data.design import Design
from arfimax.errors import SpecificationError
from arfimax.estimation.estimate import Estimate
from arfimax.estimation.ladder import Ladder
from arfimax.estimation.posing import Posed, check_names, pose
from arfimax.estimation.problem import Problem
from arfimax.estimation.solving import Mode, ascend, find_modes, merged, reported_mode
from arfimax.estimation.specification import Specification
from arfimax.estimation.starting import standard_start


def estimate_model(design: Design, spec: Specification, ladder: Ladder | None = None) -> Estimate:
    """Fit a model. Under `search="global"`, fits that differ only in their lags can share a `ladder`."""
    if design.weights is not None and spec.orders.fractional:
        raise SpecificationError("weights= is for arima. arfima takes no weights.")
    posed = pose(design, spec)
    problem, given = posed.problem, _given_start(posed, spec)
    if problem.exact and problem.fixed_scale is None:
        modes = [_exact_fit(problem)]
    elif spec.optimizer is not None:
        modes = _with_optimizer(posed, spec, given, ladder)
    else:
        modes = find_modes(problem, spec.search, _start_coefficients(problem, given), ladder)
    reported = reported_mode(modes, problem, spec.search)
    chosen = modes[reported]
    values = problem.reported(np.array([mode.point for mode in modes]))
    if posed.restrictions:
        offset, basis = posed.restrictions.solved()
        values = np.where(basis.any(axis=1), values, offset)
    estimate = Estimate(
        design,
        spec,
        tuple(name for name, shown in zip(posed.names, posed.shown.tolist(), strict=True) if shown),
        np.concatenate([[[mode.llf] for mode in modes], values[:, posed.shown]], axis=1),
        reported,
        next((i for i, mode in enumerate(modes) if mode.home), None),
        float(values[reported, -1] ** (2 / problem.power)) if problem.power else _residual_variance(problem, chosen),
        problem.nobs,
        problem.freedom[1].shape[1] if problem.restrictions else problem.size,
        chosen.converged,
        chosen.iterations,
        posed.redundant,
    )
    estimate.__dict__["posed"] = posed
    return estimate


def _given_start(posed: Posed, spec: Specification) -> dict[str, float]:
    start, names = spec.start, posed.names
    if isinstance(start, tuple):
        shown = [name for name, kept in zip(names, posed.shown, strict=True) if kept]
        if len(start) != len(shown):
            raise SpecificationError(f"start has {len(start)} values, but the parameters are {', '.join(shown)}.")
        start = dict(zip(shown, start, strict=True))
    elif isinstance(start, str):
        start = dict.fromkeys(spec.orders.names, 0.0)
    given = dict(start or {})
    check_names("start", given, names)
    if not abs(given.get("d", 0)) < 0.5 or not given.get(str(spec.scale_name), 1) > 0:
        raise SpecificationError("start needs d strictly between -0.5 and 0.5, and a positive variance.")
    return given


def _start_coefficients(problem: Problem, given: Mapping[str, float]) -> FloatArray | None:
    """Return the starting coefficients, or None for the standard ones. The rest of a partly given factor is zero."""
    names = problem.orders.names
    if not any(name in given for name in names):
        return None
    if all(name in given for name in names):
        return np.array([given[name] for name in names])
    start = standard_start(problem.orders, problem.stretch.data[0])
    for _, block in problem.orders.blocks():
        start[block] *= not any(name in given for name in names[block])
    return np.array([given.get(name, usual) for name, usual in zip(names, start, strict=True)])


def _with_optimizer(posed: Posed, spec: Specification, given: Mapping[str, float], ladder: Ladder | None) -> list[Mode]:
    """Climb from the start as the user asked. If that converges, the wide search still looks for rivals."""
    problem, coefficients = posed.problem, _start_coefficients(posed.problem, given)
    assert spec.optimizer is not None
    usual = standard_start(problem.orders, problem.stretch.data[0]) if coefficients is None else coefficients
    (point,), (llf,) = problem.completed(usual[None])
    if np.isnan(llf) and coefficients is not None:
        raise SpecificationError("The likelihood is not defined at the starting values: the AR part is not stationary.")
    values = [given.get(name, value) for name, value in zip(posed.names, problem.reported(point), strict=True)]
    home = ascend(problem, problem.standard(np.array(values)), spec.optimizer)
    cut_short = not home.converged and home.iterations >= spec.optimizer.max_iterations
    if home.llf > -np.inf and (spec.search == "local" or cut_short):
        return [home]
    rivals = [mode._replace(home=False) for mode in find_modes(problem, spec.search, coefficients, ladder)]
    return merged([home] * (home.llf > -np.inf) + rivals, problem)


def _exact_fit(problem: Problem) -> Mode:
    """With no residual the likelihood is unbounded, and says nothing about the coefficients."""
    return Mode(np.inf, problem.freedom[0], True, 0, True)


def _residual_variance(problem: Problem, mode: Mode) -> float:
    if problem.exact:
        return 0.0
    combination = np.append(1.0, -mode.point[: problem.k])
    gram = problem.filtered(mode.point[None, problem.k :])[0][0]
    return float(combination @ gram @ combination) * problem.unit**2 / (problem.nobs - problem.k)
