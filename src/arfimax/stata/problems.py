"""The errors of a do-file, and the limits past which one is refused."""

from arfimax.errors import SpecificationError

MAX_FILE = 2_000_000
"""Bytes in a do-file."""
MAX_LINE = 20_000
"""Characters in a command, before and after its macros are expanded, and in a string."""
MAX_NESTING = 30
"""Brackets, macros, prefixes or blocks inside one another."""
MAX_DEPTH = 120
"""Operations of an expression that wait on one another, as in a sum of that many terms."""
MAX_LIST = 2_500
"""Numbers in a numlist, variables in a varlist or in the data, and rows or columns of a matrix."""
MAX_STEPS = 100_000
"""Commands and loop passes in one run."""
MAX_ROWS = 10_000_000
"""Rows after `set obs`, `tsappend` or `tsfill`."""
MAX_PLOTS = 100
"""Plots in one graph."""
MAX_CHAIN = 20_000
"""Rows through which one `replace` carries a value forward."""


class StataError(SpecificationError):
    """A command cannot be run. `code` is what `capture` leaves in `_rc`."""

    def __init__(self, message: str, code: int = 198) -> None:
        super().__init__(message)
        self.code = code


class UnsupportedError(StataError):
    """A command, option or function is not one of ours, although Stata may know it."""


class StoppedError(SpecificationError):
    """The run has ended at a line, whose number the message gives."""

    def __init__(self, line: int, cause: Exception) -> None:
        super().__init__(f"line {line}: {cause}")
        self.line, self.cause = line, cause


def brief(text: str) -> str:
    """Quote a piece of a do-file for a message, cut to a readable length."""
    text = text.strip()
    return repr(text if len(text) <= 60 else f"{text[:57]}...")
