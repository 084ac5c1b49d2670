"""One small maximiser with four rules for its curvature, and the options that steer it."""

import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from itertools import cycle, repeat
from typing import Any, NamedTuple, Protocol

import numpy as np

from arfimax._checks import finite_number, one_of, whole_number
from arfimax._types import FloatArray
from arfimax.errors import SpecificationError, suggest

TECHNIQUES = ("nr", "bhhh", "bfgs", "dfp")
_USUAL_TURN = 5


@dataclass(frozen=True)
class Optimizer:
    """Options for a classical climb from the starting values, as in Stata.

    It has converged when the parameters or the log likelihood have stopped changing, and the gradient is small.

    Parameters
    ----------
    technique : str, optional
        "nr" (Newton), "bhhh", "bfgs" or "dfp", or a cycle such as "bhhh 4 nr". A technique without a count runs
        for 5 iterations. The default is "bhhh 5 bfgs 10" in `arima` and "bfgs" in `arfima`.
    max_iterations : int
        With 0 the model is evaluated at the starting values.
    param_tolerance, llf_tolerance : float
        The largest |change| / (|value| + 1) of any parameter, and of the log likelihood, that counts as no change.
    newton_tolerance : float or None
        The largest g′(−H)⁻¹g, with g the gradient and H the Hessian. None turns this check off.
    gradient_tolerance : float, optional
        If given, the largest |gᵢ|(|bᵢ| + 1e-7) for any parameter bᵢ.
    log : bool
        Print the log likelihood of each iteration on standard error.
    trace : bool
        Print the parameters and the gradient too.
    """

    technique: str | None = None
    max_iterations: int = 300
    param_tolerance: float = 1e-6
    llf_tolerance: float = 1e-7
    newton_tolerance: float | None = 1e-5
    gradient_tolerance: float | None = None
    log: bool = False
    trace: bool = False

    def __post_init__(self) -> None:
        self.techniques()
        object.__setattr__(self, "max_iterations", whole_number("max_iterations", self.max_iterations, 0, 16_000))
        for name in ("param_tolerance", "llf_tolerance", "newton_tolerance", "gradient_tolerance"):
            value = getattr(self, name)
            if (value is not None or name.startswith(("param", "llf"))) and finite_number(name, value) < 0:
                raise SpecificationError(f"{name} must not be negative, but is {value:g}.")

    def techniques(self) -> set[str]:
        """Return the techniques that were asked for."""
        return set() if self.technique is None else {name for name, _ in _turns(self.technique)}


def read_optimizer(value: Any) -> Optimizer | None:
    """Accept an `Optimizer`, a dict of its fields, or a technique alone."""
    if value is None or isinstance(value, Optimizer):
        return value
    if isinstance(value, str):
        return Optimizer(value)
    if not isinstance(value, Mapping):
        raise SpecificationError(f"optimizer must be an arfimax.Optimizer or a technique such as 'nr', not {value!r}.")
    known = [item.name for item in fields(Optimizer)]
    for key in value.keys() - known:
        raise SpecificationError(f"The optimizer has no option {key!r}. {suggest(key, known)}")
    return Optimizer(**value)


class Surface(Protocol):
    """A log likelihood in well-scaled coordinates. Its value is NaN where it is undefined."""

    nobs: int

    def value(self, point: FloatArray) -> float: ...
    def gradient(self, point: FloatArray) -> FloatArray: ...
    def information(self, point: FloatArray) -> FloatArray: ...
    def outer_products(self, point: FloatArray) -> FloatArray: ...
    def as_reported(self, point: FloatArray, gradient: FloatArray) -> tuple[FloatArray, FloatArray]: ...


class Ascent(NamedTuple):
    point: FloatArray
    value: float
    converged: bool
    iterations: int


def maximise(surface: Surface, point: FloatArray, options: Optimizer, usual_technique: str) -> Ascent:
    """Climb from `point`, where the surface must be defined."""
    schedule = _schedule(options.technique or usual_technique)
    value, gradient = surface.value(point), surface.gradient(point)
    inverse = np.eye(len(point)) / surface.nobs
    _log(options, surface, "Iteration 0", point, value, gradient)
    for iteration in range(1, options.max_iterations + 1):
        technique = next(schedule)
        if technique in ("nr", "bhhh"):
            inverse = _inverse((surface.information if technique == "nr" else surface.outer_products)(point))
        found = _line_search(surface, point, value, inverse @ gradient)
        if found is None and technique != "nr":
            technique, inverse = "nr", _inverse(surface.information(point))
            found = _line_search(surface, point, value, inverse @ gradient)
        if found is None:
            return Ascent(point, value, _is_flat(surface, point, gradient, options), iteration - 1)
        step, gain = found[0] - point, found[1] - value
        before, _ = surface.as_reported(point, gradient)
        (point, value), old_gradient = found, gradient
        gradient = surface.gradient(point)
        inverse = _updated(inverse, step, old_gradient - gradient, technique)
        _log(options, surface, f"Iteration {iteration} ({technique})", point, value, gradient)
        change = np.abs(surface.as_reported(point, gradient)[0] - before) / (np.abs(before) + 1)
        settled = change.max() <= options.param_tolerance or gain / (abs(value - gain) + 1) <= options.llf_tolerance
        if settled and _is_flat(surface, point, gradient, options):
            return Ascent(point, value, True, iteration)
    return Ascent(point, value, False, options.max_iterations)


def _turns(technique: str) -> list[tuple[str, int]]:
    if not isinstance(technique, str) or not technique.split():
        raise SpecificationError(f"technique must be text such as 'bhhh 4 nr', not {technique!r}.")
    turns: list[tuple[str, int]] = []
    counted = True
    for word in technique.lower().split():
        if not counted and word.isdecimal():
            turns[-1], counted = (turns[-1][0], whole_number("A technique's count", int(word[:9]), 1)), True
        else:
            turns.append((one_of("technique", "nr" if word == "newton" else word, TECHNIQUES), _USUAL_TURN))
            counted = False
    return turns


def _schedule(technique: str) -> Iterator[str]:
    for name, count in cycle(_turns(technique)):
        yield from repeat(name, count)


def _inverse(curvature: FloatArray) -> FloatArray:
    """Invert a curvature. Where the surface is not concave, the step still goes uphill."""
    values, vectors = np.linalg.eigh(np.nan_to_num(curvature, posinf=0, neginf=0))
    values = np.abs(values)
    return (vectors / np.maximum(values, 1e-12 * values.max() + 1e-8)) @ vectors.T


def _updated(inverse: FloatArray, step: FloatArray, fall: FloatArray, technique: str) -> FloatArray:
    """Correct the inverse curvature so that it maps the fall of the gradient to the step just taken."""
    along, pulled = step @ fall, inverse @ fall
    if not along > 0 or not (weighted := fall @ pulled) > 0:
        return inverse
    dfp = inverse + np.outer(step, step) / along - np.outer(pulled, pulled) / weighted
    gap = step / along - pulled / weighted
    return dfp if technique == "dfp" else dfp + weighted * np.outer(gap, gap)


def _line_search(
    surface: Surface, point: FloatArray, value: float, direction: FloatArray
) -> tuple[FloatArray, float] | None:
    """Halve the step until it gains; then halve or double it for as long as that gains more."""
    step = direction / max(1.0, 2 * np.abs(direction).max())
    for _ in range(40):
        if (best := surface.value(point + step)) > value:
            break
        step = step / 2
    else:
        return None
    for factor in (2.0, 0.5):
        while np.abs(step).max() < 1e6 and (further := surface.value(point + factor * step)) > best:
            step, best = factor * step, further
    return point + step, best


def _is_flat(surface: Surface, point: FloatArray, gradient: FloatArray, options: Optimizer) -> bool:
    if options.gradient_tolerance is not None:
        values, slopes = surface.as_reported(point, gradient)
        if (np.abs(slopes) * (np.abs(values) + 1e-7)).max() > options.gradient_tolerance:
            return False
    if options.newton_tolerance is None:
        return True
    return bool(gradient @ _inverse(surface.information(point)) @ gradient < options.newton_tolerance)


def _log(
    options: Optimizer, surface: Surface, label: str, point: FloatArray, value: float, gradient: FloatArray
) -> None:
    if options.log or options.trace:
        print(f"{label}: log likelihood = {value:.6f}", file=sys.stderr)
    if options.trace:
        for name, values in zip(("parameters", "gradient"), surface.as_reported(point, gradient), strict=True):
            print(f"  {name}: {' '.join(f'{each:.7g}' for each in values)}", file=sys.stderr)
