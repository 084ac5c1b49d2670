"""The methods of a fit for tests of its parameters, and the process that they imply."""

from arfimax.estimation.estimate import Estimate


class Inference:
    _estimate: Estimate
