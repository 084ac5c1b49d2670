"""A model with its formula and options, checked once, and how it is applied to the rows of one series."""

import inspect
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

import arfimax
from arfimax._checks import one_of
from arfimax.data import expressions as ex
from arfimax.data.binding import Binding, place
from arfimax.data.design import Design, build_design
from arfimax.data.formula import Formula, parse_formula
from arfimax.data.source import as_source
from arfimax.errors import ArfimaxWarning, SpecificationError, suggest
from arfimax.estimation.fitting import estimate_model
from arfimax.estimation.specification import Specification, specify
from arfimax.models.estimators import arfima, arima
from arfimax.models.fit import Fit

FORECASTERS = ("arima", "arfima", "auto_arima", "auto_arfima")
_ESTIMATORS = ("prais", "gph", "phillips_lpr", "robinson_lpr", "local_whittle")
MODELS = (*FORECASTERS, *_ESTIMATORS, "lo_rs", "kpss", "adf", "dfgls", "ljung_box", "qu_test")

_OF_THE_ROWS = ("exog", "sample", "weights", "consecutive")
_POSITIONAL = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)


@dataclass(frozen=True, eq=False)
class Recipe:
    """What is done with each series. A function gets a formula and a table if it `takes_table`, and else a Series."""

    function: Callable[..., Any]
    formula: str
    parsed: Formula
    options: Mapping[str, Any]
    takes_table: bool
    specification: Specification | None
    """The checked options, where the function is `arima` or `arfima`."""

    @property
    def name(self) -> str:
        return getattr(self.function, "__name__", type(self.function).__name__)

    @property
    def is_ours(self) -> bool:
        return self.name in MODELS and str(getattr(self.function, "__module__", "")).startswith("arfimax.")

    @cached_property
    def reads(self) -> dict[str, tuple[int, int]]:
        """The shortest and the longest lag at which the formula reads each name."""
        found: dict[str, tuple[int, int]] = {}
        for node in (self.parsed.response, *(node for product in self.parsed.products for node in product)):
            for name, lags in ex.lags_read(node).items():
                found[name] = min(*lags, *found.get(name, ())), max(*lags, *found.get(name, ()))
        return found

    @cached_property
    def lead(self) -> int:
        """How many rows after a date the formula reads."""
        return -min([0, *(near for near, _ in self.reads.values())])

    @property
    def named_columns(self) -> list[str]:
        """The names that the formula and the options read."""
        return [
            *self.reads,
            *(value for name in ("sample", "weights") if isinstance(value := self.options.get(name), str)),
        ]

    def columns(self, available: Sequence[str]) -> list[str]:
        """Return the columns that are needed. A user's own function of a table may read any."""
        if self.takes_table and not self.is_ours:
            return list(available)
        wanted = set(self.named_columns)
        return [name for name in available if name in wanted]

    def takes(self, keyword: str) -> bool:
        return any(item.name == keyword or item.kind is item.VAR_KEYWORD for item in _parameters(self.function))

    def require_forecasts(self, asked_by: str) -> None:
        """Refuse a model that is known to give no forecasts, or none on the scale of the data."""
        if self.is_ours and self.name not in FORECASTERS:
            raise SpecificationError(
                f"{asked_by} needs forecasts, which {self.name} does not make. Use a model that does."
            )
        if not self.takes_table and not isinstance(self.parsed.response, ex.Column):
            raise SpecificationError(
                f"A function of the series alone cannot undo {self.formula!r} in its forecasts. Give it the two "
                "arguments (formula, data)."
            )

    def fit(self, frame: pd.DataFrame, **changes: Any) -> Any:
        """Return the function's result for the rows of one series, with some options changed."""
        if self.specification is not None or not self.takes_table:
            return self.fit_design(self.design(frame, **changes))
        return self.function(self.formula, frame, **self._options_for(frame, changes))

    def design(self, frame: pd.DataFrame, **changes: Any) -> Design:
        options = self._options_for(frame, changes)
        return build_design(self.formula, frame, **{name: options[name] for name in _OF_THE_ROWS if name in options})

    def fit_design(self, design: Design) -> Any:
        """Do as `fit` does, where the function is `arima`, `arfima`, or one of a series alone."""
        if self.specification is not None:
            return Fit(estimate_model(design, self.specification))
        first, last = np.flatnonzero(design.selected)[[0, -1]].tolist()
        values = np.where(design.selected, design.y, np.nan)[first : last + 1]
        index = None if design.calendar.listed is not None else design.calendar.index(first, last + 1)
        options = {name: value for name, value in self.options.items() if name not in _OF_THE_ROWS}
        return self.function(pd.Series(values, index, name=design.response), **options)

    def _options_for(self, frame: pd.DataFrame, changes: Mapping[str, Any]) -> dict[str, Any]:
        options = {**self.options, **changes}
        if isinstance(column := options.get("sample"), str):
            options["sample"] = frame[column].astype(float).fillna(0).to_numpy() != 0
        return options


def make_recipe(
    model: Any, formula: Any, columns: Sequence[str], time: str | None, options: Mapping[str, Any]
) -> Recipe:
    """Check a model, a formula over these columns, and options. Names in `exog` become terms of the formula."""
    function, options = _unwrapped(model, options)
    if not isinstance(formula, str):
        raise SpecificationError(f"y must be the name of a column, or a formula, not a {type(formula).__name__}.")
    if names := column_names(options.get("exog")):
        joint = " + " if "~" in formula and formula not in columns else " ~ "
        formula, options["exog"] = formula + joint + " + ".join(f"`{name}`" for name in names), None
    options = {name: value for name, value in options.items() if value is not None or name not in _OF_THE_ROWS}
    for name in ("sample", "weights"):
        if isinstance(column := options.get(name), str) and column not in columns:
            raise SpecificationError(f"{name}={column!r} is not a column. {suggest(column, columns)}")
    parsed = _parsed(formula, columns, time)
    takes_table = _takes_table(function, isinstance(parsed.response, ex.Column) and parsed == Formula(parsed.response))
    recipe = Recipe(function, formula, parsed, options, takes_table, None)
    if not takes_table and (parsed.products or {"exog", "weights"} & options.keys()):
        raise SpecificationError(
            f"{recipe.name} takes a series alone, so it cannot use regressors or weights. Leave them out, or use a "
            "function of (formula, data)."
        )
    _check_keywords(recipe)
    if function is not arima and function is not arfima:
        return recipe
    own = {name: value for name, value in options.items() if name not in _OF_THE_ROWS}
    return Recipe(function, formula, parsed, options, True, specify(recipe.name, **own))


def column_names(value: Any) -> list[str]:
    """Return the names that an argument gives, or none if it is data."""
    names = [value] if isinstance(value, str) else value if isinstance(value, list | tuple) else []
    return list(names) if all(isinstance(name, str) for name in names) else []


@contextmanager
def quiet() -> Iterator[None]:
    """Hold back the warnings of single fits, which the results give as notes."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ArfimaxWarning)
        yield


def _unwrapped(model: Any, options: Mapping[str, Any]) -> tuple[Callable[..., Any], dict[str, Any]]:
    """Return the function that a name, a fit or a `partial` stands for, and all its options."""
    if isinstance(model, str):
        return getattr(arfimax, one_of("model", model, MODELS)), dict(options)
    if isinstance(model, Fit):
        return _unwrapped(model._estimate.specification.family, {**model.options, **options})
    if isinstance(model, partial) and not model.args:
        return _unwrapped(model.func, {**model.keywords, **options})
    if not callable(model):
        raise SpecificationError(f"model must be a function such as arfimax.arima, not {repr(model)[:60]}.")
    return model, dict(options)


def _parsed(formula: str, columns: Sequence[str], time: str | None) -> Formula:
    """Parse against one dated row, so that a misspelt name is one error and not a failure of every series."""
    names = list(dict.fromkeys([*columns, *filter(None, [time])]))
    row = pd.DataFrame(np.zeros((1, len(names))), pd.period_range("2000-01", periods=1, freq="M"), names)
    source = as_source(row, "data", "y")
    source.time = time
    return parse_formula(formula, Binding(place(source)))


def _parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    try:
        return list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):  # some compiled functions do not say
        return list(inspect.signature(lambda y, **options: None).parameters.values())


def _takes_table(function: Callable[..., Any], bare_column: bool) -> bool:
    parameters = _parameters(function)
    second = next(iter([item for item in parameters if item.kind in _POSITIONAL][1:]), None)
    if second is not None:
        return second.name == "data" or second.default is second.empty
    return not bare_column and any(item.kind is item.VAR_POSITIONAL for item in parameters)


def _check_keywords(recipe: Recipe) -> None:
    for name in recipe.options:
        if not recipe.takes(name) and (recipe.takes_table or name not in _OF_THE_ROWS):
            hint = suggest(name, [item.name for item in _parameters(recipe.function)[1 + recipe.takes_table :]])
            if name in ("order", "ar", "ma") and recipe.name.startswith("auto"):
                hint = "It chooses the order itself: for a given one, pass model=arfimax.arima or arfimax.arfima."
            raise SpecificationError(f"{recipe.name} has no option {name!r}. {hint}")
