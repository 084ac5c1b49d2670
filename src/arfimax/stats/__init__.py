"""Tests and estimators of a bare series."""

from importlib import import_module
from typing import Any

# Imported at first use, like the names of the package itself.
_HOMES = {
    "correlation": "correlogram ljung_box",
    "filtering": "fracdiff simulate",
    "forecast_accuracy": "diebold_mariano",
    "log_periodogram": "gph phillips_lpr",
    "overview": "memory",
    "rescaled_range": "lo_rs",
    "robinson": "robinson_lpr",
    "spectral": "periodogram",
    "spurious": "qu_test",
    "stationarity": "kpss",
    "unit_root": "adf dfgls",
    "whittle": "local_whittle",
}
_EXPORTS = {name: f"{__name__}.{module}" for module, names in _HOMES.items() for name in names.split()}

__all__ = sorted(_EXPORTS)


def __getattr__(name: str) -> Any:
    if name not in _EXPORTS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(_EXPORTS[name]), name)
    return value


def __dir__() -> list[str]:
    return __all__
