"""Exact ARFIMA and ARIMA time-series models. Use it as `import arfimax as afx`."""

from importlib import import_module
from typing import Any

from arfimax.errors import ArfimaxError, ArfimaxWarning, DataError, EstimationError, SpecificationError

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
    "stats": "adf correlogram dfgls diebold_mariano fracdiff gph kpss ljung_box lo_rs local_whittle memory "
    "periodogram phillips_lpr qu_test robinson_lpr simulate",
    "batch": "backtest fit_many rolling",
}
_EXPORTS = {name: f"arfimax.{module}" for module, names in _HOMES.items() for name in names.split()}
_NAMESPACES = {"datasets": "arfimax.datasets", "plots": "arfimax.plots"}

__all__ = ["ArfimaxError", "ArfimaxWarning", "DataError", "EstimationError", "SpecificationError"]
__all__ += [*_EXPORTS, *_NAMESPACES]


def __getattr__(name: str) -> Any:
    if name in _NAMESPACES:
        return import_module(_NAMESPACES[name])
    if name not in _EXPORTS:
        raise AttributeError(f"module 'arfimax' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(_EXPORTS[name]), name)
    return value


def __dir__() -> list[str]:
    return sorted(__all__)
