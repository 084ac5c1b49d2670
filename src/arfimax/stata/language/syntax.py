"""Stata's standard command syntax: `name arguments [if] [in] [weight] [using] [, options]`."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal

from arfimax.errors import suggest
from arfimax.stata.language.grammar import pieces, unquoted
from arfimax.stata.problems import MAX_LIST, StataError, UnsupportedError, brief

_NUMBER = r"[-+]?(?:\d{1,20}(?:\.\d{0,20})?|\.\d{1,20})(?:[eE][-+]?\d{1,3})?"
_WEIGHT = re.compile(r"\[\s*([afip]?w)(?:e(?:i(?:g(?:h(?:ts?)?)?)?)?)?\s*=(.*)\]")
_RUN = re.compile(
    rf"[\s,]*({_NUMBER})(?:\s*/\s*({_NUMBER})|\s*[(\[]\s*({_NUMBER})\s*[)\]]\s*({_NUMBER})"
    rf"|[\s,]+({_NUMBER})\s*(?::|to)\s*({_NUMBER}))?(?![^\s,])[\s,]*"
)


def full_name(pattern: str) -> str:
    """Return the word of a pattern such as "nocons:tant", whose colon marks the shortest abbreviation."""
    return pattern.replace(":", "")


def abbreviates(word: str, pattern: str) -> bool:
    """Whether a word is a pattern's word or an allowed abbreviation of it."""
    return word.startswith(pattern.partition(":")[0]) and full_name(pattern).startswith(word)


def keyword(word: str, patterns: Iterable[str], what: str) -> str:
    """Return the word that `word` abbreviates, or stop with the nearest one."""
    patterns = list(patterns)
    for pattern in patterns:
        if abbreviates(word, pattern):
            return full_name(pattern)
    problem = f"{brief(word)} is not a known {what}." if word else f"The {what} is missing."
    raise UnsupportedError(f"{problem} {suggest(word, map(full_name, patterns))}", 199)


def split(text: str, mark: str, most: int = MAX_LIST) -> list[str]:
    """Split at a mark, at most `most` times, except inside brackets and quotes."""
    parts = [""]
    for piece in pieces(text):
        if piece == mark and len(parts) <= most:
            parts.append("")
        else:
            parts[-1] += piece
    return [part.strip() for part in parts]


def words(text: str) -> list[str]:
    """Split at spaces, except inside brackets and quotes."""
    found = [""]
    for piece in pieces(text):
        found[-1:] = [found[-1], ""] if piece.isspace() else [found[-1] + piece]
    return [word for word in found if word]


def groups(text: str) -> list[str]:
    """Return the contents of `(a) (b)`, or the whole text if it is not such a list."""
    found = [piece for piece in pieces(text) if not piece.isspace()]
    return [piece[1:-1] for piece in found] if all(piece[0] == "(" for piece in found) else [text]


def first_word(text: str) -> tuple[str, str]:
    """Return the leading name of a command and the rest of it."""
    match = re.match(r"\s*(\w*)(.*)", text, re.DOTALL)
    assert match
    return match[1], match[2].strip()


def number(text: str, what: str) -> int | float:
    """Read one number, as an int if it is whole."""
    if not re.fullmatch(_NUMBER, text.strip()) or not math.isfinite(float(text)):
        raise StataError(f"{what} needs a number, not {brief(text)}.")
    return plain_number(float(text))


def plain_number(value: float) -> int | float:
    """Return a whole number of ordinary size as an int."""
    return int(value) if abs(value) < 1e9 and value == int(value) else float(value)


def integer(text: str, what: str, low: int = 0, high: int = 10**9) -> int:
    """Read one whole number between two bounds."""
    value = number(text, what)
    if not isinstance(value, int) or not low <= value <= high:
        raise StataError(f"{what} needs a whole number from {low:,} to {high:,}, not {brief(text)}.")
    return value


def numlist(text: str, what: str, most: int = MAX_LIST) -> list[int | float]:
    """Expand `1 2`, `1/4`, `0(.5)2`, `0[.5]2`, `1 3:9` and `1 3 to 9`."""
    found: list[int | float] = []
    position = 0
    while position < len(text.rstrip()):
        match = _RUN.match(text, position)
        if not match:
            raise StataError(f"{what} needs a list of numbers such as 1 2 4 or 1/4, not {brief(text)}.", 121)
        position = match.end()
        for value in _run(*(None if part is None else Decimal(part) for part in match.groups())):
            found.append(number(f"{value:.17e}", what))
            if len(found) > most:
                raise StataError(f"{what} has more than {most:,} numbers, which is the limit.", 123)
    return found


def _run(first: Decimal | None, *ends: Decimal | None) -> Iterator[Decimal]:
    to, step, bound, second, last = ends
    assert first is not None
    if to is not None:
        step, bound = Decimal(1 if to >= first else -1), to
    elif second is not None:
        step, bound = second - first, last
    if step is None or bound is None:
        step, bound = Decimal(1), first
    if step == 0:
        raise StataError("A list of numbers cannot have a step of 0.", 121)
    while (bound - first) * step >= 0:
        yield first
        first += step


def integers(text: str, what: str, low: int = 0) -> list[int]:
    """Expand a list of whole numbers."""
    return [integer(str(value), what, low) for value in numlist(text, what)]


class Options:
    """The options of a command. A translator takes those that it knows; any that are left stop the run."""

    def __init__(self, text: str = "") -> None:
        self.given: list[tuple[str, str | None]] = []
        self.known: list[str] = []
        self.passed: list[str] = []
        for piece in pieces(text):
            if piece[0] == "(" and self.given and self.given[-1][1] is None:
                self.given[-1] = (self.given[-1][0], piece[1:-1].strip())
            elif not piece.isspace() and piece != ",":
                self.given.append((piece, None))

    def take(self, patterns: str) -> list[tuple[str, str | None]]:
        """Remove the options that match any of the space-separated patterns, and return them by full name."""
        listed = patterns.split()
        self.known += listed
        taken, left = [], []
        for word, argument in self.given:
            name = next((full_name(pattern) for pattern in listed if abbreviates(word, pattern)), None)
            taken += [(name, argument)] if name else []
            left += [] if name else [(word, argument)]
        self.given = left
        return taken

    def flag(self, pattern: str) -> bool:
        """Whether an option without an argument is given."""
        return self.choice(pattern) is not None

    def choice(self, patterns: str) -> str | None:
        """Return which one of several options that exclude each other is given."""
        taken = dict(self.take(patterns))
        for name, argument in taken.items():
            if argument is not None:
                raise StataError(f"The option {name} takes no argument. Remove ({argument[:40]}).")
        if len(taken) > 1:
            raise StataError(f"The options {' and '.join(taken)} cannot be combined. Keep one.", 184)
        return next(iter(taken), None)

    def every(self, pattern: str) -> list[str]:
        """Return the arguments of an option that may be repeated."""
        taken = self.take(pattern)
        for name, argument in taken:
            if argument is None:
                raise StataError(f"The option {name} needs an argument, as in {name}(...).")
        return [argument or "" for _, argument in taken]

    def text(self, pattern: str) -> str | None:
        """Return the argument of an option."""
        found = self.every(pattern)
        if len(found) > 1:
            raise StataError(f"The option {_shown(pattern)} is given twice. Keep one.")
        return found[0] if found else None

    def string(self, pattern: str) -> str | None:
        """Return the argument of an option, without its quotes."""
        return None if (text := self.text(pattern)) is None else unquoted(text)

    def number(self, pattern: str) -> int | float | None:
        """Return the number in an option."""
        return None if (text := self.text(pattern)) is None else number(text, _shown(pattern))

    def integer(self, pattern: str, low: int = 0, high: int = 10**9) -> int | None:
        """Return the whole number in an option."""
        return None if (text := self.text(pattern)) is None else integer(text, _shown(pattern), low, high)

    def word(self, pattern: str, choices: str) -> str | None:
        """Return which of the space-separated choices is the argument of an option."""
        text = self.text(pattern)
        return None if text is None else keyword(text, choices.split(), f"argument of {_shown(pattern)}")

    def pass_over(self, patterns: str) -> None:
        """Accept options that affect only layout or memory. The run mentions each once."""
        self.passed += [name for name, _ in self.take(patterns)]

    def finish(self, command: str) -> None:
        """Stop if any option is left."""
        if self.given:
            word = self.given[0][0]
            advice = suggest(word, map(full_name, self.known)) if self.known else "It takes none."
            raise UnsupportedError(f"{brief(word)} is not a supported option of {command}. {advice}")


def _shown(pattern: str) -> str:
    return f"{full_name(pattern.split()[0])}()"


@dataclass
class Command:
    """A command, cut into its standard parts."""

    name: str
    arguments: str = ""
    clauses: dict[str, str] = field(default_factory=dict)
    """The text after `if`, `in` and `using`, and the expression of an `iw`, `aw`, `fw`, `pw` or `w` weight."""
    options: Options = field(default_factory=Options)
    typed: str = ""


def parse(name: str, text: str, allowed: str = "") -> Command:
    """Cut the text after a command's name into parts. `allowed` lists the clauses that the command may have."""
    parts = {"": "", ",": ""}
    current, in_options = "", False
    found = pieces(text)
    for position, piece in enumerate(found):
        follows_name = position > 0 and (found[position - 1][-1].isalnum() or found[position - 1][-1] in "./_-")
        weight = _WEIGHT.fullmatch(piece)
        if piece == ",":
            in_options = not in_options
            parts[","] += " "
        elif in_options:
            parts[","] += piece
        elif weight or (piece in ("if", "in", "using") and not follows_name):
            clause = weight[1] if weight else piece
            if clause not in allowed.split():
                raise StataError(f"{name} does not take {'this kind of weight' if weight else repr(clause)}.", 101)
            if clause in parts:
                raise StataError(f"{clause!r} is given twice. Keep one.")
            parts[clause], current = (weight[2], current) if weight else ("", clause)
        else:
            parts[current] += piece
    arguments, options = parts.pop(""), parts.pop(",")
    clauses = {clause: part.strip() for clause, part in parts.items()}
    return Command(name, arguments.strip(), clauses, Options(options), f"{name} {text}".strip())
