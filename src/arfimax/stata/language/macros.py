"""Macros: their expansion in a line, and the functions that may define them."""

import re

import pandas as pd

from arfimax.stata import helpers
from arfimax.stata.language import expressions
from arfimax.stata.language.grammar import unquoted
from arfimax.stata.language.syntax import first_word, integer, keyword, words
from arfimax.stata.language.variables import variable_name
from arfimax.stata.problems import MAX_LINE, MAX_NESTING, StataError, brief
from arfimax.stata.python.code import Code
from arfimax.stata.session import Macro, Session

_MARKS = re.compile(r"""\\[`$]|`"|"'|`|'|\$\{|\}|\$[^\W\d]\w*""")
_CLOSERS = {"`": "'", "${": "}"}


def expand(session: Session, text: str) -> str:
    """Replace macros, innermost first. What they hold is not searched for further macros."""
    opened, done, position = [], [""], 0
    for match in _MARKS.finditer(text):
        mark = match[0]
        done[-1] += text[position : match.start()]
        position = match.end()
        if mark in _CLOSERS:
            opened.append(mark)
            done.append("")
        elif opened and mark[-1] == _CLOSERS[opened[-1]] and (mark != "\"'" or '`"' not in done[-1]):
            inner = done.pop() + mark[:-1]
            done[-1] += _local(session, inner) if opened.pop() == "`" else _text(session, session.globals.get(inner))
        elif mark[0] == "$":
            done[-1] += _text(session, session.globals.get(mark[1:]))
        else:
            done[-1] += mark.removeprefix("\\")
        if len(opened) > MAX_NESTING:
            raise StataError(f"Macros are nested past the limit of {MAX_NESTING}.", 920)
        if sum(map(len, done)) + len(text) - position > MAX_LINE:
            raise StataError(f"With its macros, the command is past the limit of {MAX_LINE:,} characters.", 920)
    return "".join(mark + part for mark, part in zip(["", *opened], done, strict=True)) + text[position:]


def _text(session: Session, macro: Macro | None) -> str:
    if macro is None:
        return ""
    if macro.source is not None and macro.text != ".":
        session.sources.append((macro.source, macro.text))
    return macro.text


def _local(session: Session, inner: str) -> str:
    if inner.startswith(":"):
        return extended(session, inner[1:])
    if inner.startswith("=") or re.fullmatch(r"[er]\(\w+\)", inner):
        found = expressions.scalar(session, inner.removeprefix("="))
        return _text(session, computed(session, found, found.code))
    if match := re.fullmatch(r"(\+\+|--)(\w+)|(\w+)(\+\+|--)", inner):
        before = _text(session, session.locals.get(match[2] or match[3]))
        after = increment(session, match[2] or match[3], match[1] or match[4])
        return after if match[1] else before
    return _text(session, session.locals.get(inner.strip()))


def computed(session: Session, found: expressions.Typed, source: Code) -> Macro:
    """Return the macro that holds a value, remembering its source if it is a number that depends on results."""
    depends = found.kind == "number" and not expressions.is_constant(found.code)
    return Macro(helpers.macro(session.value(source if depends else found.code)), source if depends else None)


def increment(session: Session, name: str, sign: str) -> str:
    """Add 1 to a local macro, or take 1 off, and return its new text."""
    found = expressions.scalar(session, f"{session.locals.get(name, Macro('0')).text} {sign[0]} 1")
    session.locals[name] = Macro(helpers.macro(session.value(found.code)))
    return session.locals[name].text


def extended(session: Session, text: str) -> str:
    """Return the value of a macro function: `word count`, `word # of`, `variable label` or `display`."""
    word, rest = first_word(text)
    function = keyword(word, ("word", "var:iable", "di:splay"), "macro function")
    if function == "display":
        return str(session.value(expressions.display(session, rest)[0]))
    word, rest = first_word(rest)
    if function == "variable":
        keyword(word, ("l:abel",), "macro function after 'variable'")
        data: pd.DataFrame = session.data
        return str(data.attrs.get("variable_labels", {}).get(variable_name(data, rest), ""))
    if word == "count":
        return str(len(words(rest)))
    joint, rest = first_word(rest)
    if joint != "of":
        raise StataError(f"Cannot read {brief(text)}. Write 'word count LIST' or 'word 2 of LIST'.")
    return unquoted("".join(words(rest)[integer(word, "word", 1) - 1 :][:1]))
