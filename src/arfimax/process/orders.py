"""Which lags a model has, and how its coefficients are laid out."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import gcd

import numpy as np

from arfimax._types import FloatArray
from arfimax.process.polynomials import inverse_roots, lag_polynomial
from arfimax.process.stationary import Process

MAX_ROOTS = 200
"""Estimation finds the roots of polynomials up to this degree. The work is cubic in it."""


@dataclass(frozen=True)
class Factor:
    """One AR or MA polynomial in L^period. `lags` count periods: (1, 2) at period 12 are lags 12 and 24."""

    moving_average: bool
    period: int
    lags: tuple[int, ...]

    @property
    def label(self) -> str:
        """The stem of its parameters' names: "ar", "ma.S12"."""
        return ("ma" if self.moving_average else "ar") + (f".S{self.period}" if self.period > 1 else "")

    @property
    def reach(self) -> int:
        return self.period * self.lags[-1]

    @property
    def is_full(self) -> bool:
        """Whether the lags are the first few multiples of one number, as (1, 2, 3) and (2, 4) are."""
        return self.lags[-1] == self.lags[0] * len(self.lags) and gcd(*self.lags) == self.lags[0]

    def polynomial(self, coefficients: FloatArray, step: int = 1) -> FloatArray:
        """Return the polynomial in L^period; or in L, with `step` set to the period."""
        signed = coefficients if self.moving_average else -coefficients
        return lag_polynomial([step * lag for lag in self.lags], signed)

    def inverse_roots(self, coefficients: FloatArray) -> np.ndarray:
        """Return the inverse roots in L^period, so that a seasonal coefficient of 0.9 gives a modulus of 0.9."""
        return inverse_roots(self.polynomial(coefficients))

    def radius(self, coefficients: FloatArray) -> float:
        """Return the largest modulus of an inverse root; for a very long polynomial, a cheap guess below 1."""
        if self.lags[-1] > MAX_ROOTS:
            return min(float(np.abs(coefficients).sum()), 0.999)
        return float(np.abs(self.inverse_roots(coefficients)).max())


@dataclass(frozen=True)
class Orders:
    """A product of factors, with or without d. Its coefficients come factor by factor, and d last."""

    factors: tuple[Factor, ...] = ()
    fractional: bool = False

    @cached_property
    def names(self) -> tuple[str, ...]:
        lags = (f"{factor.label}.L{lag}" for factor in self.factors for lag in factor.lags)
        return (*lags, *["d"] * self.fractional)

    @cached_property
    def p(self) -> int:
        """The longest AR lag, once the factors are multiplied out."""
        return sum(factor.reach for factor in self.factors if not factor.moving_average)

    @cached_property
    def q(self) -> int:
        """The longest MA lag, once the factors are multiplied out."""
        return sum(factor.reach for factor in self.factors if factor.moving_average)

    @cached_property
    def native(self) -> tuple[list[tuple[bool, list[int]]], bool]:
        """The form that the compiled core reads."""
        return [(f.moving_average, [f.period * lag for lag in f.lags]) for f in self.factors], self.fractional

    def __len__(self) -> int:
        return len(self.names)

    def blocks(self) -> Iterator[tuple[Factor, slice]]:
        """Yield each factor with the place of its coefficients."""
        first = 0
        for factor in self.factors:
            yield factor, slice(first, first := first + len(factor.lags))

    def process(self, coefficients: FloatArray) -> Process:
        """Multiply the factors out."""
        products = [np.ones(1), np.ones(1)]
        for factor, block in self.blocks():
            side = factor.moving_average
            products[side] = np.convolve(products[side], factor.polynomial(coefficients[block], factor.period))
        return Process(-products[0][1:], products[1][1:], float(coefficients[-1]) if self.fractional else 0.0)
