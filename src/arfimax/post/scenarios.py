"""The rows of a table of margins: which variables are set to what, and over which dates the average runs."""

import re
from collections.abc import Iterator, Mapping
from itertools import islice, product
from math import prod
from typing import Any, NamedTuple

import numpy as np

from arfimax._checks import finite_number
from arfimax._types import BoolArray, FloatArray
from arfimax.data.table import PARTS
from arfimax.errors import SpecificationError
from arfimax.post.variables import Variable, Variables

MAX_MARGINS = 2_000
_PERCENTILES = {"min": 0, "median": 50, "max": 100}


class Scenario(NamedTuple):
    term: str
    """The factors whose levels are gone through, if any."""
    setting: dict[str, float]
    shown: dict[str, Any]
    """The setting as the user knows it, and the group."""
    rows: BoolArray


def as_list(given: Any) -> list[Any]:
    if given is None:
        return []
    return [given] if isinstance(given, str | Mapping) or not np.iterable(given) else list(given)


def scenarios(variables: Variables, factors: Any, at: Any, over: Any, rows: BoolArray) -> list[Scenario]:
    terms = [[variables.find(name, categorical=True) for name in variables.split(term)] for term in as_list(factors)]
    settings = [setting for given in as_list(at) or [{}] for setting in _settings(variables, given, rows)]
    groups = list(_groups(variables, over, rows))
    check_count(len(settings) * len(groups) * sum(prod(len(each.levels) for each in term) for term in terms or [[]]))
    found = []
    for term, setting, (group, chosen) in product(terms or [[]], settings, groups):
        names = [variable.name for variable in term]
        if len({*names, *setting, *group}) < len(names) + len(setting) + len(group):
            raise SpecificationError("A variable is named twice among the factors, at= and over=. Name it once.")
        for codes in product(*(variable.levels for variable in term)):
            whole = dict(zip(names, codes, strict=True)) | setting
            shown = {name: variables.by_name[name].levels.get(value, value) for name, value in whole.items()}
            found.append(Scenario(":".join(names), whole, shown | group, chosen))
    return found


def check_count(count: int) -> None:
    if not 0 < count <= MAX_MARGINS:
        raise SpecificationError(f"This asks for {count:,} margins, and there must be 1 to {MAX_MARGINS:,}.")


def _settings(variables: Variables, given: Any, rows: BoolArray) -> list[dict[str, float]]:
    if not isinstance(given, Mapping):
        raise SpecificationError(f"at must map variables to values, as in {{'x': [1, 2]}}, not {str(given)[:80]}.")
    choices = {variables.find(name): _values(name, values) for name, values in given.items()}
    if len(choices) < len(given):
        raise SpecificationError(f"at names a variable twice among {str(list(given))[:80]}. List its values together.")
    check_count(prod(map(len, choices.values())))
    weights = variables.estimate.design.weights
    weights = np.ones(rows.sum()) if weights is None else weights[rows]
    numbers = [[_number(each, value, rows, weights) for value in values] for each, values in choices.items()]
    return [dict(zip((variable.name for variable in choices), each, strict=True)) for each in product(*numbers)]


def _values(name: Any, given: Any) -> list[Any]:
    several = np.iterable(given) and not isinstance(given, str | Mapping)
    values = list(islice(given, MAX_MARGINS + 1)) if several else [given]
    if not 0 < len(values) <= MAX_MARGINS:
        raise SpecificationError(f"at[{name!r}] must hold 1 to {MAX_MARGINS:,} values.")
    return values


def _number(variable: Variable, value: Any, rows: BoolArray, weights: FloatArray) -> float:
    if variable.levels:
        return variable.code(value)
    if not isinstance(value, str):
        return finite_number(f"at[{variable.name!r}]", value)
    if value == "mean":
        return float(np.average(variable.values[rows], weights=weights))
    if value not in _PERCENTILES and not re.fullmatch(r"p\d\d?", value):
        raise SpecificationError(
            f"at[{variable.name!r}] is {value[:40]!r}. Give numbers, 'mean', 'median', 'min', 'max' or 'p1' to 'p99'."
        )
    percent = _PERCENTILES[value] if value in _PERCENTILES else int(value[1:])
    return _percentile(variable.values[rows], weights, percent)


def _percentile(values: FloatArray, weights: FloatArray, percent: float) -> float:
    """Invert the weighted distribution function. Where it is flat at the share asked for, take the middle."""
    order = np.argsort(values)
    shares = np.cumsum(weights[order]) / weights.sum()
    places = np.searchsorted(shares, percent / 100 + np.array([-1e-12, 1e-12]))
    return float(values[order[np.minimum(places, len(values) - 1)]].mean())


def _groups(variables: Variables, over: Any, rows: BoolArray) -> Iterator[tuple[dict[str, Any], BoolArray]]:
    if over is None:
        yield {}, rows
        return
    calendar = variables.estimate.design.calendar
    if isinstance(over, str) and over in PARTS and over not in variables.by_name and calendar.dated:
        variable = Variable(over, calendar.part(over), {})
    else:
        variable = variables.find(over)
    check_count(len(values := np.unique(variable.values[rows])))
    for value in values.tolist():
        shown = variable.levels.get(value, int(value) if value.is_integer() else value)
        yield {variable.name: shown}, rows & (variable.values == value)
