"""Exact ARFIMA and ARIMA time-series models. Use it as `import arfimax as afx`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from arfimax.errors import ArfimaxError, ArfimaxWarning, DataError, EstimationError, SpecificationError

if TYPE_CHECKING:
    from arfimax import datasets, plots
    from arfimax.batch import backtest, fit_many, rolling
    from arfimax.data.reading import read
    from arfimax.estimation.optimizer import Optimizer
    from arfimax.models.automatic import auto_arfima, auto_arima
    from arfimax.models.comparison import compare, lrtest
    from arfimax.models.estimators import arfima, arima
    from arfimax.models.fit import Fit
    from arfimax.models.prais import prais
    from arfimax.models.selection import select_order
    from arfimax.models.storage import load
    from arfimax.stats.correlation import correlogram, ljung_box
    from arfimax.stats.filtering import fracdiff, simulate
    from arfimax.stats.forecast_accuracy import diebold_mariano
    from arfimax.stats.log_periodogram import gph, phillips_lpr
    from arfimax.stats.overview import memory
    from arfimax.stats.rescaled_range import lo_rs
    from arfimax.stats.robinson import robinson_lpr
    from arfimax.stats.spectral import periodogram
    from arfimax.stats.spurious import qu_test
    from arfimax.stats.stationarity import kpss
    from arfimax.stats.unit_root import adf, dfgls
    from arfimax.stats.whittle import local_whittle

__version__ = "0.1.0"

# Public names are imported at first use, so that a command pays only for what it runs.
_HOMES = {
    "data.reading": "read",
    "estimation.optimizer": "Optimizer",
    "models.estimators": "arfima arima",
    "models.fit": "Fit",
    "models.storage": "load",
    "models.comparison": "compare lrtest",
    "models.selection": "select_order",
    "models.automatic": "auto_arfima auto_arima",
    "models.prais": "prais",
    "stats.correlation": "correlogram ljung_box",
    "stats.filtering": "fracdiff simulate",
    "stats.forecast_accuracy": "diebold_mariano",
    "stats.log_periodogram": "gph phillips_lpr",
    "stats.overview": "memory",
    "stats.rescaled_range": "lo_rs",
    "stats.robinson": "robinson_lpr",
    "stats.spectral": "periodogram",
    "stats.spurious": "qu_test",
    "stats.stationarity": "kpss",
    "stats.unit_root": "adf dfgls",
    "stats.whittle": "local_whittle",
    "batch": "backtest fit_many rolling",
}
_EXPORTS = {name: f"arfimax.{module}" for module, names in _HOMES.items() for name in names.split()}
_NAMESPACES = {"datasets": "arfimax.datasets", "plots": "arfimax.plots"}

__all__ = [
    "ArfimaxError", "ArfimaxWarning", "DataError", "EstimationError", "Fit", "Optimizer", "SpecificationError",
    "adf", "arfima", "arima", "auto_arfima", "auto_arima", "backtest", "compare", "correlogram", "datasets",
    "dfgls", "diebold_mariano", "fit_many", "fracdiff", "gph", "kpss", "ljung_box", "lo_rs", "load",
    "local_whittle", "lrtest", "memory", "periodogram", "phillips_lpr", "plots", "prais", "qu_test", "read",
    "robinson_lpr", "rolling", "select_order", "simulate",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name in _NAMESPACES:
        return import_module(_NAMESPACES[name])
    if name not in _EXPORTS:
        raise AttributeError(f"module 'arfimax' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(_EXPORTS[name]), name)
    return value


def __dir__() -> list[str]:
    return sorted(__all__)
