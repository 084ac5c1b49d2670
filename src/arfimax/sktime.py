"""Our models as a forecaster of sktime. It needs the extra `arfimax[sktime]`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy.special import ndtri

from arfimax._checks import one_of
from arfimax._types import FloatArray
from arfimax.batch.job import free_name
from arfimax.batch.recipe import FORECASTERS, make_recipe
from arfimax.data.extending import other_table, regressor_columns
from arfimax.errors import DataError, SpecificationError
from arfimax.models.appending import carried_over
from arfimax.models.fit import Fit

try:
    from sktime.forecasting.base import BaseForecaster
except ModuleNotFoundError as error:
    raise ImportError("arfimax.sktime needs sktime. Install it with: pip install 'arfimax[sktime]'") from error

__all__ = ["ArfimaxForecaster"]

_OWN = ("order", "ar", "ma", "diff", "seasonal", "season", "constant")


class ArfimaxForecaster(BaseForecaster):
    """An exact ARIMA or ARFIMA model, with given orders or chosen ones.

    Parameters
    ----------
    model : {"auto_arima", "auto_arfima", "arima", "arfima"}
        The function of arfimax that fits the series.
    formula : str, optional
        Such as "log(y) ~ L.price + i.month", where `y` is the series and the other names are columns of `X`. If it
        has no right side, every column of `X` is a regressor.
    order, ar, ma, diff, seasonal, season, constant : optional
        Arguments of that function. None leaves its default.
    options : dict, optional
        Any of its other arguments, such as `{"criterion": "bic"}`.

    Attributes
    ----------
    fit_ : arfimax.Fit
        The fitted model.

    Examples
    --------
    >>> import arfimax as afx
    >>> from arfimax.sktime import ArfimaxForecaster
    >>> air = afx.datasets.load("airline")["air"]
    >>> forecaster = ArfimaxForecaster("arima", "log(y)", order=(0, 1, 1), seasonal=(0, 1, 1, 12))
    >>> forecasts = forecaster.fit(air).predict([1, 2, 3])
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "arfimax",
        "maintainers": "arfimax",
        "y_inner_mtype": "pd.Series",
        "X_inner_mtype": "pd.DataFrame",
        "requires-fh-in-fit": False,
        "capability:exogenous": True,
        "capability:missing_values": True,
        "capability:insample": True,
        "capability:pred_int": True,
        "capability:pred_int:insample": True,
        "capability:non_contiguous_X": False,
        "capability:update": True,
    }

    def __init__(
        self,
        model: str = "auto_arima",
        formula: str | None = None,
        order: Any = None,
        ar: Any = None,
        ma: Any = None,
        diff: int | None = None,
        seasonal: Any = None,
        season: int | None = None,
        constant: bool | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        self.model, self.formula, self.options = model, formula, options
        self.order, self.ar, self.ma, self.diff = order, ar, ma, diff
        self.seasonal, self.season, self.constant = seasonal, season, constant
        super().__init__()

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's `check_estimator` tries."""
        return [{"options": {"max_ar": 1, "max_ma": 1}}, {"model": "arfima", "ma": 1}]

    def _fit(self, y: pd.Series, X: pd.DataFrame | None, fh: Any) -> "ArfimaxForecaster":
        self._table = _table(y, X)
        self.fit_ = self._estimated(self._table)
        return self

    def _update(self, y: pd.Series, X: pd.DataFrame | None = None, update_params: bool = True) -> "ArfimaxForecaster":
        table = _table(y, X).combine_first(self._table)[self._table.columns]
        seen = table.loc[: self.cutoff[0]]
        self.fit_ = self._estimated(seen) if update_params else _applied(self.fit_, seen)
        self._table = table
        return self

    def _predict(self, fh: Any, X: pd.DataFrame | None) -> pd.Series:
        centre = self.fit_._estimate.design.scale.undo(self._moments(fh, X, "model")[0])
        return pd.Series(centre, fh.to_absolute_index(self.cutoff), name=self._get_varnames()[0] or None)

    def _predict_var(self, fh: Any, X: pd.DataFrame | None = None, cov: bool = False) -> pd.DataFrame:
        if cov:
            raise SpecificationError("cov=True is not supported. Use fit_.simulate() for the joint distribution.")
        variance = self._moments(fh, X, "original")[1] ** 2
        return pd.DataFrame(variance, fh.to_absolute_index(self.cutoff), self._get_columns(method="predict_var"))

    def _predict_quantiles(self, fh: Any, X: pd.DataFrame | None, alpha: list[float]) -> pd.DataFrame:
        (mean, se), z, undo = (
            self._moments(fh, X, "model")[:, :, None],
            ndtri(alpha),
            self.fit_._estimate.design.scale.undo,
        )
        # A transformation may reverse the order of the values.
        ends = undo(mean + z * se), undo(mean - z * se)
        values = np.where(z < 0, np.minimum(*ends), np.maximum(*ends))
        columns = self._get_columns(method="predict_quantiles", alpha=alpha)
        return pd.DataFrame(values, fh.to_absolute_index(self.cutoff), columns)

    def _get_fitted_params(self) -> dict[str, Any]:
        return {"fit": self.fit_, "params": self.fit_.params, "llf": self.fit_.llf, "model": self.fit_.model}

    def _estimated(self, table: pd.DataFrame) -> Fit:
        options = dict(self.options or {}) | {
            name: getattr(self, name) for name in _OWN if getattr(self, name) is not None
        }
        if rows := [name for name in ("exog", "sample", "weights", "consecutive") if name in options]:
            raise SpecificationError(f"options cannot hold {rows[0]!r}: sktime gives the rows, as y and X.")
        formula, columns = "y" if self.formula is None else self.formula, list(table.columns)
        if "~" not in str(formula) and columns[1:]:
            options["exog"] = columns[1:]
        recipe = make_recipe(one_of("model", self.model, FORECASTERS), formula, columns, None, options)
        fit: Fit = recipe.fit(table)
        if fit._estimate.design.scale.label != "y":
            raise SpecificationError(f"The left side of {formula!r} must be y, or a transformation such as log(y).")
        return fit

    def _moments(self, fh: Any, X: pd.DataFrame | None, scale: str) -> FloatArray:
        """Return the centre and the standard error of each prediction: one step ahead, where it is in the sample."""
        fit, cutoff = self.fit_, self.cutoff
        if fit._estimate.design.calendar.positions(cutoff)[0][0] != len(fit._estimate.design.y) - 1:
            fit = _applied(fit, self._table.loc[: cutoff[0]])  # sktime has moved the cutoff back
        design = fit._estimate.design
        steps, calendar = fh.to_relative(cutoff).to_numpy().astype(np.int64), design.calendar
        rows, found = calendar.positions(fh.to_absolute_index(cutoff))
        if not found.all() or (rows != calendar.size - 1 + steps).any():
            raise DataError(
                f"sktime counts its steps in other units than the series has ({calendar.describe()}). Give y an index "
                "whose frequency is that of its rows."
            )
        values, inside = np.full((2, len(steps)), np.nan), (steps <= 0) & (rows >= 0)
        if inside.any():
            values[:, inside] = [fit.predict(kind, scale=scale).to_numpy()[rows[inside]] for kind in ("y", "yrmse")]
        if (steps > 0).any():
            exog = None if X is None or not regressor_columns(design) else _renamed(X)
            last = int(np.flatnonzero(~np.isnan(design.level))[-1])
            forecast = fit.forecast(int(rows.max()) - last, exog, scale=scale)[["mean", "se"]].to_numpy()
            values[:, steps > 0] = forecast[rows[steps > 0] - last - 1].T
        return values


def _renamed(X: pd.DataFrame) -> pd.DataFrame:
    """Return the regressors under names that are text, and not that of the series."""
    names = list(map(str, X.columns))
    return X.set_axis([free_name(name, names) if name == "y" else name for name in names], axis=1)


def _table(y: pd.Series, X: pd.DataFrame | None) -> pd.DataFrame:
    table = y.to_frame("y")
    return (table if X is None else table.join(_renamed(X))).rename_axis(None)


def _applied(fit: Fit, table: pd.DataFrame) -> Fit:
    """Return the same estimates on other rows."""
    design = fit._estimate.design
    columns = other_table(design, table)
    return Fit(
        carried_over(fit._estimate, replace(design, table=columns, selected=np.ones(columns.calendar.size, bool)))
    )
