"""Hypotheses about the parameters and combinations of them, written as text."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from arfimax._types import FloatArray
from arfimax.errors import SpecificationError
from arfimax.estimation.constraints import Restrictions
from arfimax.estimation.estimate import Estimate
from arfimax.estimation.expressions import Node, degree, differentiate, parse_sides
from arfimax.post.delta import Parameters
from arfimax.post.estimates import DISAGREEMENT, Estimates, estimate_fields, joint_test
from arfimax.post.wald import WaldTest

MAX_EXPRESSIONS = 2_000
_PATTERN = re.compile(r"(?=.*\*)[\w.:*()]{1,200}")
_PREFIX = re.compile(r"^(c|i|ib\d+|ibn)\.")


class _Claim(NamedTuple):
    """The hypothesis that `node` is zero."""

    text: str
    node: Node


def parameter_groups(estimate: Estimate) -> dict[str, tuple[str, ...]]:
    """Return the words that stand for several parameters: each term of the formula, and each AR or MA factor."""
    orders = estimate.orders
    groups: dict[str, tuple[str, ...]] = {}
    for term in estimate.design.terms:
        kept = tuple(name for name in term.columns if name in estimate.names)
        groups = {_spelling(term.label): kept} | groups | {term.label: kept} if kept else groups
    return groups | {factor.label: orders.names[block] for factor, block in orders.blocks()}


def test(parameters: Parameters, hypotheses: Any, groups: Mapping[str, Sequence[str]] | None = None) -> WaldTest:
    """Compute `Fit.test`, for any parameters."""
    texts = [text for _, text in _labelled(hypotheses)]
    claims = [claim for text in texts for claim in _claims(text, parameters.names, groups or {})]
    _check_count(len(claims))
    values, slopes = _linearised(claims, parameters)
    _refuse_contradiction([claim for claim in claims if degree(claim.node) == 1], parameters)
    found = joint_test(values, slopes, parameters, [claim.text for claim in claims])
    if DISAGREEMENT in found.notes:
        raise SpecificationError(DISAGREEMENT)
    if all(degree(claim.node) == 1 for claim in claims):
        return found
    return replace(found, notes=(*found.notes, "The test of a nonlinear hypothesis depends on how it is written."))


def combine(
    parameters: Parameters, expressions: Any, level: float = 0.95, *, linear: bool = False, eform: bool = False
) -> Estimates:
    """Compute `Fit.lincom` or `Fit.nlcom`, for any parameters."""
    labels, texts = zip(*_labelled(expressions), strict=True)
    claims = [_Claim(text, one_expression(text, parameters.names)) for text in texts]
    for text, node in claims:
        if linear and degree(node) > 1:
            raise SpecificationError(f"{text[:80]!r} is not linear in the parameters. Use nlcom.")
    values, slopes = _linearised(claims, parameters)
    title = f"{'Linear' if linear else 'Nonlinear'} combination{'s' * (len(claims) > 1)} of the parameters"
    found = Estimates(title=title, **estimate_fields(labels, values, slopes, parameters, level))
    return _exponentiated(found) if eform else found


def one_expression(text: str, names: Iterable[str]) -> Node:
    node, *others = parse_sides(text, list(names))
    if others:
        raise SpecificationError(f"{text[:80]!r} is an equation. Give an expression without '=', or use test.")
    return node


def _labelled(given: Any) -> list[tuple[str, str]]:
    """Flatten texts, lists of them and dicts of them into labels and texts."""
    pairs: list[tuple[str, str]] = []
    for item in given if isinstance(given, tuple) else (given,):
        if isinstance(item, Mapping):
            pairs += [(str(label), text) for label, text in item.items()]
        else:
            pairs += [(text, text) for text in (item if _is_list(item) else [item])]
    if not pairs or not all(isinstance(text, str) for _, text in pairs):
        raise SpecificationError(f"Give one or more texts, such as 'ar.L1 + ar.L2', not {str(given)[:80]}.")
    _check_count(len(pairs))
    return [(label.strip(), text.strip()) for label, text in pairs]


def _is_list(item: Any) -> bool:
    return isinstance(item, Iterable) and not isinstance(item, str | bytes)


def _check_count(count: int) -> None:
    if count > MAX_EXPRESSIONS:
        raise SpecificationError(f"There are {count:,} expressions, past the limit of {MAX_EXPRESSIONS:,}.")


def _claims(text: str, names: Sequence[str], groups: Mapping[str, Sequence[str]]) -> Iterator[_Claim]:
    if members := _members(text, names, groups):
        yield from (_Claim(f"{name} = 0", Node("name", name)) for name in members)
        return
    sides = parse_sides(text, names)
    if len(sides) == 1:
        yield _Claim(f"{text} = 0", sides[0])
    written = re.split("==?", text)
    for i, (left, right) in enumerate(pairwise(sides)):
        label = " = ".join(side.strip() for side in written[i : i + 2]) if len(written) == len(sides) else text
        yield _Claim(label, Node("chain", "-", (left, right)))


def _members(text: str, names: Sequence[str], groups: Mapping[str, Sequence[str]]) -> Sequence[str]:
    """Return the parameters that a term or a pattern stands for."""
    if text in names:
        return [text]
    if members := groups.get(text) or groups.get(_spelling(text)):
        return members
    if not _PATTERN.fullmatch(text):
        return []
    try:
        parse_sides(text, names)
    except SpecificationError:
        if found := [name for name in names if fnmatchcase(name, text)]:
            return found
        if "*" in (text[0], text[-1]):
            listed = ", ".join(names[:20])
            raise SpecificationError(f"No parameter fits the pattern {text!r}. They are {listed}.") from None
    return []


def _spelling(term: str) -> str:
    """Return the same text for "i.a#c.b", "b:a" and the other ways to write one term."""
    return ":".join(sorted(_PREFIX.sub("", factor.strip()) for factor in re.split("[:#]", term)))


def _linearised(claims: Sequence[_Claim], parameters: Parameters) -> tuple[FloatArray, FloatArray]:
    """Return each expression's value at the estimates, and its row of derivatives."""
    point = dict(zip(parameters.names, parameters.values, strict=True))
    values, slopes = np.empty(len(claims)), np.empty((len(claims), len(point)))
    for i, (text, node) in enumerate(claims):
        values[i], partials = differentiate(node, point)
        if not partials:
            raise SpecificationError(f"{text[:80]!r} holds no parameter. They are {', '.join(parameters.names[:20])}.")
        if not np.isfinite(values[i]):
            held = ", ".join(f"{name} = {point[name]:.6g}" for name in list(partials)[:8])
            raise SpecificationError(f"{text[:80]!r} has no finite value at the estimates ({held}). Rewrite it.")
        slopes[i] = [partials.get(name, 0.0) for name in point]
    return values, slopes


def _refuse_contradiction(linear: Sequence[_Claim], parameters: Parameters) -> None:
    constants, matrix = _linearised(linear, parameters._replace(values=np.zeros(len(parameters.names))))
    try:
        Restrictions(matrix, -constants).solved()
    except SpecificationError:
        raise SpecificationError("The hypotheses contradict each other, or themselves. Test them apart.") from None


def _exponentiated(found: Estimates) -> Estimates:
    table = found.table.copy()
    with np.errstate(over="ignore", invalid="ignore"):
        table[["estimate", "lower", "upper"]] = np.exp(table[["estimate", "lower", "upper"]])
        table["se"] *= table["estimate"]
        slopes = found._slopes * table["estimate"].to_numpy()[:, None]
    table.index = table.index.map("exp({})".format)
    notes = (*found.notes, "The test is against 1.")
    return replace(found, table=table, notes=notes, _slopes=slopes, _logarithms=found)
