"""The methods of a fit for predictions, new observations and saving."""

import os
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

import pandas as pd

from arfimax.errors import ArfimaxWarning
from arfimax.estimation.estimate import Estimate
from arfimax.estimation.remarks import cautions

if TYPE_CHECKING:
    from arfimax.models.fit import Fit


class Prediction:
    _estimate: Estimate

    @property
    def resid(self) -> pd.Series:
        """The one-step errors of the likelihood; NaN outside the sample and where differencing used a date."""
        from arfimax.post import prediction

        return prediction.residuals(self._estimate)

    @property
    def fittedvalues(self) -> pd.Series:
        """The left side of the formula, less `resid`."""
        from arfimax.post import prediction

        return prediction.fitted_values(self._estimate)

    def predict(
        self,
        kind: str = "y",
        *,
        dynamic: Any = None,
        structural: bool = False,
        data: Any = None,
        exog: Any = None,
        start: Any = None,
        end: Any = None,
        sample: Any = None,
        scale: str = "original",
        point: str = "median",
    ) -> pd.Series:
        """Predict every date of the data, in the estimation sample or not, from the dates before it.

        Dates after the last observation get multi-step forecasts. Where a regressor is missing the result is NaN.

        Parameters
        ----------
        kind : str
            "y", the series with every difference undone; "yresiduals", its errors; "ymse" and "yrmse", their
            variance and its root. On the differenced scale: "xb", "residuals", "mse" and "rmse"; "rstandard", the
            residuals over their standard deviation; "stdp", the standard error of xβ; and "fdifference", the
            fractionally differenced series with its mean kept.
        dynamic : date or True, optional
            Use no value of the series from this date on, so that forecasts stand in for its lags. True starts at the
            sample's first date plus the longest AR and MA lags.
        structural : bool
            Use the regression alone, and ignore what past disturbances say.
        data : table, Series or array, optional
            Other data to predict, with the fitted parameters.
        exog : table, Series or array, optional
            The regressors of `data`; or, without it, those for the dates after the sample, as in `forecast`.
        start, end : date, optional
            The dates to return. `end` may lie past the data.
        sample : (first, last) or boolean mask, optional
            The only dates to learn from and to predict: the filter starts afresh at the first.
        scale, point : str
            As in `forecast`, for the kinds that begin with "y".
        """
        from arfimax.post import prediction

        rows = {"start": start, "end": end, "sample": sample}
        how = {"dynamic": dynamic, "structural": structural, "scale": scale, "point": point}
        return prediction.predict(self._estimate, kind, data=data, exog=exog, **rows, **how)  # type: ignore[arg-type]

    def forecast(
        self,
        steps: Any = None,
        exog: Any = None,
        level: float | Sequence[float] | None = None,
        *,
        scale: str = "original",
        point: str = "median",
        parameter_uncertainty: bool = False,
    ) -> pd.DataFrame:
        """Forecast the dates after the last observation of the sample, with every difference undone.

        Parameters
        ----------
        steps : int or date, optional
            How many dates, or the last one as text or a date. By default, as far as the regressors are known, or 1.
        exog : table, Series or array, optional
            Future values of the regressors' columns, matched by name and date where it has them. It is not needed
            for terms that the calendar supplies, for lags of the series, or where the data holds those dates.
        level : float or list of float, optional
            The coverage of the intervals. By default that of the fit, 0.95.
        scale : {"original", "model"}
            "original" undoes a logarithm, root or Box–Cox transform in the formula.
        point : {"median", "mean"}
            What the column `mean` holds once a transformation is undone. Without one the two are equal.
        parameter_uncertainty : bool
            Add the sampling error of the estimates, by the delta method.

        Returns
        -------
        DataFrame
            `mean`, `se`, `lower` and `upper` by date; for several levels, `lower_80`, `upper_80` and so on.
        """
        from arfimax.post import forecasting

        estimate = self._estimate
        level = estimate.specification.level if level is None else level
        return forecasting.forecast_values(
            estimate, steps, exog, level, scale=scale, point=point, parameter_uncertainty=parameter_uncertainty
        ).frame()

    def simulate(
        self,
        steps: Any = None,
        paths: int = 1000,
        *,
        exog: Any = None,
        rng: Any = None,
        innovations: str = "gaussian",
        scale: str = "original",
    ) -> pd.DataFrame:
        """Draw futures of the series given its sample: a row for each date, and a column for each path.

        Parameters
        ----------
        steps, exog, scale
            As in `forecast`.
        paths : int
            How many to draw.
        rng : int or numpy.random.Generator, optional
            The seed or the source of the draws. NumPy's global state is never used.
        innovations : {"gaussian", "resampled"}
            "resampled" draws from the fit's standardised residuals, and so keeps their skew and tails.
        """
        from arfimax.post import simulation

        return simulation.simulate_paths(self._estimate, steps, paths, exog, rng, innovations, scale)

    def append(self, new: Any, *, exog: Any = None, weights: Any = None, refit: bool = False) -> "Fit":
        """Return a fit whose data and sample go on through later observations.

        Parameters
        ----------
        new : table, Series, array, list or number
            The new rows, untransformed, or the whole of the longer data. Rows without dates follow the sample.
        exog : table, Series or array, optional
            Their regressors, if `new` does not hold them.
        weights : str, Series or array, optional
            Their weights, if the fit is weighted.
        refit : bool
            Climb to the new maximum from the old estimates. By default the parameters and their covariance are kept.
        """
        from arfimax.data.extending import with_observations
        from arfimax.models import appending
        from arfimax.models.fit import Fit

        design = with_observations(self._estimate.design, new, exog, weights)
        if not refit:
            return Fit(appending.carried_over(self._estimate, design))
        estimate = appending.refitted(self._estimate, design)
        for text in cautions(estimate):
            warnings.warn(text, ArfimaxWarning, stacklevel=2)
        return Fit(estimate)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit, with the data that it uses, as JSON for `arfimax.load` and `arfimax forecast`."""
        from arfimax.models import storage

        storage.save(cast("Fit", self), path)
