"""Plots of a series, and of several fits together: `afx.plots`. The plots of one fit are in `fit.plot`.

Each draws on `ax`, or on a new figure, and returns its axes. `fits` is one fit, a list of them, or a dict whose keys
label them in the legend. Several curves get bands only if `level` is given.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from arfimax.errors import SpecificationError
from arfimax.models.fit import Fit
from arfimax.post.estimates import Estimates
from arfimax.report import margin_plot, overlay, process_plots, time_plots
from arfimax.report.series_plots import bandwidth, correlogram, partials, periodogram

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["acf", "bandwidth", "correlogram", "forecast", "irf", "margins", "partials", "periodogram", "spectrum"]

_Fits = Fit | Sequence[Fit] | Mapping[Any, Fit]
_MOST_FITS = 12


def forecast(
    fits: _Fits,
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
    """Plot forecasts after the first fit's series, each with one interval. See `fit.plot.forecast`."""
    options = {"scale": scale, "point": point, "parameter_uncertainty": parameter_uncertainty}
    return time_plots.forecast(_named(fits), steps, exog, level, history, ax, **options)


def acf(
    fits: _Fits,
    lags: int | None = None,
    *,
    covariance: bool = False,
    short_memory: bool = False,
    sample: bool = True,
    level: float | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot implied autocorrelations over the sample ones of the first fit. See `fit.plot.acf`."""
    options = {"covariance": covariance, "short_memory": short_memory, "level": level}
    return process_plots.acf(_named(fits), lags, sample, ax, **options)


def spectrum(
    fits: _Fits,
    *,
    power: bool = True,
    short_memory: bool = False,
    periodogram: bool = True,
    log: bool | None = None,
    level: float | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot implied spectra over the periodogram of the first fit. See `fit.plot.spectrum`."""
    options = {"power": power, "short_memory": short_memory, "level": level}
    return process_plots.spectrum(_named(fits), periodogram, log, ax, **options)


def irf(
    fits: _Fits,
    steps: int | None = None,
    *,
    cumulative: bool = False,
    levels: bool = False,
    short_memory: bool = False,
    level: float | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot impulse responses. See `fit.plot.irf`."""
    options = {"cumulative": cumulative, "levels": levels, "short_memory": short_memory, "level": level}
    return process_plots.irf(_named(fits), steps, ax, **options)


def margins(result: Estimates, *, x: str | None = None, ax: "Axes | None" = None) -> "Axes":
    """Plot the result of `fit.margins`, `contrast`, `pwcompare`, `lincom` or `nlcom`, with its intervals.

    Margins go against the factor or regressor `x`, by default the one with the most values, with a line for each
    setting of the others. Any other result gets a row for each estimate.
    """
    if not isinstance(result, Estimates):
        raise SpecificationError(f"Expected a result such as that of fit.margins(), not a {type(result).__name__}.")
    return margin_plot.margins(result, x, ax)


def _named(fits: Any) -> list[overlay.Named]:
    members = list(fits.values() if isinstance(fits, Mapping) else fits if isinstance(fits, Iterable) else [fits])
    if not members or not all(isinstance(fit, Fit) for fit in members):
        raise SpecificationError(
            "Expected a fit, a list of fits or a dict of them. For a series, see correlogram and periodogram."
        )
    if len(members) > _MOST_FITS:
        raise SpecificationError(f"{len(members):,} fits are past the limit of {_MOST_FITS} for one plot. Give fewer.")
    estimates = [fit._estimate for fit in members]
    if isinstance(fits, Mapping):
        return [overlay.Named(str(label), estimate) for label, estimate in zip(fits, estimates, strict=True)]
    return overlay.named(estimates)
