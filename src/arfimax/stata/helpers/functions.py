"""Stata's functions of numbers and texts, where they differ from NumPy's."""

import functools
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from arfimax.stata.helpers.values import Value, elementwise, high, like


def _special(name: str, doc: str, arrange: Callable[..., tuple[Any, ...]] = lambda *x: x) -> Callable[..., Value]:
    def compute(*values: Value) -> Value:
        from scipy import special

        return getattr(special, name)(*arrange(*values))

    compute.__doc__ = doc
    return elementwise(compute)


ln = elementwise(np.log)
log10 = elementwise(np.log10)
exp = elementwise(np.exp)
sqrt = elementwise(np.sqrt)
asin = elementwise(np.arcsin)
acos = elementwise(np.arccos)
atanh = elementwise(np.arctanh)
logit = _special("logit", "Return the log odds.")
invlogit = _special("expit", "Return the probability that has these log odds.")
lngamma = _special("gammaln", "Return the log of the gamma function.")
normal = _special("ndtr", "Return the standard normal distribution function.")
invnormal = _special("ndtri", "Return the standard normal quantile.")
chi2 = _special("chdtr", "Return the chi-squared distribution function of (df, x).")
chi2tail = _special("chdtrc", "Return the upper chi-squared tail of (df, x).")
invchi2 = _special("chdtri", "Return the chi-squared quantile of (df, p).", lambda df, p: (df, 1 - p))
invchi2tail = _special("chdtri", "Invert `chi2tail`.")
t = _special("stdtr", "Return Student's distribution function of (df, t).")
ttail = _special("stdtr", "Return the upper tail of Student's distribution at (df, t).", lambda df, x: (df, -x))
invt = _special("stdtrit", "Invert `t`.")
invttail = _special("stdtrit", "Invert `ttail`.", lambda df, p: (df, 1 - p))
F = _special("fdtr", "Return the F distribution function of (df1, df2, f).")
Ftail = _special("fdtrc", "Return the upper F tail of (df1, df2, f).")
invF = _special("fdtri", "Invert `F`.")
invFtail = _special("fdtri", "Invert `Ftail`.", lambda m, n, p: (m, n, 1 - p))


@elementwise
def normalden(x: Value, *shape: Value) -> Value:
    """Return the normal density at x, given nothing more, (sd) or (mean, sd)."""
    mean, sd = (0.0, 1.0)[: 2 - len(shape)] + shape
    return np.where(sd > 0, np.exp(-0.5 * ((x - mean) / sd) ** 2) / (sd * np.sqrt(2 * np.pi)), np.nan)


@elementwise
def mod(x: Value, y: Value) -> Value:
    """Return x modulo y, missing unless y is positive."""
    return np.where(y > 0, np.mod(x, y), np.nan)


@elementwise
def rounded(x: Value, unit: Value = 1.0) -> Value:
    """Round to a multiple of the unit; halves go up."""
    return np.where(unit == 0, x, np.floor(np.divide(x, unit) + 0.5) * unit)


@elementwise
def maximum(*values: Value) -> Value:
    """Return the greatest value that is not missing."""
    return functools.reduce(np.fmax, values)


@elementwise
def minimum(*values: Value) -> Value:
    """Return the least value that is not missing."""
    return functools.reduce(np.fmin, values)


@elementwise
def reldif(x: Value, y: Value) -> Value:
    """Return |x - y| / (|y| + 1), and 0 if both are missing."""
    return np.where(np.isnan(x) & np.isnan(y), 0, abs(x - y) / (abs(y) + 1))


def inrange(x: Value, low: Value, top: Value) -> Value:
    """Whether x is not missing and lies between the bounds; a missing bound is open."""
    return (pd.isna(low) | (x >= low)) & (x <= high(top))


def inlist(x: Value, *choices: Value) -> Value:
    """Whether x equals one of the choices."""
    return functools.reduce(np.logical_or, ((x == other) | (pd.isna(x) & pd.isna(other)) for other in choices))


def by_cell(kind: type) -> Callable[[Callable[..., Any]], Callable[..., Value]]:
    """Make a function of single texts and numbers take values. `kind` is the type of its result."""

    def decorate(compute: Callable[..., Any]) -> Callable[..., Value]:
        @functools.wraps(compute)
        def apply(*values: Value) -> Value:
            cells = np.vectorize(compute, [object if kind is str else float])
            return like(cells(*(np.asarray(value, object) for value in values)), values)

        return apply

    return decorate


upper = by_cell(str)(str.upper)
lower = by_cell(str)(str.lower)
trim = by_cell(str)(str.strip)
strlen = by_cell(float)(len)


@by_cell(float)
def real(text: str) -> float:
    """Return the number that a text spells, or missing."""
    return float(text) if re.fullmatch(r"\s*[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d{1,2})?\s*", text[:200]) else np.nan


@by_cell(float)
def strpos(text: str, part: str) -> float:
    """Return where a part first stands, counting from 1, or 0."""
    return text.find(part) + 1


@by_cell(str)
def substr(text: str, start: float, length: float) -> str:
    """Return `length` characters from `start`, which counts from 1, or from the end if it is negative."""
    if not 1 <= abs(start) <= len(text) or length < 0:
        return ""
    rest = text[int(start) - (start > 0) :]
    return rest[: int(length)] if length < len(rest) else rest


@by_cell(str)
def word(text: str, position: float) -> str:
    """Return a word, counting from 1, or from the end if the position is negative."""
    found = text.split()
    return found[int(position) - (position > 0)] if 1 <= abs(position) <= len(found) else ""


@by_cell(float)
def wordcount(text: str) -> float:
    """Return the number of words."""
    return len(text.split())
