"""The methods of a fit for plots and its report."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

from arfimax.estimation.estimate import Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from arfimax.models.fit import Fit
    from arfimax.report.overlay import Named


class Views:
    _estimate: Estimate

    @property
    def plot(self) -> "FitPlots":
        """The plots: forecast, fitted, residuals, diagnostics, acf, spectrum, irf, roots, margins and profile."""
        return FitPlots(cast("Fit", self))

    def report(
        self, path: str | os.PathLike[str], *, steps: Any = None, exog: Any = None, title: str | None = None
    ) -> None:
        """Write one self-contained HTML page: the series, its tests, the estimates, their checks and a forecast.

        A part that cannot be computed for this fit says why in its place.

        Parameters
        ----------
        path : str or Path
            The file to write, ending in .html or .htm.
        steps, exog
            The horizon and the future regressors, as in `plot.forecast`.
        title : str, optional
            The heading. By default the model and its series.
        """
        from arfimax.models import reporting

        reporting.write_report(cast("Fit", self), path, steps=steps, exog=exog, title=title)


@dataclass(frozen=True, repr=False)
class FitPlots:
    """The plots of a fit, as `fit.plot`. Each draws on `ax`, or on a new figure, and returns its axes."""

    _fit: "Fit"

    def __repr__(self) -> str:
        names = ", ".join(name for name in vars(FitPlots) if not name.startswith("_"))
        return f"<Plots of {self._fit.model}: {names}>"

    @property
    def _alone(self) -> "list[Named]":
        from arfimax.report.overlay import named

        return named([self._fit._estimate])

    def forecast(
        self,
        steps: Any = None,
        exog: Any = None,
        level: float | Sequence[float] | None = None,
        *,
        history: int | None = None,
        scale: str = "original",
        point: str = "median",
        parameter_uncertainty: bool = False,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Plot the end of the series and its forecast as a fan, with any values observed after the sample.

        The arguments that are not described here are those of `Fit.forecast`.

        Parameters
        ----------
        steps : int or date, optional
            By default as far as the regressors are known; without any, two natural cycles or 10 steps.
        level : float or list of float, optional
            The coverage of each band. By default 0.8 and 0.95.
        history : int, optional
            How many past dates to show. By default four times the horizon, and at least 40.
        """
        from arfimax.report import time_plots

        options = {"scale": scale, "point": point, "parameter_uncertainty": parameter_uncertainty}
        return time_plots.forecast(self._alone, steps, exog, level, history, ax, **options)

    def fitted(self, *, dynamic: Any = None, scale: str = "original", ax: "Axes | None" = None) -> "Axes":
        """Plot the series with its one-step predictions. `dynamic` and `scale` are those of `Fit.predict`."""
        from arfimax.report import time_plots

        return time_plots.fitted(self._fit._estimate, dynamic, scale, ax)

    def residuals(self, *, ax: "Axes | None" = None) -> "Axes":
        """Plot the standardised residuals against time, with dashes at ±1.96."""
        from arfimax.report import time_plots

        return time_plots.residuals(self._fit._estimate, ax)

    def diagnostics(self, lags: int | None = None, *, ax: Any = None) -> "Figure":
        """Plot the standardised residuals, their autocorrelations, histogram and normal quantiles.

        `lags` is the longest lag, 40 at most by default. `ax` holds four axes, and the result is their figure.
        """
        from arfimax.report import residual_plots

        return residual_plots.diagnostics(self._fit._estimate, lags, ax)

    def acf(
        self,
        lags: int | None = None,
        *,
        covariance: bool = False,
        short_memory: bool = False,
        sample: bool = True,
        level: float | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Plot `Fit.acf` with its band, over bars for the sample autocorrelations unless `sample` is false.

        Both are those of the disturbance: the series less its regressors, after every integer difference. Under
        long memory the sample's are biased far down, so a dotted line shows what the model expects of them.
        """
        from arfimax.report import process_plots

        options = {"covariance": covariance, "short_memory": short_memory, "level": level}
        return process_plots.acf(self._alone, lags, sample, ax, **options)

    def spectrum(
        self,
        *,
        power: bool = True,
        short_memory: bool = False,
        periodogram: bool = True,
        log: bool | None = None,
        level: float | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Plot `Fit.spectrum` with its band, over the periodogram of the disturbance.

        Parameters
        ----------
        power : bool
            Plot the power, on which different models can be compared. False plots the density.
        short_memory, level
            As in `Fit.spectrum`.
        periodogram : bool
            Draw the periodogram. Gaps are interpolated for it, and past 500 ordinates it is averaged in bands.
        log : bool, optional
            Put frequency on a log scale, where long memory is a straight line. By default if the model has a d.
        """
        from arfimax.report import process_plots

        options = {"power": power, "short_memory": short_memory, "level": level}
        return process_plots.spectrum(self._alone, periodogram, log, ax, **options)

    def irf(
        self,
        steps: int | None = None,
        *,
        cumulative: bool = False,
        levels: bool = False,
        short_memory: bool = False,
        level: float | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Plot `Fit.irf` with its band: by default for 20 steps, 40 with a d, or twice the longest lag."""
        from arfimax.report import process_plots

        options = {"cumulative": cumulative, "levels": levels, "short_memory": short_memory, "level": level}
        return process_plots.irf(self._alone, steps, ax, **options)

    def roots(self, *, ax: "Axes | None" = None) -> "Axes":
        """Plot the inverse AR and MA roots with the unit circle, inside which they should lie."""
        from arfimax.report import process_plots

        return process_plots.roots(self._fit._estimate, ax)

    def margins(self, factors: Any = None, *, x: str | None = None, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Plot `Fit.margins(factors, **options)` against `x`, by default whatever takes the most values."""
        from arfimax.report import margin_plot

        return margin_plot.margins(self._fit.margins(factors, **options), x, ax)

    def profile(
        self,
        param: str = "d",
        values: Iterable[float] | None = None,
        *,
        level: float | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Plot the profile likelihood of a parameter, with each of `Fit.modes` marked.

        The values above the dashed line form the likelihood-ratio interval. A maximum lies under the curve where
        another has a higher likelihood at the same value.

        Parameters
        ----------
        param : str
            The parameter to hold, while the others are at their best.
        values : list of float, optional
            Where to hold it. By default from four standard errors below the lowest maximum to four above the highest.
        level : float, optional
            The coverage of the interval. By default that of the fit.
        """
        from arfimax.report import profile_plot

        return profile_plot.profile(self._fit._estimate, param, values, level, ax)
