"""The walk over orders: from a few usual models to better neighbours, after Hyndman and Khandakar (2008)."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product

from arfimax.estimation.problem import Problem
from arfimax.models.screening import Shape, Trial, orders_of, screen

FIRST = [(0, 0, 0, 0), (1, 0, 1, 0), (0, 1, 0, 1), (2, 2, 1, 1)]
STEPS = ((-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1))
TOTAL = 99
PEN = 1.0


@dataclass(frozen=True)
class Contest:
    """The candidates for one differenced series. `problems` holds its regression with or without the constant."""

    problems: Mapping[bool, Problem]
    limits: tuple[int, int, int, int]
    season: int
    fractional: bool
    criterion: str
    trials: dict[Shape, Trial] = field(default_factory=dict)

    def value(self, trial: Trial) -> float:
        """Return the criterion, whether or not the candidate is admitted."""
        n, k = self.problems[trial.shape.constant].nobs, trial.df
        return -2 * trial.llf + PEN * k * (2 * n / (n - k - 1) if n > k + 1 else math.inf)

    def best(self) -> Trial:
        """Return the admitted candidate with the least criterion; failing that, the first one tried."""
        return min(self.trials.values(), key=self._rank)

    def walk(self) -> None:
        """Move to the best neighbour for as long as that is an improvement."""
        for counts in FIRST:
            p, q, big_p, big_q = map(min, counts, self.limits)
            self._enter(Shape(p, q, big_p, big_q, max(self.problems)), None)
        self._enter(Shape(0, 0, 0, 0, min(self.problems)), None)
        current = None
        while (best := self.best()) is not current:
            current = best
            for shape in self._neighbours(current.shape):
                if self._rank(self._enter(shape, current)) < self._rank(current) and GREEDY:
                    break

    def sweep(self) -> None:
        """Try every model within the limits, each from the best of those with one term less."""
        for constant, counts in product(self.problems, product(*(range(limit + 1) for limit in self.limits))):
            p, q, big_p, big_q = counts
            shape = Shape(p, q, big_p, big_q, constant)
            if sum(counts) > TOTAL:
                continue
            nested = (self.trials.get(other) for other in self._neighbours(shape) if sum(other[:4]) < sum(counts))
            self._enter(shape, min(filter(None, nested), key=self._rank, default=None))

    def _rank(self, trial: Trial) -> float:
        return math.inf if trial.objection else self.value(trial)

    def _enter(self, shape: Shape, parent: Trial | None) -> Trial:
        if shape not in self.trials:
            orders = orders_of(shape[:4], self.season, self.fractional)
            self.trials[shape] = screen(self.problems[shape.constant], shape, orders, parent)
        return self.trials[shape]

    def _neighbours(self, shape: Shape) -> Iterator[Shape]:
        p, q, big_p, big_q, constant = shape
        shapes = [Shape(p, q, big_p + a, big_q + b, constant) for a, b in STEPS]
        shapes += [Shape(p + a, q + b, big_p, big_q, constant) for a, b in STEPS]
        shapes += [Shape(p, q, big_p, big_q, not constant)] * (len(self.problems) > 1)
        return (
            new
            for new in shapes
            if sum(new[:4]) <= TOTAL and all(0 <= n <= limit for n, limit in zip(new, self.limits, strict=False))
        )


GREEDY = True
