"""Checks that turn loose arguments into strict values, at the door of a public function."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from arfimax.errors import SpecificationError, suggest


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    """Return `value` if it is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise SpecificationError(f"{name}={value!r} is not known. {suggest(value, choices)}")
    return value


def flag(name: str, value: object, hint: str = "") -> bool:
    """Return a switch as a bool. Text is refused, since `trend="c"` would otherwise count as true."""
    if not isinstance(value, bool | np.bool_):
        raise SpecificationError(f"{name} must be True or False, not {value!r}. {hint}".rstrip())
    return bool(value)


def whole_number(name: str, value: object, low: int = 0, high: int | None = None) -> int:
    """Return `value` as an int between `low` and `high`, inclusive."""
    if isinstance(value, bool) or not isinstance(value, int | Integral) or int(value) < low:
        raise SpecificationError(f"{name} must be a whole number of at least {low}, not {value!r}.")
    if high is not None and int(value) > high:
        raise SpecificationError(f"{name}={value} is past the limit of {high:,}. Use a smaller value.")
    return int(value)


def finite_number(name: str, value: object) -> float:
    """Return `value` as a finite float."""
    if isinstance(value, bool) or not isinstance(value, float | Real) or not math.isfinite(value):
        raise SpecificationError(f"{name} must be a finite number, not {value!r}.")
    return float(value)


def confidence_level(value: object) -> float:
    """Return a confidence level as a fraction. Percentages from 10 up, as Stata writes them, are accepted."""
    level = finite_number("level", value)
    if 10 <= level < 100:
        return level / 100
    if not 0 < level < 1:
        raise SpecificationError(f"level={level:g} is not a confidence level. Give a fraction such as 0.95, or 95.")
    return level


def random_generator(rng: Any) -> "np.random.Generator":
    """Return a Generator from a seed, from a Generator, or from fresh entropy for None."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise SpecificationError(f"rng must be a NumPy Generator or a seed of at least 0, not {rng!r}.") from None
