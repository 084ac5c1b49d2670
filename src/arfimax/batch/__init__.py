"""Many series and many windows: on one core, on all of them, or on a Dask cluster."""

from arfimax.batch.backtesting import backtest
from arfimax.batch.many import fit_many
from arfimax.batch.windows import rolling

__all__ = ["backtest", "fit_many", "rolling"]
