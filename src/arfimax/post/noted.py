"""A DataFrame that prints what is to be known about it."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from arfimax._display import Sheet


class NotedFrame(pd.DataFrame):
    """A DataFrame shown between `attrs["title"]` and `attrs["notes"]`. Whatever is derived from it is a plain one."""

    def __repr__(self) -> str:
        title, notes = self._frame_sheets()
        table = "" if self.empty else repr(pd.DataFrame(self))
        return "\n\n".join(filter(None, [repr(title), table, repr(notes)]))

    def _repr_html_(self) -> str:
        title, notes = self._frame_sheets()
        return title._repr_html_() + (pd.DataFrame(self)._repr_html_() or "") + notes._repr_html_()

    def _frame_sheets(self) -> tuple[Sheet, Sheet]:
        return Sheet(self.attrs.get("title", "")), Sheet("", notes=self.attrs.get("notes", ()))


def noted(table: pd.DataFrame, title: str, notes: Iterable[str] = (), **facts: Any) -> pd.DataFrame:
    frame = NotedFrame(table)
    frame.attrs.update(title=title, notes=tuple(notes), **facts)
    return frame
