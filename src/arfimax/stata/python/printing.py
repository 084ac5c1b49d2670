"""Printing trees as a Python script."""

from collections.abc import Sequence

from arfimax._display import printable
from arfimax.stata.python.code import Code, walk

WIDTH = 100
INDENT = "    "

_IMPORTS = (
    {"partial": "from functools import partial"},
    {"np": "import numpy as np", "pd": "import pandas as pd"},
    {"afx": "import arfimax as afx", "st": "from arfimax.stata import helpers as st"},
)
_COMPARISON, _UNARY, _ATOM = 2, 7, 9
_STRENGTH = {"|": 3, "&": 4, "+": 5, "-": 5, "*": 6, "/": 6, "**": 8}
_BRACKETS = {"call": "()", "list": "[]", "tuple": "()", "dict": "{}"}


def script(statements: Sequence[Code], origin: str) -> str:
    """Return a whole program, with the imports that it needs."""
    used = {node._head for statement in statements for node in walk(statement) if node._kind == "variable"}
    imports = ["\n".join(line for name, line in group.items() if name in used) for group in _IMPORTS]
    heading = f'"""Translated from Stata by arfimax."""\n\n# Source: {printable(origin)}'
    blocks = [heading, *imports, "\n".join(lines(statements))]
    return "\n\n".join(block for block in blocks if block) + "\n"


def lines(statements: Sequence[Code], indent: str = "") -> list[str]:
    """Return statements as lines, with a blank one before each run of comments."""
    found: list[str] = []
    for before, statement in zip([None, *statements], statements, strict=False):
        if statement._kind == "comment":
            found += [""] * (before is not None and before._kind != "comment")
            found.append(f"{indent}# {printable(statement._head)}")
        elif statement._kind == "for":
            target, values, *body = statement._parts
            found.append(_wrapped(values, indent, f"for {text(target)} in ") + ":")
            found += lines(body, indent + INDENT)
            found += [f"{indent}{INDENT}pass"] * all(part._kind == "comment" for part in body)
        elif statement._kind == "assignment":
            target, value = statement._parts
            found.append(_wrapped(value, indent, f"{_bare(target)} = "))
        else:
            found.append(_wrapped(statement, indent))
    return found


def text(code: Code) -> str:
    """Return an expression on one line."""
    head, parts = code._head, code._parts
    match code._kind:
        case "literal" | "input" | "output":
            return _quoted(head) if isinstance(head, str) else repr(head)
        case "variable":
            return str(head)
        case "template":
            pieces = (f"{{{text(part)}}}" if part._kind != "literal" else _braced(part._head) for part in parts)
            return f'f"{"".join(pieces)}"'
        case "attribute":
            return f"{_operand(parts[0], _ATOM)}.{head}"
        case "index":
            return f"{_operand(parts[0], _ATOM)}[{_bare(parts[1])}]"
        case "keyword":
            return f"{head}={text(parts[0])}"
        case "pair":
            return f"{text(parts[0])}: {text(parts[1])}"
        case "lambda":
            return f"lambda {head}: {text(parts[0])}"
        case "unary":
            return f"{'not ' if head == 'not' else head}{_operand(parts[0], _UNARY + 1)}"
        case "binary":
            strength = _strength(code)
            left = strength + (strength == _COMPARISON or head == "**")  # Python would chain, or group from the right
            return f"{_operand(parts[0], left)} {head} {_operand(parts[1], strength + 1)}"
    opening, items, closing = _bracketed(code)
    return f"{opening}{', '.join(map(text, items))}{',' * (code._kind == 'tuple' and len(items) == 1)}{closing}"


def _bracketed(code: Code) -> tuple[str, Sequence[Code], str]:
    opening, closing = _BRACKETS[code._kind][0], _BRACKETS[code._kind][1]
    if code._kind == "call":
        return _operand(code._parts[0], _ATOM) + opening, code._parts[1:], closing
    return opening, code._parts, closing


def _wrapped(code: Code, indent: str, lead: str = "") -> str:
    """Return an expression after `lead`, broken at its outer brackets if it is too long for a line."""
    if code._kind == "keyword":
        return _wrapped(code._parts[0], indent, f"{code._head}=")
    flat = indent + lead + text(code)
    if len(flat) < WIDTH or code._kind not in _BRACKETS or len(indent) > WIDTH // 3:
        return flat
    opening, items, closing = _bracketed(code)
    inner = [indent + INDENT + ", ".join(map(text, items))]
    if len(inner[0]) >= WIDTH or len(items) == 1:
        inner = [_wrapped(item, indent + INDENT) + "," for item in items]
    return "\n".join([indent + lead + opening, *inner, indent + closing])


def _strength(code: Code) -> int:
    if code._kind == "binary":
        return _STRENGTH.get(code._head, _COMPARISON)
    if code._kind == "unary":
        return 1 if code._head == "not" else _UNARY
    if code._kind == "literal" and not isinstance(code._head, str):
        return _UNARY if repr(code._head).startswith("-") else _ATOM
    return 0 if code._kind == "lambda" else _ATOM


def _operand(code: Code, least: int) -> str:
    return text(code) if _strength(code) >= least else f"({text(code)})"


def _bare(code: Code) -> str:
    return text(code)[1:-1] if code._kind == "tuple" and code._parts else text(code)


def _quoted(string: str) -> str:
    escaped = printable(string.replace("\\", "\\\\")).replace('"', '\\"')
    return f'"{escaped}"'


def _braced(string: str) -> str:
    return _quoted(string)[1:-1].replace("{", "{{").replace("}", "}}")
