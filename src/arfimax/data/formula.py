"""From the text of a formula to its response and its terms."""

import re
from dataclasses import dataclass
from typing import Any

from arfimax.data import expressions as ex
from arfimax.data.factors import MAX_NESTING, NUMBER, FactorParser, Names
from arfimax.data.operators import PREFIX, parse_operators
from arfimax.errors import SpecificationError

MAX_LENGTH = 20_000
MAX_TERMS = 2_000

Product = tuple[ex.Node, ...]
"""The factors that are multiplied together in one term."""

_STRUCTURE = re.compile(r"\*\*|##|%in%|[-+*/:^#()]|\.(?![\w`])")
_STATA = {"##": "*", "#": ":"}
_PLAIN_SUM = re.compile(r"(0 \+ |- 1 \+ |1 \+ )?f\d+( \+ f\d+)*( - 1| \+ 0| \+ 1)?|1|0|- 1")


@dataclass(frozen=True)
class Formula:
    response: ex.Node
    products: tuple[Product, ...] = ()
    intercept: bool = True


def parse_formula(text: str, names: Names) -> Formula:
    """Parse `response` or `response ~ terms`."""
    if (whole := _whole_side(text, names)) is not None:
        return Formula(_response(whole, text))
    if len(text) > MAX_LENGTH:
        raise SpecificationError(f"The formula has {len(text):,} characters, past the limit of {MAX_LENGTH:,}.")
    parser = FactorParser(text, names)
    left, tilde, _ = text.partition("~")
    nodes = _whole_side(left, names) if tilde else None
    if nodes is None:
        if parser.peek() in ("~", ""):
            parser.fail("the series to model is missing. Write it as 'y' or 'y ~ x1 + x2'")
        nodes = parser.factor()
    else:
        parser.at = len(left)
    response = _response(nodes, text)
    if parser.peek() == "":
        return Formula(response)
    if parser.peek() != "~":
        parser.fail("write 'y ~ x1 + x2', with arithmetic inside I(...) and unusual names in `backticks`")
    parser.at += 1
    return Formula(response, *_terms(parser, response))


def _whole_side(text: str, names: Names) -> list[ex.Node] | None:
    """Read a side that is one column, with operators or without, however the column is spelt."""
    text = text.strip()
    if (node := names.find(text)) is not None:
        return [node]
    if (prefix := PREFIX.match(text)) and (node := names.find(text[prefix.end() :])) is not None:
        return [ex.lagged(operator, node) for operator in parse_operators(prefix[1])]
    return None


def _response(nodes: list[ex.Node], text: str) -> ex.Node:
    if len(nodes) > 1 or isinstance(nodes[0], ex.Categorical) or not ex.lags_read(nodes[0]):
        raise SpecificationError(f"The left side of the formula {text[:80]!r} must be one numeric series of the data.")
    return nodes[0]


def _terms(parser: FactorParser, response: ex.Node) -> tuple[tuple[Product, ...], bool]:
    rest = parser.text[parser.at :]
    if rest.strip() not in ("0", "1") and (whole := _whole_side(rest, parser.names)) is not None:
        return tuple((node,) for node in whole), True
    start, factors = parser.at, dict[ex.Node, str]()
    tokens = _tokens(parser, response, factors)
    nodes = {code: node for node, code in factors.items()}
    skeleton = " ".join(token for group in tokens for token in group)
    flat = " ".join(token for group in tokens for token in (group[1:-1] or group))
    if _PLAIN_SUM.fullmatch(flat):  # the common case does not pay for importing formulaic
        intercept = flat.endswith("+ 1") or not re.search(r"(^| )(0|- 1)( |$)", flat)
        return tuple((node,) for node in nodes.values()), intercept
    parser.at = start
    terms = _expand(skeleton, parser)
    return tuple(tuple(nodes[code] for code in term) for term in terms if term != ("1",)), ("1",) in terms


def _tokens(parser: FactorParser, response: ex.Node, factors: dict[ex.Node, str]) -> list[list[str]]:
    """Split a right-hand side into symbols and factors, with a code from `factors` in place of each factor."""
    tokens: list[list[str]] = []
    depth, count, after_operand = 0, 0, False
    while next_character := parser.peek():
        symbol = match[0] if (match := _STRUCTURE.match(parser.text, parser.at)) else None
        operand = symbol in (None, ".", "(")
        if next_character in "~|":
            parser.fail("a formula has one '~' and no '|'")
        if operand == after_operand and (operand or symbol not in ("+", "-")):
            parser.fail("join terms with '+', and put unusual names in `backticks`" if operand else "a term is missing")
        depth += (symbol == "(") - (symbol == ")")
        if not 0 <= depth <= MAX_NESTING:
            parser.fail("'(' is missing" if depth < 0 else f"it is nested deeper than the limit of {MAX_NESTING}")
        after_operand = symbol in (None, ".", ")")
        parser.at += len(symbol or "")
        if symbol not in (None, "."):
            tokens.append([_STATA.get(str(symbol), str(symbol))])
        elif symbol is None and (number := parser.take(NUMBER)):
            tokens.append([_literal(number[0], tokens, parser)])
        else:
            nodes = _other_columns(parser, response) if symbol else parser.factor()
            if (count := count + len(nodes)) > MAX_TERMS:
                parser.fail(f"it has more than the limit of {MAX_TERMS:,} terms")
            codes = " + ".join(factors.setdefault(node, f"f{len(factors)}") for node in nodes).split()
            tokens.append(codes if len(codes) == 1 else ["(", *codes, ")"])
    if depth or not after_operand:
        parser.fail("')' is missing" if depth else "a term is missing")
    return tokens


def _literal(number: str, before: list[list[str]], parser: FactorParser) -> str:
    if before[-1:] in ([["**"]], [["^"]]):
        return number if number in tuple("123456789") else parser.fail("the power of a sum of terms is 1 to 9")
    if number not in ("0", "1"):
        parser.fail(f"{number[:20]} is not a term. Put arithmetic inside I(...), and such a name in `backticks`")
    return number


def _other_columns(parser: FactorParser, response: ex.Node) -> list[ex.Node]:
    used = ex.lags_read(response)
    nodes: list[ex.Node] = [ex.Column(name) for name in parser.names.columns() if name not in used]
    return nodes or parser.fail("'.' stands for the other columns, and there are none")


def _expand(skeleton: str, parser: FactorParser) -> list[tuple[str, ...]]:
    """Let formulaic multiply out the structure. It sees only our codes, so it has nothing to evaluate."""
    from formulaic.errors import FormulaicError
    from formulaic.parser import DefaultFormulaParser

    structure = DefaultFormulaParser()
    try:
        tree = structure.get_ast(skeleton)
        if tree is not None and _most_terms(tree) > 10 * MAX_TERMS:
            parser.fail(f"it multiplies out to more than the limit of {MAX_TERMS:,} terms")
        terms = [tuple(factor.expr for factor in term.factors) for term in structure.get_terms(skeleton).root]
    except (FormulaicError, StopIteration, TypeError, RecursionError):
        parser.fail("its terms do not combine. Use + - * : / and ** between columns, and I(...) for arithmetic")
    if len(terms) > MAX_TERMS:
        parser.fail(f"it multiplies out to more than the limit of {MAX_TERMS:,} terms")
    terms = [tuple(code for code in term if code.startswith("f")) or ("1",) for term in terms]
    return sorted(dict.fromkeys(terms), key=len)


def _most_terms(tree: Any) -> int:
    """Bound the work of multiplying out a tree, without doing it. A long sum is a deep tree, so do not recurse."""
    order, bounds = [tree], dict[int, int]()
    for node in order:
        order.extend(getattr(node, "args", ()))
    for node in reversed(order):
        sizes = [bounds[id(child)] for child in getattr(node, "args", ())]
        if len(sizes) < 2 or node.operator.symbol in ("+", "-"):
            size = sum(sizes) or 1
        elif node.operator.symbol in ("**", "^"):
            size = sizes[0] ** int(power if (power := str(node.args[1])).isdigit() else 9)
        else:
            size = sizes[0] * sizes[1] + sum(sizes)
        bounds[id(node)] = min(size, 10**9)
    return bounds[id(tree)]
