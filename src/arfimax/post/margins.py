"""Average predictions and marginal effects, with regressors set to chosen values.

A date's prediction moves by (x* − x)β when its regressors go from x to x*. What the past says about its disturbance
stays as it was observed: feeding a changed x through the filter would ask what the disturbance must have been for the
same y to occur, which is not the question.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from arfimax._checks import one_of
from arfimax._types import BoolArray, FloatArray
from arfimax.errors import DataError, SpecificationError
from arfimax.estimation.estimate import Estimate
from arfimax.post.delta import gradient, parameters_of, refuse_mpl
from arfimax.post.estimates import Estimates, estimate_fields
from arfimax.post.generalised import prediction
from arfimax.post.implied import modelled_series
from arfimax.post.scenarios import Scenario, as_list, check_count, scenarios
from arfimax.post.variables import NOT_ESTIMABLE, Setting, Variable, Variables

_PREDICTIONS: dict[str, dict[str, Any]] = {
    "xb": {"kind": "xb"},
    "y": {"kind": "y", "scale": "model"},
    "structural": {"kind": "xb", "structural": True},
}
_EFFECTS = {"dydx": "dy/dx", "eyex": "ey/ex", "dyex": "dy/ex", "eydx": "ey/dx"}


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Margins(Estimates):
    """A row of `table` for each margin or effect.

    `settings` has the same rows: the `term` (the factor or the effect), and a column for each variable that was set.
    """

    settings: pd.DataFrame
    response: str
    nobs: int

    def _facts(self) -> list[tuple[str, object]]:
        return [("Prediction", self.response), ("Observations", self.nobs)]


class _Margin(NamedTuple):
    value: float
    slopes: FloatArray
    weights: FloatArray
    """Those that it puts on the coefficients of all of x, dropped regressors included."""

    def less(self, other: "_Margin") -> "_Margin":
        return _Margin(self.value - other.value, self.slopes - other.slopes, self.weights - other.weights)


def margins(
    estimate: Estimate,
    factors: Any,
    at: Any,
    effects: Mapping[str, Any],
    atmeans: bool,
    over: Any,
    predict: str,
    level: float,
) -> Margins:
    refuse_mpl(estimate, "margins")
    averager = _Averager(Variables(estimate), one_of("predict", predict, _PREDICTIONS), bool(atmeans))
    variables = averager.variables
    asked = [(kind, variable) for kind, names in effects.items() for variable in _chosen(variables, kind, names)]
    cases = scenarios(variables, factors, at, over, averager.rows)
    check_count(len(cases) * max(sum(max(len(variable.levels) - 1, 1) for _, variable in asked), 1))
    rows = (
        list(_effects(averager, asked, cases)) if asked else [(case.term, case, averager.mean(case)) for case in cases]
    )
    terms, row_cases, found = zip(*rows, strict=True)
    values, slopes, weights = map(np.array, zip(*found, strict=True))
    labels = [_label(term * bool(asked), case) for term, case in zip(terms, row_cases, strict=True)]
    if not np.isfinite(values).all():
        raise DataError(
            f"The margin at {labels[int(np.isfinite(values).argmin())]} is not finite: a regressor or an elasticity is "
            "undefined there, or the prediction overflows. Choose other values."
        )
    estimable = variables.estimable(weights)
    notes = [NOT_ESTIMABLE] * (not estimable.all())
    notes += ["The effect of a level is the change from the base level."] * any(each.levels for _, each in asked)
    fields = estimate_fields(labels, np.where(estimable, values, np.nan), slopes, parameters_of(estimate), level, notes)
    settings = pd.DataFrame([case.shown for case in row_cases], fields["table"].index)
    settings.insert(0, "term", list(terms), allow_duplicates=True)
    titles = ("Predictive margins", "Predictions at the means"), ("Average marginal effects", "Effects at the means")
    title = titles[bool(asked)][bool(atmeans)]
    return Margins(title=title, settings=settings, response=averager.label, nobs=int(averager.rows.sum()), **fields)


def _chosen(variables: Variables, kind: str, names: Any) -> list[Variable]:
    if as_list(names) != ["*"]:
        return [variables.find(name) for name in as_list(names)]
    found = [each for each in variables.by_name.values() if kind.endswith("dx") or not each.levels]
    if not found:
        raise SpecificationError(f"{kind}='*' finds no variable that it applies to. Add a regressor to the model.")
    return found


def _effects(
    averager: "_Averager", asked: list[tuple[str, Variable]], cases: list[Scenario]
) -> Iterator[tuple[str, Scenario, _Margin]]:
    for kind, variable in asked:
        name, logged = variable.name, kind.startswith("ey")
        if not variable.levels:
            yield from ((f"{_EFFECTS[kind]} {name}", case, averager.slope(case, variable, kind)) for case in cases)
            continue
        if kind.endswith("ex") or len(variable.levels) < 2 or any(name in case.setting for case in cases):
            raise SpecificationError(
                f"{name} is categorical, so its effect is a change between two or more levels: ask for it with dydx= "
                "or eydx=, and do not also set it."
            )
        bases = [averager.mean(case, {name: variable.base}, logged) for case in cases]
        for code in (code for code in variable.levels if code != variable.base):
            for case, base in zip(cases, bases, strict=True):
                yield (
                    f"{_EFFECTS[kind]} {variable.label(code)}",
                    case,
                    averager.mean(case, {name: code}, logged).less(base),
                )


def _label(effect: str, case: Scenario) -> str:
    pairs = (f"{name}={format(value, '.7g' if isinstance(value, float) else '')}" for name, value in case.shown.items())
    return ", ".join(filter(None, [effect, *pairs])) or "overall"


@dataclass(frozen=True, eq=False)
class _Averager:
    """Margins with their derivatives in the parameters. The filter is differentiated once for them all."""

    variables: Variables
    predict: str
    atmeans: bool

    @property
    def estimate(self) -> Estimate:
        return self.variables.estimate

    @property
    def label(self) -> str:
        series = self.estimate.design.scale.label if self.predict == "y" else modelled_series(self.estimate)
        return f"{series}, {'from the regression alone' if self.predict == 'structural' else 'one step ahead'}"

    @cached_property
    def rows(self) -> BoolArray:
        rows = self.estimate.used & ~np.isnan(self._observed)
        if not rows.any():
            raise DataError("No date of the sample has a prediction: every difference reaches into a gap.")
        return rows

    def mean(self, case: Scenario, more: Setting | None = None, logged: bool = False) -> _Margin:
        change = self._change(case, self._setting(case) | dict(more or {}))
        value, steepness, _ = self._curve(self._index(case, change), logged)
        weights = self._shares(case) * steepness
        return _Margin(float(value @ self._shares(case)), self._through_index(case, change, weights), change @ weights)

    def slope(self, case: Scenario, variable: Variable, kind: str) -> _Margin:
        setting, name = self._setting(case), variable.name
        rates = self.variables.rates(setting, name) * (setting.get(name, variable.values) if kind.endswith("ex") else 1)
        rates, change = self._reduced(case, rates.T).T, self._change(case, setting)
        _, steepness, bend = self._curve(self._index(case, change), kind.startswith("ey"))
        moved, shares = self.estimate.beta @ rates[self.estimate.regressors], self._shares(case)
        weights, slopes = rates @ (shares * steepness), self._through_index(case, change, shares * bend * moved)
        slopes[: len(self.estimate.beta)] += weights[self.estimate.regressors]
        return _Margin(float(shares @ (steepness * moved)), slopes, weights)

    @cached_property
    def _observed(self) -> FloatArray:
        return prediction(self.estimate, **_PREDICTIONS[self.predict])

    @cached_property
    def _observed_slopes(self) -> FloatArray:
        return gradient(partial(prediction, **_PREDICTIONS[self.predict]), self.estimate)

    def _date_shares(self, case: Scenario) -> FloatArray:
        weights = self.estimate.design.weights
        shares = np.ones(case.rows.sum()) if weights is None else weights[case.rows]
        return shares / shares.sum()

    def _shares(self, case: Scenario) -> FloatArray:
        return np.ones(1) if self.atmeans else self._date_shares(case)

    def _reduced(self, case: Scenario, by_date: FloatArray) -> FloatArray:
        """Keep the scenario's dates, along the first axis; or under `atmeans`, one row that is their mean."""
        return self._date_shares(case)[None] @ by_date[case.rows] if self.atmeans else by_date[case.rows]

    def _setting(self, case: Scenario) -> dict[str, Any]:
        numeric = [each for each in self.variables.by_name.values() if self.atmeans and not each.levels]
        return {each.name: self._reduced(case, each.values)[0] for each in numeric} | case.setting

    def _change(self, case: Scenario, setting: Setting) -> FloatArray:
        return self._reduced(case, (self.variables.regressors(setting) - self.estimate.design.x).T).T

    def _index(self, case: Scenario, change: FloatArray) -> FloatArray:
        """Return the prediction on the model's scale."""
        return self._reduced(case, self._observed) + self.estimate.beta @ change[self.estimate.regressors]

    def _through_index(self, case: Scenario, change: FloatArray, weights: FloatArray) -> FloatArray:
        """Differentiate a weighted sum of `_index` in the parameters."""
        if not weights.any():
            return np.zeros(len(self.estimate.names))
        slopes = weights @ self._reduced(case, self._observed_slopes)
        slopes[: len(self.estimate.beta)] += change[self.estimate.regressors] @ weights
        return slopes

    def _curve(self, index: FloatArray, logged: bool) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the reported prediction, or its logarithm, with its first and second derivatives in the index."""
        scale = self.estimate.design.scale
        value, steepness, bend = index, np.ones(len(index)), np.zeros(len(index))
        with np.errstate(all="ignore"):
            if self.predict == "y" and not scale.is_identity:
                step = 5e-5 * (np.abs(index) + np.nanstd(self._observed))
                below, value, above = (scale.undo(index + side) for side in (-step, 0, step))
                steepness, bend = (above - below) / (2 * step), (above - 2 * value + below) / step**2
            if not logged:
                return value, steepness, bend
            return np.log(value), steepness / value, bend / value - (steepness / value) ** 2
