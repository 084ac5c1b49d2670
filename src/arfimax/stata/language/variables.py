"""Variable lists: abbreviations, wildcards, ranges, time-series operators and factor variables."""

import re
from fnmatch import fnmatchcase
from typing import NamedTuple

import pandas as pd

from arfimax.data.operators import PREFIX, Operator, parse_operators
from arfimax.errors import suggest
from arfimax.stata.helpers.time_series import time_name
from arfimax.stata.language.syntax import words
from arfimax.stata.problems import MAX_LIST, MAX_NESTING, StataError, brief
from arfimax.stata.python.code import Code, st

_FACTOR = re.compile(r"(c|i?b(?:\d{1,9}|n|\(first\)|\(last\))|i?\d{1,9}|i)(?:\.|(?=[LFDSlfds]))")
_TAKEN = {"_n", "_N", "_b", "_se", "_cons", "_pi", "_rc", "_all", "if", "in", "using"}


class Variable(NamedTuple):
    """A variable with its time-series operator, and its factor prefix, such as "i", "ib3", "c" or "2"."""

    name: str
    operator: Operator = Operator()
    factor: str = ""

    @property
    def label(self) -> str:
        """The name with its operator: "D.cpi"."""
        return f"{self.operator}.{self.name}" if self.operator else self.name

    def code(self, table: Code) -> Code:
        """Return the code for the values."""
        series: Code | str = self.name
        for period in self.operator.differences:
            series = st.diff(table, series, *[period] * (period != 1))
        if self.operator.lag:
            series = st.lag(table, series, self.operator.lag)
        return table[series] if isinstance(series, str) else series


def checked_name(name: str, what: str = "name") -> str:
    """Return a name for something new, if Stata allows it."""
    if not re.fullmatch(r"[^\W\d]\w{0,31}", name) or not name.isidentifier() or name in _TAKEN:
        raise StataError(f"{brief(name)} is not a valid {what}. Use up to 32 letters, digits and underscores.")
    return name


def new_name(data: pd.DataFrame, name: str) -> str:
    """Return the name of a new variable, if it is valid and free."""
    if checked_name(name, "name for a variable") in data:
        raise StataError(f"The variable {name} already exists. Drop it first, or choose another name.", 110)
    if data.shape[1] >= MAX_LIST:
        raise StataError(f"The data already has {MAX_LIST:,} variables, which is the limit.", 900)
    return name


def variable_name(data: pd.DataFrame, word: str) -> str:
    """Return the one variable that a word names or abbreviates."""
    found = [word] if word in data else [name for name in data if word and name.startswith(word)]
    if len(found) == 1:
        return str(found[0])
    if found:
        raise StataError(f"{brief(word)} could be {found[0]} or {found[1]}. Write more of the name.", 111)
    advice = suggest(word, data.columns) if data.shape[1] else "There is no data: load some with use."
    time = f" The time variable is {time_name(data)}." if time_name(data) and "Did" not in advice else ""
    raise StataError(f"There is no variable {brief(word)}. {advice}{time}", 111)


def require_time(data: pd.DataFrame, what: str) -> str:
    """Return the time variable, without which `what` cannot work."""
    if (name := time_name(data)) is None:
        raise StataError(f"{what} needs a time variable. Declare one with tsset.", 111)
    return name


def _names(data: pd.DataFrame, word: str) -> list[str]:
    columns = list(data.columns)
    if word == "_all":
        return columns
    if "-" in word:
        first, last = (columns.index(variable_name(data, end)) for end in word.split("-", 1))
        if first > last:
            raise StataError(f"The variables of {brief(word)} stand in the opposite order.", 111)
        return columns[first : last + 1]
    matched = re.fullmatch(r"[\w*?~]+", word) and not word.isidentifier()
    found = [name for name in columns if matched and fnmatchcase(name, word.replace("~", "*"))]
    return found or [variable_name(data, word)]


def variables(data: pd.DataFrame, text: str, depth: int = 0) -> list[Variable]:
    """Expand a list in which variables may carry operators and factor prefixes."""
    if depth > MAX_NESTING:
        raise StataError(f"Operators are nested past the limit of {MAX_NESTING}.")
    found: list[Variable] = []
    for word in words(re.sub(r" ?- ?", "-", " ".join(text.split()))):
        factor = _FACTOR.match(word) if "." in word else None
        if prefix := PREFIX.match(word):
            require_time(data, f"The operator {prefix[0][:20]}")
            operators, inner = parse_operators(prefix[1]), variables(data, word[prefix.end() :], depth + 1)
            _check_length(len(operators) * len(inner))
            found += [item._replace(operator=item.operator * step) for item in inner for step in operators]
        elif factor:
            inner = variables(data, word[factor.end() :], depth + 1)
            found += [item._replace(factor=factor[1]) for item in inner]
        elif word[0] + word[-1] == "()":
            found += variables(data, word[1:-1], depth + 1)
        else:
            found += map(Variable, _names(data, word))
        _check_length(len(found))
    if depth and not found:
        raise StataError("An operator needs a variable after it, as in D.y.")
    return found


def _check_length(count: int) -> None:
    if count > MAX_LIST:
        raise StataError(f"The list has more than {MAX_LIST:,} variables, which is the limit.", 103)


def varlist(data: pd.DataFrame, text: str) -> list[str]:
    """Expand a list of plain variables, each given once."""
    found = variables(data, text)
    if any(item.operator or item.factor for item in found):
        raise StataError(f"Operators are not allowed in {brief(text)}. Generate a variable first.", 101)
    return list(dict.fromkeys(item.name for item in found))


def series(data: pd.DataFrame, text: str, command: str, least: int = 1, most: int = MAX_LIST) -> list[Variable]:
    """Expand a list of `least` to `most` numeric variables, which may carry time-series operators."""
    found = variables(data, text)
    if not least <= len(found) <= most:
        wanted = f"{'at least ' * (most > least)}{least} variable{'s' * (least > 1)}"
        raise StataError(f"{command} needs {wanted}, not {len(found)}.", 102 if len(found) < least else 103)
    for item in found:
        if item.factor:
            raise StataError(f"{command} does not take the factor variable {item.factor}.{item.name} here.", 101)
        require_numbers(data, item.name)
    return found


def require_numbers(data: pd.DataFrame, name: str) -> None:
    """Stop if a variable holds text."""
    if data[name].dtype.kind != "f":
        raise StataError(f"{name} holds text, where numbers are needed. Convert it with real() or encode.", 109)


def model_terms(data: pd.DataFrame, text: str, command: str) -> tuple[str, list[str]]:
    """Return the dependent variable and the regressors, as they are written in a formula."""
    first, *rest = words(text) or [""]
    response, *others = series(data, first, command)
    terms = [item.label for item in others]
    for word in rest:
        # xi writes an interaction with its main effects as i.a*x, where x is continuous.
        parts = re.split(r"(##|#|\*)" if re.match(r"i\.\w+\*\w", word) else r"(##|#)", word)
        default = "i" if "#" in word else ""
        sides = [[_term(data, item, default) for item in variables(data, part, 1)] for part in parts[::2]]
        parts[::2] = [side[0] if len(side) == 1 else f"({' + '.join(side)})" for side in sides]
        parts[1::2] = [":" if joint == "#" else " * " for joint in parts[1::2]]
        terms += sides[0] if len(sides) == 1 else ["".join(parts)]
        _check_length(len(terms))
    return response.label, terms


def _term(data: pd.DataFrame, item: Variable, default: str) -> str:
    require_numbers(data, item.name)
    factor = item.factor or default
    if level := re.fullmatch(r"i?(\d+)", factor):
        return f"I({item.label} == {level[1]})"
    return item.label if factor in ("", "c") else f"{factor}.{item.label}"
