"""From the arguments `ar`, `ma`, `diff`, `order` and `seasonal` to factors and differences, and back."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

from arfimax._checks import whole_number
from arfimax.errors import SpecificationError
from arfimax.process import Factor, Orders

MAX_LAG = 10_000
MAX_COEFFICIENTS = 200
MAX_DIFFERENCES = 10

Lags = int | Sequence[int] | None
Season = tuple[Lags, int, Lags, int]


def read_orders(
    fractional: bool, ar: Lags, ma: Lags, diff: int, order: Any, seasonal: Any
) -> tuple[Orders, tuple[int, ...]]:
    """Return the factors, and the period of each difference."""
    if order is not None:
        if any(_is_list(value) or value for value in (ar, ma, diff)):
            raise SpecificationError("order= is shorthand for ar=, diff= and ma=. Give one form or the other.")
        ar, diff, ma = _entries("order", order, "(p, d, q)", 3)
    periods = [(_lags("ar", ar), whole_number("diff", diff, 0, MAX_DIFFERENCES), _lags("ma", ma), 1)]
    for season in _seasons(seasonal):
        big_p, big_d, big_q, period = _entries("seasonal", season, "(P, D, Q, s)", 4)
        parts = (
            _lags("seasonal P", big_p),
            whole_number("seasonal D", big_d, 0, MAX_DIFFERENCES),
            _lags("seasonal Q", big_q),
        )
        if any(parts):  # (0, 0, 0, 0) is how other packages write "no season"
            periods.append((*parts, whole_number("The seasonal period s", period, 2, MAX_LAG)))
    return _assembled(tuple(periods), fractional)


def order_arguments(orders: Orders, differences: tuple[int, ...]) -> dict[str, Any]:
    """Return `ar`, `ma`, `diff` and `seasonal` as a user would write them, without those that are zero."""
    lags = {
        (factor.period, factor.moving_average): len(factor.lags)
        if factor.lags[-1] == len(factor.lags)
        else [*factor.lags]
        for factor in orders.factors
    }
    periods = dict.fromkeys([1, *(factor.period for factor in orders.factors), *differences])
    (ar, diff, ma, _), *seasons = (
        (lags.get((period, False), 0), differences.count(period), lags.get((period, True), 0), period)
        for period in periods
    )
    arguments = {"ar": ar, "diff": diff, "ma": ma, "seasonal": seasons[0] if len(seasons) == 1 else seasons}
    return {name: value for name, value in arguments.items() if value}


@lru_cache(maxsize=1024)
def _assembled(periods: tuple[Any, ...], fractional: bool) -> tuple[Orders, tuple[int, ...]]:
    factors = [
        Factor(moving_average, period, lags)
        for ar, _, ma, period in periods
        for moving_average, lags in ((False, ar), (True, ma))
        if lags
    ]
    orders = Orders(tuple(factors), fractional)
    differences = tuple(sorted(period for _, count, _, period in periods for _ in range(count)))
    labels = [factor.label for factor in factors]
    if repeated := next((label for label in labels if labels.count(label) > 1), None):
        raise SpecificationError(f"seasonal= gives the {repeated} terms twice. Put all their lags in one list.")
    if len(orders) > MAX_COEFFICIENTS:
        raise SpecificationError(
            f"The model has {len(orders):,} AR and MA coefficients, past the limit of {MAX_COEFFICIENTS}. "
            "A list names single lags: ar=[1, 52]."
        )
    if (reach := max(orders.p, orders.q, sum(differences))) > MAX_LAG or len(differences) > MAX_DIFFERENCES:
        raise SpecificationError(
            f"The model reaches back {reach:,} lags with {len(differences)} differences, past the limit of "
            f"{MAX_LAG:,} lags or {MAX_DIFFERENCES} differences. A long season fits as fourier(...) terms."
        )
    return orders, differences


def _is_list(value: object) -> bool:
    if isinstance(value, tuple | list | int):
        return not isinstance(value, int)
    return isinstance(value, Iterable) and hasattr(value, "__len__") and not isinstance(value, str | bytes | dict)


def _entries(name: str, value: Any, form: str, count: int) -> tuple[Any, ...]:
    if not _is_list(value) or isinstance(value, set) or len(value) != count:
        raise SpecificationError(f"{name} must be {form}, not {repr(value)[:60]}.")
    return tuple(value)


def _seasons(seasonal: Any) -> Sequence[Any]:
    if seasonal is None:
        return ()
    return seasonal if _is_list(seasonal) and all(map(_is_list, seasonal)) else [seasonal]


def _lags(name: str, value: Any) -> tuple[int, ...]:
    if value is None:
        return ()
    if not _is_list(value):
        return tuple(range(1, whole_number(name, value, 0, MAX_LAG) + 1))
    if len(value) > MAX_COEFFICIENTS:
        raise SpecificationError(f"{name} lists {len(value):,} lags, past the limit of {MAX_COEFFICIENTS}.")
    lags = sorted(whole_number(f"Each lag of {name}", lag, 1, MAX_LAG) for lag in value)
    if len(set(lags)) < len(lags):
        raise SpecificationError(f"{name}={lags} names a lag twice. List each lag once: these are lags, not weights.")
    return tuple(lags)
