"""The search over orders: from a few usual models to better neighbours, after Hyndman and Khandakar (2008)."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import product

import pandas as pd

from arfimax._progress import progress
from arfimax.estimation.problem import Problem
from arfimax.estimation.specification import Specification
from arfimax.models.screening import Shape, Trial, has_costly_gaps, orders_of, screen
from arfimax.process import Orders
from arfimax.report.summary import model_label

HANDICAP = 10.0
"""A doubtful maximum is chosen only if its criterion is lower by more than this."""
CRITERION_LABELS = {"aic": "AIC", "aicc": "AICc", "bic": "BIC", "caic": "CAIC", "hqic": "HQIC"}

_USUAL = ((0, 0, 0, 0), (1, 0, 1, 0), (0, 1, 0, 1))
_DISTANT = ((2, 2), (3, 0))
_STEPS = ((-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1))


@dataclass(frozen=True)
class Contest:
    """The candidates for one differenced series."""

    problems: Mapping[bool, Problem]
    """Its regression with the constant, without it, or both."""
    differences: tuple[int, ...]
    limits: tuple[int, ...]
    """The highest AR, MA, seasonal AR and seasonal MA orders."""
    season: int
    fractional: bool
    criterion: str
    trials: dict[Shape, Trial] = field(default_factory=dict)

    @cached_property
    def interpolates(self) -> bool:
        """Whether the candidates are climbed with the gaps filled in. It is all or none, to keep the contest fair."""
        typical = orders_of(tuple(min(limit, 1) for limit in self.limits), self.season, self.fractional)
        return has_costly_gaps(self.problems[max(self.problems)], typical)

    def orders(self, shape: Shape) -> Orders:
        return orders_of(shape[:4], self.season, self.fractional)

    def value(self, trial: Trial) -> float:
        """Return the criterion."""
        return -2 * trial.llf + _penalty(self.criterion, self.problems[trial.shape.constant].nobs, trial.df)

    def score(self, trial: Trial) -> float:
        """Return what is minimised: the criterion with its handicap."""
        value = self.value(trial) + HANDICAP * bool(trial.doubt)
        return math.inf if math.isnan(value) else value

    def best(self) -> Trial:
        """Return the candidate with the least score; among equals, the first one tried."""
        return min(self.trials.values(), key=self.score)

    def walk(self) -> None:
        """Move to the best neighbour for as long as that is an improvement."""
        # Orders chosen without a mean would depend on where the scale has its zero, so the mean is questioned last.
        drift_varies = len(self.problems) > 1 and bool(self.differences)
        if drift_varies:
            self._enter(Shape(0, 0, 0, 0, False), None)
        for counts in _USUAL:
            p, q, big_p, big_q = map(min, counts, self.limits)
            self._enter(Shape(p, q, big_p, big_q, max(self.problems)), None)
        current = self.best()
        while self.score(current) < math.inf:
            for shape in self._neighbours(current.shape, drift_varies):
                self._enter(shape, current)
            if current is self.best():
                self._leap(current)
            if current is (current := self.best()):
                self._enter(current.shape._replace(constant=min(self.problems)), current)
                return

    def sweep(self) -> None:
        """Try every model within the limits, each from the best of its neighbours that came before it."""
        grid = product(self.problems, *(range(limit + 1) for limit in self.limits))
        shapes = [Shape(p, q, big_p, big_q, bool(constant)) for constant, p, q, big_p, big_q in grid]
        with progress("Fitting models", len(shapes)) as advance:
            for shape in shapes:
                earlier = [self.trials[other] for other in self._neighbours(shape, True) if other in self.trials]
                self._enter(shape, min(earlier, key=self.score, default=None))
                advance(1)

    def table(self, chosen: Shape) -> pd.DataFrame:
        """Return the candidates: the chosen one, then the others by their criterion."""
        trials = sorted(self.trials.values(), key=lambda trial: self.score(trial._replace(doubt="")))
        trials.sort(key=lambda trial: trial.shape != chosen)
        higher = f"higher {CRITERION_LABELS[self.criterion]}"
        columns = {
            "model": [_label(self.orders(trial.shape), self.differences) for trial in trials],
            "constant": [trial.shape.constant for trial in trials],
            "llf": [trial.llf for trial in trials],
            "df": [trial.df for trial in trials],
            self.criterion: [self.value(trial) for trial in trials],
            "chosen": [trial.shape == chosen for trial in trials],
            "reason": ["", *(trial.doubt or higher for trial in trials[1:])],
        }
        return pd.DataFrame(columns)

    def _enter(self, shape: Shape, parent: Trial | None) -> None:
        if shape not in self.trials:
            maxima = screen(self.problems[shape.constant], shape, self.orders(shape), parent, self.interpolates)
            self.trials[shape] = min(maxima, key=self.score)

    def _leap(self, current: Trial) -> None:
        """Look for structure that no neighbour shows. Narrow gains from so far away forecast worse, and are doubted."""
        for counts in _DISTANT:
            p, q = map(min, counts, self.limits)
            if (shape := current.shape._replace(ar=p, ma=q)) not in self.trials:
                self._enter(shape, current)
                trial = self.trials[shape]
                if not trial.doubt and 0 < self.score(current) - self.score(trial) <= HANDICAP:
                    self.trials[shape] = trial._replace(doubt="a distant model with a narrow lead")

    def _neighbours(self, shape: Shape, constant_varies: bool) -> Iterator[Shape]:
        (p, q, big_p, big_q, constant), (most_p, most_q, most_big_p, most_big_q) = shape, self.limits
        for a, b in _STEPS:
            if 0 <= big_p + a <= most_big_p and 0 <= big_q + b <= most_big_q:
                yield Shape(p, q, big_p + a, big_q + b, constant)
            if 0 <= p + a <= most_p and 0 <= q + b <= most_q:
                yield Shape(p + a, q + b, big_p, big_q, constant)
        if constant_varies:
            yield shape._replace(constant=not constant)


@lru_cache(maxsize=4096)
def _penalty(criterion: str, n: int, k: int) -> float:
    if n <= k + 1:
        return math.inf
    rates = 2.0, 2 * n / (n - k - 1), math.log(n), math.log(n) + 1, 2 * math.log(math.log(n))
    return k * dict(zip(CRITERION_LABELS, rates, strict=True))[criterion]


@lru_cache(maxsize=4096)
def _label(orders: Orders, differences: tuple[int, ...]) -> str:
    return model_label(Specification(orders, differences))
