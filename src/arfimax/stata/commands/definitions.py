"""Macros, scalars, matrices and constraints."""

import re

from arfimax._display import printable
from arfimax.stata.commands.table import Steps, command, show
from arfimax.stata.language import expressions, macros
from arfimax.stata.language.coefficients import parameter_name
from arfimax.stata.language.expressions import lookup, scalar
from arfimax.stata.language.grammar import pieces, unquoted
from arfimax.stata.language.syntax import Command, abbreviates, first_word, integer, integers, parse, split, words
from arfimax.stata.language.variables import checked_name
from arfimax.stata.problems import MAX_LIST, StataError, UnsupportedError, brief
from arfimax.stata.python.code import Code, assignment, binary, np, st
from arfimax.stata.session import Macro, Session


@command("loc:al gl:obal", None)
def macro(session: Session, found: Command) -> Steps:
    known = session.locals if found.name == "local" else session.globals
    if found.name == "local" and (match := re.fullmatch(r"(\+\+|--)(\w+)", found.arguments)):
        macros.increment(session, match[2], match[1])
        return
    name, rest = first_word(found.arguments)
    if not 0 < len(name) <= 32:
        raise StataError(f"{found.name} needs a name of up to 32 letters, digits and underscores.")
    if rest.startswith("="):
        value = scalar(session, rest[1:])
        source = value.code
        if value.kind == "number" and not expressions.is_constant(value.code):
            source = session.variable_for(found.name, name)
            yield assignment(source, value.code)
        known[name] = macros.computed(session, value, source)
    elif rest.startswith(":"):
        known[name] = Macro(macros.extended(session, rest[1:]))
    else:
        known[name] = Macro(rest[1:-1] if len(rest) > 1 and rest[0] == rest[-1] == '"' else unquoted(rest))


@command("args tempvar tempname")
def names(session: Session, found: Command) -> None:
    for place, name in enumerate(words(found.arguments), 1):
        count = session.memory["tempvar"] = session.memory.get("tempvar", 0) + 1
        given = session.locals.get(str(place), Macro(""))
        session.locals[checked_name(name)] = given if found.name == "args" else Macro(f"{name[:20]}__{count}")


def _dropping(known: dict[str, Code], text: str, what: str) -> None:
    for name in list(known) if text == "_all" else words(text):
        lookup(known, name, what)
        del known[name]


@command("sca:lar", None)
def scalar_(session: Session, found: Command) -> Steps:
    left, *right = split(found.arguments, "=", 1)
    word, rest = first_word(left)
    if right:
        name = checked_name(rest if rest and abbreviates(word, "de:fine") else left, "name for a scalar")
        target = session.variable_for("scalar", name)
        yield assignment(target, scalar(session, right[0]).code)
        session.scalars[name] = target
    elif word == "drop":
        _dropping(session.scalars, rest, "scalar")
    elif abbreviates(word, "l:ist") or word == "dir":
        listed = list(session.scalars) if rest in ("", "_all") else words(rest)
        yield show(st.result_table({name: lookup(session.scalars, name, "scalar") for name in listed}))
    else:
        raise StataError("Write scalar NAME = expression, scalar list or scalar drop.")


@command("mat:rix", None)
def matrix(session: Session, found: Command) -> Steps:
    left, *right = split(found.arguments, "=", 1)
    word, rest = first_word(left)
    if word in ("colnames", "rownames", "coln", "rown") and right:
        names = [parameter_name(name) for name in words(right[0])]
        target = lookup(session.matrices, rest, "matrix")
        yield assignment(target, st.named(target, names, axis=int(word[0] == "c")))
    elif right and (place := re.fullmatch(r"\[(.*)\]", rest)):
        target = lookup(session.matrices, word, "matrix")
        cell = [scalar(session, text).number().code for text in (*split(place[1], ",", 1), "1")[:2]]
        yield st.set_element(target, *cell, scalar(session, right[0]).number().code)
    elif right:
        prefixed = rest and (abbreviates(word, "def:ine") or abbreviates(word, "in:put"))
        name = checked_name(rest if prefixed else left, "name for a matrix")
        target = session.variable_for("matrix", name)
        yield assignment(target, st.matrix(_matrix_value(session, right[0])))
        session.matrices[name] = target
    elif word == "drop":
        _dropping(session.matrices, rest, "matrix")
    elif abbreviates(word, "l:ist"):
        listed = parse("matrix list", rest)
        found.options = listed.options
        found.options.pass_over("f:ormat noh:eader nob:lank noha:lf")
        yield show(st.matrix_table(expressions.matrix(session, listed.arguments), listed.arguments))
    else:
        raise UnsupportedError("Write matrix NAME = ..., or matrix list, drop, colnames or rownames.")


def _matrix_value(session: Session, text: str) -> Code | list[list[Code]]:
    """Translate rows of numbers, a named matrix or its transpose, `I(n)` or `J(r,c,x)`, perhaps times a number."""
    match = re.fullmatch(r"(\w+|[er]\(\w+\))('?)", text)
    if match and (match[1] in session.matrices or "(" in text):
        return expressions.matrix(session, match[1]).T if match[2] else expressions.matrix(session, match[1])
    if match := re.fullmatch(r"(?:([^,\\]*)\*\s*)?([IJ])\(([^()]*)\)", text):
        sizes = split(match[3], ",")
        shape = [integer(size, f"{match[2]}()", 1, MAX_LIST) for size in sizes[:2]]
        if len(sizes) != (1 if match[2] == "I" else 3):
            raise StataError("Write I(rows) or J(rows, columns, value).")
        code = np.eye(*shape) if match[2] == "I" else np.full(tuple(shape), scalar(session, sizes[2]).number().code)
        return binary(scalar(session, match[1]).number().code, "*", code) if match[1] else code
    inner = text[1:-1] if len(pieces(text)) == 1 and text[0] == "(" else text
    rows = [[scalar(session, cell).number().code for cell in split(row, ",")] for row in split(inner, "\\")]
    if len(set(map(len, rows))) > 1:
        raise StataError(f"The rows of the matrix {brief(text)} differ in length.", 503)
    return rows


@command("cons:traint", None)
def constraint(session: Session, found: Command) -> Steps:
    word, rest = first_word(found.arguments)
    if word == "drop":
        for number in list(session.constraints) if rest == "_all" else integers(rest, "constraint drop"):
            session.constraints.pop(number, None)
    elif abbreviates(word, "l:ist") or word == "dir":
        yield show("\n".join(printable(f"{n}: {text}") for n, text in sorted(session.constraints.items())))
    else:
        word, rest = first_word(rest) if abbreviates(word, "de:fine") else (word, rest)
        if not rest:
            raise StataError("constraint needs a number and an equation, as in constraint 1 x1 = x2.")
        session.constraints[integer(word, "constraint", 1, 1999)] = rest
