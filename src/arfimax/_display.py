"""How a result shows itself: one description, rendered as text, as HTML or as plain JSON values."""

import dataclasses
import html
import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

WIDTH = 79

Format = str | Callable[[float], str]


@dataclass(frozen=True, repr=False, eq=False)
class Sheet:
    """A titled block of labelled facts, tables and closing notes.

    `formats` maps a column or a fact's label to a format specification or function for its numbers; the default is
    seven significant digits. A table's index is shown unless it is an unnamed range.
    """

    title: str
    facts: Sequence[tuple[str, object]] = ()
    tables: Sequence[pd.DataFrame] = ()
    notes: Sequence[str] = ()
    formats: Mapping[str, Format] = field(default_factory=dict)

    def __repr__(self) -> str:
        blocks = [printable(self.title)]
        if self.facts:
            blocks.append(_fact_lines([(printable(label), printable(text)) for label, text in self._facts()]))
        blocks += [_table_lines(self._cells(table), _text_columns(table)) for table in self.tables]
        if self.notes:
            blocks.append("\n".join(_wrap(printable(note)) for note in self.notes))
        return "\n\n".join(block for block in blocks if block)

    def _repr_html_(self) -> str:
        parts = [f'<p class="title"><strong>{html.escape(self.title)}</strong></p>'] if self.title else []
        if self.facts:
            rows = "".join(f"<tr>{_tags('th', [label])}{_tags('td', [text])}</tr>" for label, text in self._facts())
            parts.append(f'<table class="facts">{rows}</table>')
        for table in self.tables:
            head, *body = self._cells(table)
            rows = "".join(f"<tr>{_tags('td', row)}</tr>" for row in body)
            parts.append(f"<table><thead><tr>{_tags('th', head)}</tr></thead><tbody>{rows}</tbody></table>")
        parts += [f'<p class="note">{html.escape(note)}</p>' for note in self.notes]
        return f'<div class="arfimax">{"".join(parts)}</div>'

    def __contains__(self, text: str) -> bool:
        return text in str(self)

    def _facts(self) -> list[tuple[str, str]]:
        return [(label, cell_text(value, self.formats.get(label))) for label, value in self.facts]

    def _cells(self, table: pd.DataFrame) -> list[list[str]]:
        head = [str(name) for name in table.columns]
        specs = [self.formats.get(name) for name in head]
        rows = [list(map(cell_text, row, specs)) for row in table.itertuples(index=False)]
        if not _shows_index(table):
            return [head, *rows]
        corner = "" if table.index.name is None else str(table.index.name)
        return [[corner, *head], *([cell_text(label), *row] for label, row in zip(table.index, rows, strict=True))]


class Record:
    """Base of the small frozen results. Declare a subclass with `@dataclass(frozen=True, repr=False, eq=False)`."""

    def _sheet(self) -> Sheet:
        """Describe what is printed: by default, every field as a fact."""
        return Sheet(type(self).__name__, list(self.to_dict().items()))

    def __repr__(self) -> str:
        return repr(self._sheet())

    def _repr_html_(self) -> str:
        return self._sheet()._repr_html_()

    def to_dict(self) -> dict[str, Any]:
        """Return the public fields as values that `json.dumps` accepts."""
        names = [item.name for item in dataclasses.fields(self)]  # type: ignore[arg-type]
        return {name: plain(getattr(self, name)) for name in names if not name.startswith("_")}


def plain(value: Any) -> Any:
    """Convert to strict JSON values: a table becomes a list of rows, a date text, and NaN or infinity None."""
    if isinstance(value, pd.DataFrame):
        rows = value.reset_index(allow_duplicates=True) if _shows_index(value) else value
        return plain(rows.to_dict("records"))
    if isinstance(value, Mapping | pd.Series):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, bool | int | str):
        return value
    return value.to_dict() if hasattr(value, "to_dict") else str(value)


def cell_text(value: object, spec: Format | None = None) -> str:
    """Format one value; a missing one is a full stop, as in Stata."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float | np.floating) and math.isnan(value):
        return "."
    if isinstance(value, int | float | np.number):
        usual = "d" if isinstance(value, int | np.integer) else ".7g"
        return spec(float(value)) if callable(spec) else format(value, spec or usual)
    return "." if value is None or value is pd.NA or value is pd.NaT else str(value)


def date_text(date: object) -> str:
    """Spell a date or a row's label, without a time of day at midnight."""
    return str(date).removesuffix(" 00:00:00")


def printable(text: str) -> str:
    """Spell out control characters, so that users' text cannot move a terminal's cursor."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def _shows_index(table: pd.DataFrame) -> bool:
    return not (isinstance(table.index, pd.RangeIndex) and table.index.name is None)


def _text_columns(table: pd.DataFrame) -> list[bool]:
    words = [all(isinstance(cell, str) for cell in column) for _, column in table.items()]
    return [True, *words] if _shows_index(table) else words


def _tags(tag: str, cells: Sequence[str]) -> str:
    return "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells)


def _wrap(note: str) -> str:
    return textwrap.fill(note, WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)


def _fact_lines(facts: Sequence[tuple[str, str]]) -> str:
    """Lay facts out in two columns where they fit the width, and in one otherwise."""

    def column(pairs: Sequence[tuple[str, str]]) -> list[str]:
        width = max((len(label) for label, _ in pairs), default=0)
        return [f"{label + ':':<{width + 1}} {text}" for label, text in pairs]

    half = (len(facts) + 1) // 2
    left, right = column(facts[:half]), column(facts[half:])
    indent = max(max(map(len, left)) + 4, WIDTH // 2 + 3)
    if len(facts) < 4 or indent + max(map(len, right)) > WIDTH:
        return "\n".join(column(facts))
    return "\n".join(f"{first:<{indent}}{second}".rstrip() for first, second in zip(left, [*right, ""], strict=False))


def _table_lines(cells: list[list[str]], flush_left: Sequence[bool]) -> str:
    cells = [[printable(cell) for cell in row] for row in cells]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    layout = list(zip(widths, flush_left, strict=True))
    head, *body = (
        "  ".join(
            cell.ljust(w) if left else cell.rjust(w) for cell, (w, left) in zip(row, layout, strict=True)
        ).rstrip()
        for row in cells
    )
    rule = "-" * (sum(widths) + 2 * (len(widths) - 1))
    return "\n".join([head, rule, *body, rule])
