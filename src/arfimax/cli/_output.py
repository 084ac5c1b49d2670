"""What commands print: results on standard output, notes on standard error."""

import json
import sys
from typing import Annotated

import typer

from arfimax._display import plain, printable

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]


def show(result: object, as_json: bool) -> None:
    """Print a result as its table, or as strict JSON."""
    print(json.dumps(plain(result), indent=2, allow_nan=False) if as_json else result)


def note(text: str) -> None:
    """Print a remark where it cannot spoil piped results."""
    print(f"Note: {printable(text)}", file=sys.stderr)
