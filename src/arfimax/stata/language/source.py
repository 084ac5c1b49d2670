"""From the text of a do-file to its commands: comments, continuation lines, `#delimit` and braces."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from arfimax.stata.problems import MAX_LINE, MAX_NESTING, StataError, StoppedError

_MARKS = re.compile(r"""`"|"'|"|/\*|\*/|(?<!\S)///?|;""")
_DELIMIT = re.compile(r"\s*#d(?:e(?:l(?:i(?:m(?:it?)?)?)?)?)?\s*(;|cr)?\s*(//.*)?$")


@dataclass(frozen=True)
class Statement:
    """One command and the number of its first line. One that opens a brace holds the statements up to its mate."""

    line: int
    text: str
    body: tuple["Statement", ...] | None = None


def statements(lines: Iterable[str]) -> Iterator[Statement]:
    """Yield each outermost statement as soon as it is complete, so that the lines may come from a prompt."""
    opened: list[tuple[Statement, list[Statement]]] = []
    for command in _Scanner().commands(lines):
        text, finished = command.text, []
        if text.startswith("}"):
            if not opened:
                raise StoppedError(command.line, StataError("This '}' closes nothing. Remove it."))
            head, body = opened.pop()
            finished.append(Statement(head.line, head.text, tuple(body)))
            text = text[1:].strip()
        if text and not text.endswith("{"):
            finished.append(Statement(command.line, text))
        if opened:
            opened[-1][1].extend(finished)
        else:
            yield from finished
        if text.endswith("{"):
            opened.append((Statement(command.line, text[:-1].strip()), []))
        if len(opened) > MAX_NESTING:
            raise StoppedError(command.line, StataError(f"Blocks are nested past the limit of {MAX_NESTING}."))
    if opened:
        raise StoppedError(opened[-1][0].line, StataError("This '{' is never closed. Add a line with '}'."))


class _Scanner:
    """Drops comments, and joins or splits physical lines into commands."""

    def __init__(self) -> None:
        self.text, self.start = "", 0
        self.comments = 0
        self.semicolons = False

    def commands(self, lines: Iterable[str]) -> Iterator[Statement]:
        for number, line in enumerate(lines, 1):
            if not self.text.strip() and not self.comments:
                self.text, self.start = "", number
                if match := _DELIMIT.match(line[:200]):
                    self.semicolons = match[1] == ";"
                    continue
            if len(line) + len(self.text) > MAX_LINE:
                raise StoppedError(self.start, StataError(f"The command is longer than {MAX_LINE:,} characters."))
            yield from self._scan(line.replace("\t", " ").replace("\xa0", " "), number)
        if self.comments:
            raise StoppedError(self.start, StataError("This '/*' is never closed. Add '*/'."))
        yield from self._finish(0)

    def _scan(self, line: str, number: int) -> Iterator[Statement]:
        kept, quoted, compound, joined = 0, False, 0, False
        for mark in _MARKS.finditer(line):
            word = mark[0]
            if self.comments:
                self.comments += (word == "/*") - (word == "*/")
                kept = mark.end()
            elif compound or (word == '`"' and not quoted):
                compound += (word == '`"') - (word == "\"'")
            elif '"' in word:
                quoted = not quoted
            elif not quoted and word != "*/" and (word != ";" or self.semicolons):
                self.text += line[kept : mark.start()]
                kept = mark.end()
                if word == ";":
                    yield from self._finish(number)
                elif word == "/*":
                    self.comments = 1
                else:
                    kept, joined = len(line), word == "///"
                    break
        if not self.comments:
            self.text += line[kept:] + " "
            if not joined and not self.semicolons:
                yield from self._finish(number)

    def _finish(self, number: int) -> Iterator[Statement]:
        command = Statement(self.start, self.text.strip())
        self.text, self.start = "", number
        if command.text and not command.text.startswith("*"):
            yield command
