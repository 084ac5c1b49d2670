"""Lag polynomials, and what follows from the parameters of a process."""

from arfimax.process.orders import Factor, Orders
from arfimax.process.stationary import Process

__all__ = ["Factor", "Orders", "Process"]
