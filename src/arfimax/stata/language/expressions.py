"""From Stata's expressions to Python's, keeping Stata's rules for missing values."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy
import pandas as pd

from arfimax.errors import suggest
from arfimax.stata.helpers.time_series import time_name, unit_of
from arfimax.stata.helpers.written import is_written
from arfimax.stata.language.coefficients import fitted_name
from arfimax.stata.language.functions import FUNCTIONS, OF_DAYS
from arfimax.stata.language.grammar import Node, expression, pieces, unquoted
from arfimax.stata.language.syntax import Command, abbreviates, integer, plain_number
from arfimax.stata.language.variables import Variable, require_numbers, require_time, variable_name, variables
from arfimax.stata.problems import MAX_LINE, StataError, UnsupportedError, brief
from arfimax.stata.python.code import NAN, Code, assignment, binary, data, fit, lift, np, st, unary, variable, walk
from arfimax.stata.session import Session

_DRAWS = {"rnormal": "normal", "runiform": "uniform"}
_DIRECTIVE = re.compile(r"(_n(?:ewline)?|_col(?:umn)?|_s(?:kip)?|_d(?:up)?)(?:\((.*)\))?")


@dataclass(frozen=True)
class Typed:
    """Translated code, with what is known of its value."""

    code: Code
    kind: str = "number"
    """"number", "text", or "truth" for a Boolean."""
    rows: bool = False
    """Whether it is a Series."""
    complete: bool = False
    """Whether it can never be missing."""
    integer: bool = False
    """Whether it is one of Python's ints, which have no limit."""
    written: str = ""
    """The name of the variable, if this is a column of dates that the file had as text."""

    def as_text(self) -> "Typed":
        """Return such a column as the file had it, and any other value as it is."""
        return Typed(st.written_text(data, self.written), "text", rows=True) if self.written else self

    def number(self) -> "Typed":
        """Return the value as a number."""
        if self.kind == "text":
            raise StataError("Type mismatch: text stands where a number is needed.", 109)
        return Typed(st.double(self.code), rows=self.rows, complete=True) if self.kind == "truth" else self

    def truth(self) -> Code:
        """Return the code for whether the value counts as true, as a missing one does."""
        return self.code if self.kind == "truth" else binary(self.number().code, "!=", 0)


class Translator:
    """Translates the expressions of one command.

    `own` is the variable that `replace` is changing: its earlier rows are read from the table `new`. `where` marks
    the rows that `sum()` adds. With `single`, one value is wanted, not one for each row.
    """

    def __init__(self, session: Session, own: str = "", where: Code | None = None, single: bool = False) -> None:
        self.session, self.own, self.where, self.single = session, own, where, single
        self.recursive = False
        self.by = [list(session.by)] if session.by else []

    def translate(self, text: str) -> Typed:
        """Translate the text of an expression."""
        return self.node(expression(text))

    def node(self, node: Node) -> Typed:
        """Translate a parsed expression."""
        found: Typed = getattr(self, f"_{node.kind}")(node)
        return found

    def _number(self, node: Node) -> Typed:
        value = float(node.text)
        return _known(lift(plain_number(value)), plain_number(value)) if math.isfinite(value) else Typed(NAN)

    def _missing(self, node: Node) -> Typed:
        return Typed(NAN)

    def _string(self, node: Node) -> Typed:
        return Typed(lift(unquoted(node.text)), "text")

    def _name(self, node: Node) -> Typed:
        session, word = self.session, node.text
        if word == "_pi":
            return Typed(np.pi, complete=True)
        if word == "_rc":
            return _known(lift(session.return_code), session.return_code)
        if word in session.scalars and word not in session.data:
            return self._result(session.scalars[word])
        table = session.data
        if word == "_n" or (word == "_N" and self.by):
            return Typed((st.row if word == "_n" else st.count)(data, *self.by), rows=True, complete=True)
        if word == "_N":
            return _known(variable("len")(data), len(table))
        found = variables(table, word)
        if len(found) != 1:
            raise StataError(f"{word[:40]} stands for {len(found)} variables, and an expression needs one. Name it.")
        return self._variable(table, found[0])

    def _variable(self, table: pd.DataFrame, item: Variable) -> Typed:
        source = data
        if item.operator or item.factor:
            require_numbers(table, item.name)
        if item.name == self.own and item.operator.reach > 0:
            if item.operator.lag <= 0:
                raise UnsupportedError(f"replace cannot read {item.label} while it changes {self.own}. Use generate.")
            source, self.recursive = variable("new"), True
        code = item.code(source)
        if level := re.fullmatch(r"i?(\d+)", item.factor):
            return Typed(st.cond(binary(code, "-", int(level[1])), 0, 1, NAN), rows=True)
        if item.factor not in ("", "c"):
            raise StataError(f"{item.factor}.{item.name} stands for several variables. Name a level: 2.{item.name}.")
        kind = "number" if table[item.name].dtype.kind == "f" else "text"
        written = item.label if is_written(table, item.label) else ""
        return Typed(code, kind, rows=True, complete=item.label == time_name(table) != self.own, written=written)

    def _coefficient(self, node: Node) -> Typed:
        return Typed((fit.bse if "_se[" in node.text else fit.params)[fitted_name(self.session, node.text)])

    def _verbatim(self, node: Node) -> Typed:
        function, _, inside = node.text[:-1].partition("(")
        inside = inside.strip()
        if function in ("tin", "twithin"):
            require_time(self.session.data, f"{function}()")
            ends = date_range(inside)
            return Typed(st.tin(data, *ends, inclusive="neither" if function == "twithin" else None), "truth", True)
        if function == "scalar":
            return self._result(lookup(self.session.scalars, inside, "scalar"))
        if function in "cer":
            return self._result(stored_result(self.session, function, inside))
        return Typed(getattr(st, function)(unquoted(inside)), complete=True)

    def _result(self, code: Code) -> Typed:
        value = self.session.value(code)
        if isinstance(value, pd.DataFrame):
            raise StataError("A matrix stands where one value is needed. Give its row and column, as in b[1,2].", 109)
        return replace(_known(code, value), complete=False)

    def _subscript(self, node: Node) -> Typed:
        places = [self.node(part).number() for part in node.parts]
        if len(places) == 2:
            source = matrix(self.session, node.text)
            return Typed(st.element(source, *(place.code for place in places)), rows=any(p.rows for p in places))
        table = self.session.data
        name = variable_name(table, node.text)
        self.recursive |= name == self.own
        code = st.at(data, name, places[0].code, *self.by, earlier=variable("new") if name == self.own else None)
        rows = places[0].rows or bool(self.by) or name == self.own
        return Typed(code, "number" if table[name].dtype.kind == "f" else "text", rows)

    def _unary(self, node: Node) -> Typed:
        operand = self.node(node.parts[0])
        if node.text in "!~":
            code = unary("~" if operand.rows else "not", operand.code)
            return Typed(
                code if operand.kind == "truth" else binary(operand.number().code, "==", 0), "truth", operand.rows
            )
        operand = operand.number()
        return replace(operand, code=unary("-", operand.code), written="") if node.text == "-" else operand

    def _binary(self, node: Node) -> Typed:
        left, right = map(self.node, node.parts)
        if "text" in (left.kind, right.kind):
            left, right = left.as_text(), right.as_text()
        operator, rows = node.text.replace("~=", "!="), left.rows or right.rows
        if operator in "&|":
            return Typed(binary(left.truth(), operator, right.truth()), "truth", rows)
        if left.kind == right.kind == "text" and operator == "+":
            return Typed(st.concat(left.code, right.code), "text", rows)
        if operator in "+-*/^":
            return self._arithmetic(left.number(), operator, right.number())
        if left.kind == right.kind == "text":
            return Typed(binary(left.code, operator, right.code), "truth", rows)
        return Typed(_comparison(left.number(), operator, right.number()), "truth", rows)

    def _arithmetic(self, left: Typed, operator: str, right: Typed) -> Typed:
        rows = left.rows or right.rows
        literal = right.code._head if right.code._kind == "literal" else 0
        if operator == "^":
            plain = left.rows and literal in (2, 3, 4)
            return Typed(binary(left.code, "**", literal) if plain else st.power(left.code, right.code), rows=rows)
        if operator == "/" and not literal:
            return Typed(st.divide(left.code, right.code), rows=rows)
        code, whole = binary(left.code, operator, right.code), left.integer and right.integer and operator != "/"
        if whole and abs(self.session.value(code)) > 1e15:
            code, whole = variable("float")(code), False
        return Typed(code, "number", rows, left.complete and right.complete, whole)

    def _call(self, node: Node) -> Typed:
        name = node.text
        if name not in (*FUNCTIONS, *_DRAWS, "sum", "rowsof", "colsof"):
            raise UnsupportedError(f"{brief(name)} is not a known function. {suggest(name, [*FUNCTIONS, 'sum'])}", 133)
        if name in ("rowsof", "colsof") and len(node.parts) == 1:
            return self._result(matrix(self.session, node.parts[0].text).shape[int(name == "colsof")])
        given = [self.node(part) for part in node.parts]
        takes = FUNCTIONS[name].takes if name in FUNCTIONS else "(nn)?" if name in _DRAWS else "n"
        if given and given[0].written and name in OF_DAYS:
            given[0] = Typed(st.written_days(data, given[0].written), rows=True)
        elif given and takes.startswith("s"):
            given[0] = given[0].as_text()
        shape = "".join("s" if item.kind == "text" else "n" for item in given)
        if not re.fullmatch(takes, shape):
            kinds = ", ".join("text" if letter == "s" else "number" for letter in shape[:9])
            raise StataError(f"{name}() cannot take the arguments ({kinds}). Check their number and types.", 109)
        given = [item if item.kind == "text" else item.number() for item in given]
        if name in _DRAWS:
            return self._draws(name, given)
        if name == "sum":
            return Typed(st.running_sum(data, given[0].code, *self.by, where=self.where), rows=True, complete=True)
        build, _, gives = FUNCTIONS[name]
        kind = given[-1].kind if gives == "last" else gives
        return Typed(build(*(item.code for item in given)), kind, any(item.rows for item in given))

    def _draws(self, name: str, given: list[Typed]) -> Typed:
        """Draw before the command runs, so that looking at its expression twice does not move the generator."""
        session = self.session
        session.note("Random numbers come from NumPy, so they differ from Stata's with the same seed.")
        draw = getattr(session.provide(variable("rng"), np.random.default_rng(0)), _DRAWS[name])
        count = session.memory["draws"] = session.memory.get("draws", 0) + 1
        target = session.variable_for("random", f"draws{count if count > 1 else ''}")
        values = draw() if self.single else st.column(data, draw(size=variable("len")(data)))
        session.run(assignment(target, values))
        found = Typed(target, rows=not self.single)
        if not given:
            return found
        scale = given[1] if name == "rnormal" else self._arithmetic(given[1], "-", given[0])
        return self._arithmetic(given[0], "+", self._arithmetic(scale, "*", found))


def _known(code: Code, value: Any) -> Typed:
    if isinstance(value, pd.Series):
        return Typed(code, "truth", rows=True)
    kind = "text" if isinstance(value, str) else "truth" if isinstance(value, bool | numpy.bool_) else "number"
    return Typed(code, kind, complete=True, integer=type(value) is int)


def _comparison(left: Typed, operator: str, right: Typed) -> Code:
    """Missing is above every number. NaN already acts so against a number on the side that must be the lower."""
    sides = [left.code, right.code]
    for place, (side, other, lower) in enumerate(((left, right, "<"), (right, left, ">"))):
        if not side.complete and not (other.complete and operator[0] in (lower, "=", "!")):
            sides[place] = np.inf if side.code is NAN else st.high(side.code)
    return binary(np.inf if sides[0] is NAN else sides[0], operator, np.inf if sides[1] is NAN else sides[1])


def is_constant(code: Code) -> bool:
    """Whether code depends on no data and no result."""
    return all(node._head in ("st", "np", "float") for node in walk(code) if node._kind == "variable")


def date_range(text: str) -> tuple[str | None, str | None]:
    """Return the two ends of `tin()`; an open one is None."""
    if text.count(",") != 1:
        raise StataError(f"tin() needs two dates and a comma, as in tin(1960q1,), not {brief(text)}.")
    start, end = (unquoted(part) or None for part in text.split(","))
    return start, end


def lookup(known: Any, name: str, what: str) -> Any:
    """Return the item of a mapping, or stop with the nearest name."""
    if name not in known:
        raise StataError(f"There is no {what} {brief(name)}. {suggest(name, known)}", 111)
    return known[name]


def stored_result(session: Session, kind: str, name: str) -> Code:
    """Return the code for `e(name)`, `r(name)` or `c(name)`."""
    if kind == "c":
        size = session.data.shape
        known = {"pi": np.pi, "N": data.shape[0], "k": size[1], "rc": session.return_code}
        return lift(lookup(known | {"level": 100 * (session.level or 0.95)}, name, "c() value"))
    if kind == "r":
        return lift(lookup(session.results, name, "r() result"))
    fitted = session.estimation("e()")
    if name == "sample" and (time_name(session.data) is None or unit_of(session.data) != fitted.unit):
        dates = f"{fitted.time} with the format %t{fitted.unit}"
        raise StataError(f"e(sample) goes by the dates of the fit: {dates}. Declare them with tsset, or fit again.")
    return lift(lookup(fitted.results, name, "e() result"))


def matrix(session: Session, text: str) -> Code:
    """Return the code for a named matrix, or for one in `e()` or `r()`."""
    match = re.fullmatch(r"([er])\((\w+)\)", text)
    code: Code = stored_result(session, match[1], match[2]) if match else lookup(session.matrices, text, "matrix")
    if not isinstance(session.value(code), pd.DataFrame):
        raise StataError(f"{brief(text)} is not a matrix.", 109)
    return code


def scalar(session: Session, text: str) -> Typed:
    """Translate an expression of which one value is wanted: for a variable, that in the first row."""
    found = Translator(session, single=True).translate(text)
    found = found if found.kind == "text" else found.number()
    return Typed(st.first(found.code), found.kind) if found.rows else found


def condition(session: Session, command: Command, translator: Translator | None = None) -> Code | None:
    """Return the code for the rows that `if`, `in` and the current `by` group select, or None for all."""
    parts = [] if session.group is None else [session.group]
    if "if" in command.clauses:
        found = (translator or Translator(session)).translate(command.clauses["if"])
        parts.append(found.truth() if found.rows else st.column(data, found.truth()))
    if "in" in command.clauses:
        if session.by or session.group is not None:
            raise StataError("'in' cannot be combined with by. Use if with _n.", 190)
        ends = [{"f": "1", "l": "-1"}.get(end.strip().lower(), end) for end in command.clauses["in"].split("/", 1)]
        parts.append(st.rows(data, *(integer(end, "in", -(10**9)) for end in (ends[0], ends[-1]))))
    while len(parts) > 1:
        parts[:2] = [binary(parts[0], "&", parts[1])]
    return parts[0] if parts else None


def display(session: Session, text: str) -> tuple[Code, bool]:
    """Translate the items of `display`: return the code for the text, and whether a new line follows it."""
    items: list[object] = []
    spec, repeat, ends = "", 1, True
    found = iter(_display_items(text))
    for item in found:
        if item in ("as", "in"):
            next(found, None)  # a colour
        elif abbreviates(item, "_c:ontinue"):
            ends = False
        elif item[0] == "%":
            spec = item
        elif match := _DIRECTIVE.fullmatch(item):
            count = integer(match[2] or "1", match[1], 0, 1000)
            repeat = count if match[1][1] == "d" else 1
            items.append({"n": "\n" * count, "s": " " * count, "c": ("column", count), "d": ""}[match[1][1]])
        elif item == ",":
            items.append(" ")
        else:
            value = scalar(session, item).code
            if repeat != 1:
                value = lift((str(session.value(st.display(value)))[:MAX_LINE] * repeat)[:MAX_LINE])
            items.append(st.formatted(value, spec) if spec else value)
            spec, repeat = "", 1
    return st.display(*items), ends


def _display_items(text: str) -> list[str]:
    """Cut where one operand follows another with no operator between them."""
    items: list[str] = []
    last, spaced = "", False
    for piece in pieces(text):
        if piece.isspace():
            spaced = True
            continue
        quoted = last.endswith(('"', "\"'")) or piece.startswith(('"', '`"'))
        ended = bool(re.search(r"""[\w.)\]"']$""", last))
        begins = bool(re.match(r"""[\w.(\["`%]|!(?!=)""", piece))
        adjoins = ended and begins and (spaced or quoted or (piece[0] not in "([" and last[-1] == ")"))
        if not items or "," in (piece, last) or adjoins or (piece[0] == "-" and _is_complete(items)):
            items.append(piece)
        else:
            items[-1] += " " * spaced + piece
        last, spaced = piece, False
    return items


def _is_complete(items: list[str]) -> bool:
    """Whether the last item is a format, a directive, a colour or a string, so that a minus after it is a sign."""
    last = items[-1]
    return last[0] == "%" or last[-1] == '"' or bool(_DIRECTIVE.fullmatch(last)) or items[-2:-1] in (["as"], ["in"])
