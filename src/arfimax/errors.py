"""The exceptions and warnings of arfimax."""

from collections.abc import Iterable
from difflib import get_close_matches


class ArfimaxError(Exception):
    """Base class of every error that arfimax raises on purpose."""


class DataError(ArfimaxError, ValueError):
    """A file, table or series cannot be used as it is."""


class SpecificationError(ArfimaxError, ValueError):
    """A formula, order, option or expression is malformed or not allowed."""


class EstimationError(ArfimaxError):
    """The input was valid, but no result could be computed from it."""


class ArfimaxWarning(UserWarning):
    """A result was computed, but should be read with care."""


def suggest(word: object, known: Iterable[object]) -> str:
    """Return the closing sentence of a message about an unknown word: its nearest match, or the choices."""
    names = {str(name).casefold()[:100]: str(name)[:80] for name in known}
    nearest = get_close_matches(str(word).casefold()[:100], names, n=1)
    if nearest:
        return f"Did you mean {names[nearest[0]]!r}?"
    shown = [repr(name) for name in list(names.values())[:12]]
    return f"Choose from {', '.join(shown)}{', ...' if len(names) > 12 else ''}." if shown else "There are none."
