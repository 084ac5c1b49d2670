"""The methods of a fit for plots and its report."""

from arfimax.estimation.estimate import Estimate


class Views:
    _estimate: Estimate
