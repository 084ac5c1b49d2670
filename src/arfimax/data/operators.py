"""Stata's time-series operators: lags, leads, differences and seasonal differences."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import product

import numpy as np

from arfimax._types import FloatArray
from arfimax.errors import SpecificationError

MAX_LAG = 100_000
MAX_DIFFERENCES = 12
MAX_LISTED = 1_000

PREFIX = re.compile(r"((?:[LFDSlfds](?:[0-9]+|\((?:[0-9/, ]|\([0-9]+\))*\))?)+)\.")


@dataclass(frozen=True)
class Operator:
    """L^lag times (1 - L^s) for each period s in `differences`. A negative lag is a lead."""

    lag: int = 0
    differences: tuple[int, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.lag or self.differences)

    def __mul__(self, other: "Operator") -> "Operator":
        joined = Operator(self.lag + other.lag, tuple(sorted(self.differences + other.differences)))
        if abs(joined.lag) + sum(joined.differences) > MAX_LAG or len(joined.differences) > MAX_DIFFERENCES:
            raise SpecificationError(
                f"The operator {joined}. is past the limit of {MAX_LAG:,} lags or {MAX_DIFFERENCES} differences."
            )
        return joined

    def __str__(self) -> str:
        powers = [("L" if self.lag > 0 else "F", abs(self.lag)), ("D", Counter(self.differences)[1])]
        text = "".join(letter + (str(power) if power > 1 else "") for letter, power in powers if power)
        return text + "".join(f"S{period}" for period in self.differences if period > 1)

    @property
    def reach(self) -> int:
        """The longest lag that the operator reads."""
        return self.lag + sum(self.differences)

    def apply(self, values: FloatArray) -> FloatArray:
        """Apply the operator along the last axis. What lies outside the data is missing."""
        for period in self.differences:
            values = values - _shift(values, period)
        return _shift(values, self.lag) if self.lag else values


def parse_operators(text: str) -> list[Operator]:
    """Return what a prefix such as "DS12" or "L(1/3)D" stands for: one operator for each listed number."""
    choices, count = [], 1
    for letter, number, listed in re.findall(r"([LFDS])(?:([0-9]+)|(\([^LFDS]*\)))?", text.upper()):
        numbers = _numlist(listed[1:-1]) if listed else [_lag(number or "1")]
        count *= len(numbers)
        if count > MAX_LISTED:
            raise SpecificationError(f"{text}. lists more than the limit of {MAX_LISTED:,} lags.")
        choices.append([_operator(letter, number) for number in numbers])
    operators = []
    for factors in product(*choices):
        operator = Operator()
        for factor in factors:
            operator *= factor
        operators.append(operator)
    return operators


def _operator(letter: str, number: int) -> Operator:
    if letter in "LF":
        return Operator(number if letter == "L" else -number)
    if letter == "D" and number > MAX_DIFFERENCES:
        raise SpecificationError(f"D{number}. is past the limit of {MAX_DIFFERENCES} differences. Is S{number}. meant?")
    return Operator(0, (1,) * number if letter == "D" else (number,) * (number > 0))


def _numlist(text: str) -> list[int]:
    numbers: list[int] = []
    for part in re.sub(r" */ *", "/", text).replace(",", " ").split() or [""]:
        match = re.fullmatch(r"([0-9]+)(?:(?:/|\(([0-9]+)\))([0-9]+))?", part)
        span = range(_lag(match[1]), _lag(match[3] or match[1]) + 1, _lag(match[2] or "1") or 1) if match else range(0)
        if not span:
            raise SpecificationError(f"({text}) is not a list of lags. Write it as L(1/3).x or L(1 4).x.")
        numbers += span[: MAX_LISTED + 1]
        if len(numbers) > MAX_LISTED:
            break
    return numbers


def _lag(digits: str) -> int:
    if len(digits) > 9 or int(digits) > MAX_LAG:
        raise SpecificationError(f"The lag {digits[:20]} is past the limit of {MAX_LAG:,}.")
    return int(digits)


def _shift(values: FloatArray, lag: int) -> FloatArray:
    shifted = np.full_like(values, np.nan)
    if lag > 0:
        shifted[..., lag:] = values[..., :-lag]
    else:
        shifted[..., :lag] = values[..., -lag:]
    return shifted
