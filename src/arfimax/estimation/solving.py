"""From a problem to its maxima, and the choice of the one to report."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from arfimax._types import FloatArray
from arfimax.errors import EstimationError, SpecificationError
from arfimax.estimation.charts import chart_for
from arfimax.estimation.climbing import Terrain
from arfimax.estimation.constraints import Restrictions
from arfimax.estimation.derivatives import Likelihood
from arfimax.estimation.ladder import Ladder, survey_with_nested, without
from arfimax.estimation.optimizer import Optimizer, maximise
from arfimax.estimation.problem import D_LIMIT, Problem
from arfimax.estimation.search import Survey, climb_from, survey
from arfimax.estimation.starting import standard_start
from arfimax.process import Orders

AUTO_EFFORT = 2
TWIN_GAP = 0.25
TWIN_MARGIN = 5.0
"""`search="auto"` passes over a maximum whose d is lower by more than TWIN_GAP, if it wins by less than this."""

_NEWTON = Optimizer("nr", 100, 1e-8, 1e-10, 1e-7)


class Mode(NamedTuple):
    """A maximum, at a `point` (γ, c, s) of the problem."""

    llf: float
    point: FloatArray
    converged: bool
    iterations: int
    home: bool
    """Whether the start led here."""


def find_modes(problem: Problem, search: str, start: FloatArray | None, ladder: Ladder | None = None) -> list[Mode]:
    """Return the distinct maxima, highest first. `start` holds coefficients; by default, the standard ones."""
    terrain, restrictions = _terrain(problem)
    peaks, home = _survey(terrain, restrictions, search, start, ladder)
    if problem.prior is not None and terrain.chart.dimension:
        # An explosive AR part is allowed here, and out of the stationary search's sight.
        usual = standard_start(problem.orders, problem.stretch.data[0]) if start is None else start
        beyond = climb_from(replace(terrain, method="conditional"), usual) if search != "local" or not peaks else None
        peaks = peaks if beyond is None else [*peaks, beyond]
    coefficients = np.array([peak.coefficients for peak in peaks]).reshape(len(peaks), len(problem.orders))
    points, values = problem.completed(coefficients)
    modes = [
        Mode(value, point, peak.converged, peak.iterations, i == home)
        for i, (value, point, peak) in enumerate(zip(values.tolist(), points, peaks, strict=True))
    ]
    if _needs_newton(problem, restrictions):
        modes = [ascend(problem, mode.point, _NEWTON)._replace(home=mode.home) for mode in modes if mode.llf > -np.inf]
        # Under a diffuse start the likelihood has spikes where roots cancel. A climb that is caught on one never ends.
        modes = [mode for mode in modes if mode.converged and mode.llf > -np.inf] or modes
    modes = merged([mode for mode in modes if mode.llf > -np.inf], problem)
    if not modes:
        raise _undefined(problem, terrain.chart.dimension == 0, start is not None)
    return modes


def ascend(problem: Problem, point: FloatArray, optimizer: Optimizer) -> Mode:
    """Climb in all the parameters at once, from the nearest point that meets the restrictions."""
    likelihood = Likelihood(problem)
    z = likelihood.nearest(point)
    if not likelihood.value(z) > -np.inf:
        z = likelihood.nearest(
            np.concatenate([point[: problem.k], 0 * point[problem.coefficients], point[problem.coefficients.stop :]])
        )
    if len(z) == 0 or not likelihood.value(z) > -np.inf:
        return Mode(likelihood.value(z), likelihood.point(z), True, 0, True)
    usual = "bfgs" if problem.orders.fractional else "bhhh 5 bfgs 10"
    z, value, converged, iterations = maximise(likelihood, z, optimizer, usual)
    point, last = likelihood.point(z), problem.coefficients.stop - 1
    stuck = not converged and iterations < optimizer.max_iterations
    if stuck and problem.orders.fractional and abs(point[last]) > D_LIMIT - 1e-4 and likelihood.basis[last].any():
        held = Restrictions(np.eye(problem.size)[[last]], point[[last]])
        rest = replace(optimizer, max_iterations=optimizer.max_iterations - iterations)
        mode = ascend(replace(problem, restrictions=problem.restrictions.joined(held)), point, rest)
        return mode._replace(iterations=iterations + mode.iterations)
    return Mode(value, point, converged, iterations, True)


def merged(modes: list[Mode], problem: Problem) -> list[Mode]:
    """Sort the modes, and make one of any that are level and close together. The first given stands for them."""
    kept: list[Mode] = []
    for mode in modes:
        for i, other in enumerate(kept):
            if (
                abs(other.llf - mode.llf) < 1e-3
                and np.abs(other.point - mode.point)[problem.coefficients].max(initial=0) < 0.02
            ):
                kept[i] = other._replace(home=other.home or mode.home)
                break
        else:
            kept.append(mode)
    return sorted(kept, key=lambda mode: -mode.llf)


def reported_mode(modes: list[Mode], problem: Problem, search: str) -> int:
    """Return the place of the maximum to report: the highest, unless that is a known artefact and wins narrowly."""
    home = next((i for i, mode in enumerate(modes) if mode.home), None)
    if search != "auto" or home is None:
        return 0
    return next(
        i
        for i, mode in enumerate(modes)
        if i == home or mode.llf - modes[home].llf >= TWIN_MARGIN or not _is_twin(mode, modes[home], problem)
    )


def _is_twin(rival: Mode, home: Mode, problem: Problem) -> bool:
    """Tell whether a rival is of a kind that an estimated mean favours.

    In ARFIMA that is an AR root near 1 with a lower d. Under the conditional likelihood it is an AR root near 1
    that frees the mean to fit the first observation.
    """
    theirs, ours = rival.point[problem.coefficients], home.point[problem.coefficients]
    if problem.orders.fractional:
        return bool(ours[-1] - theirs[-1] > TWIN_GAP)
    if problem.method != "conditional" or problem.k == 0:
        return False
    return bool(problem.orders.process(theirs).ar.sum() > 0.99 > problem.orders.process(ours).ar.sum())


def _terrain(problem: Problem) -> tuple[Terrain, Restrictions]:
    """Return the terrain under those restrictions that bear on the coefficients alone."""
    restrictions, block = problem.restrictions, problem.coefficients
    restrictions = restrictions.rows(restrictions.within(block) if restrictions else np.empty(0, bool), block)
    return Terrain(
        problem.orders, problem.stretch, problem.method, chart_for(problem.orders, restrictions)
    ), restrictions


def _survey(
    terrain: Terrain, restrictions: Restrictions, search: str, start: FloatArray | None, ladder: Ladder | None
) -> Survey:
    orders, chart = terrain.orders, terrain.chart
    if chart.dimension == 0:
        return survey(terrain, chart.offset, 0)
    if orders.fractional and chart.offset[-1] == 0 and not chart.basis[-1].any():
        # With d held at 0 the model is ARMA, and gets exactly the search that `arima` would make.
        short = without(terrain, restrictions, Orders(orders.factors))
        peaks, home = _survey(*short, search, None if start is None else start[:-1], ladder)
        return Survey([peak._replace(coefficients=np.append(peak.coefficients, 0.0)) for peak in peaks], home)
    if search == "global":
        return survey_with_nested(terrain, restrictions, start, {} if ladder is None else ladder)
    first = _usual_start(terrain) if start is None else start
    found = survey(terrain, first, AUTO_EFFORT if search == "auto" else 0)
    # Restrictions can move the standard start to where the likelihood is not defined.
    return found if found.peaks or start is not None else survey(terrain, 0 * first, AUTO_EFFORT)


def _usual_start(terrain: Terrain) -> FloatArray:
    start = standard_start(terrain.orders, terrain.stretch.data[0])
    if terrain.method != "conditional":
        return start
    # The conditional likelihood approximates the exact one, so its maximum of interest lies beside the exact one.
    exact = climb_from(replace(terrain, method="mle"), start)
    return start if exact is None else exact.coefficients


def _needs_newton(problem: Problem, on_coefficients: Restrictions) -> bool:
    """Tell whether the likelihood that the compiled search climbs differs from the problem's."""
    if not problem.restrictions:
        return problem.prior is not None or problem.weights is not None
    basis = problem.freedom[1]
    alone = problem.restrictions.within(slice(problem.size - 1, None)).sum() if problem.power else 0
    if len(on_coefficients.values) + alone < len(problem.restrictions.values):
        return True
    differs = problem.prior is not None or problem.weights is not None or alone > 0
    return bool(differs and basis[problem.k :].any())


def _undefined(problem: Problem, fixed: bool, started: bool) -> Exception:
    way_out = "diff=1" if problem.orders.fractional else "diff=1, or init='diffuse'"
    if fixed or started or problem.restrictions:
        return SpecificationError(
            f"The likelihood is not defined at the {'starting' if started and not fixed else 'fixed or constrained'} "
            f"values: the AR part is not stationary, or too near a unit root. Change them, or use {way_out}."
        )
    return EstimationError(f"The likelihood could not be computed at any start. Try a smaller model, or {way_out}.")
