"""Comparisons between the levels of categorical regressors. The levels of any others count equally."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product
from math import prod
from typing import Any, NamedTuple

import numpy as np

from arfimax._checks import one_of
from arfimax._types import FloatArray
from arfimax.data import expressions as ex
from arfimax.data.terms import Term
from arfimax.errors import SpecificationError
from arfimax.estimation.estimate import Estimate
from arfimax.post.delta import parameters_of
from arfimax.post.estimates import ADJUSTMENTS, DISAGREEMENT, Estimates, estimate_fields, joint_test
from arfimax.post.variables import NOT_ESTIMABLE, Variable, Variables
from arfimax.post.wald import WaldTest

MAX_CONTRASTS = 2_000
MAX_PAIRS = 20_000
_OPERATOR = re.compile(r"(r|a|ar|g|h|j|p|q)\.(.+)", re.DOTALL)
_DEGREES = {1: "linear", 2: "quadratic", 3: "cubic", 4: "quartic"}


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Contrasts(Estimates):
    """A row of `table` for each comparison, and in `joint` the test that all are zero."""

    joint: WaldTest
    adjust: str

    def test(self) -> WaldTest:
        """Return `joint`."""
        return self.joint

    def _facts(self) -> list[tuple[str, object]]:
        statistic = f"{self.joint.statistic:.2f}" if self.joint.statistic >= 0 else None
        return [(f"Joint chi2({self.joint.df})", statistic), ("Prob > chi2", self.joint.pvalue)]


class _Scheme(NamedTuple):
    """Labelled rows of weights on the levels of a variable. A numeric variable has one row, which takes its slope."""

    variable: Variable
    rows: dict[str, FloatArray]


def contrast(estimate: Estimate, term: Any, adjust: str, level: float) -> Contrasts:
    variables = Variables(estimate)
    if isinstance(term, Mapping) and term:
        schemes = [_custom(variables.find(name, categorical=True), rows) for name, rows in term.items()]
        cells = []
    else:
        compared, *within = [term] if not isinstance(term, str) or term in variables.by_name else term.split("@")
        schemes = [_named(variables, piece) for piece in variables.split(compared)]
        cells = [_cells(variables, piece) for part in within for piece in variables.split(part)]
        if not any(scheme.variable.levels for scheme in schemes + cells):
            variables.find(compared, categorical=True)
    labels, weights = _weights(variables, schemes + cells)
    title = f"Contrasts of {_crossed(schemes)}" + f" at each level of {_crossed(cells)}" * bool(cells)
    return _tabulated(variables, title, labels, weights, len(labels), adjust, level)


def pairwise(estimate: Estimate, term: str, adjust: str, level: float) -> Contrasts:
    variables = Variables(estimate)
    schemes = [_cells(variables, piece) for piece in variables.split(term)]
    cells, weights = _weights(variables, schemes)
    earlier, later = np.triu_indices(len(cells), 1)
    if not 0 < len(later) <= MAX_PAIRS:
        raise SpecificationError(f"{term} has {len(later):,} pairs of levels, and pwcompare needs 1 to {MAX_PAIRS:,}.")
    labels = [f"{cells[j]} vs {cells[i]}" for i, j in zip(earlier, later, strict=True)]
    title = f"Pairwise comparisons of {_crossed(schemes)}"
    return _tabulated(variables, title, labels, weights[later] - weights[earlier], len(cells) - 1, adjust, level)


def _crossed(schemes: Sequence[_Scheme]) -> str:
    return ":".join(scheme.variable.name for scheme in schemes)


def _tabulated(
    variables: Variables, title: str, labels: list[str], weights: FloatArray, spanning: int, adjust: str, level: float
) -> Contrasts:
    """Estimate rows of weights on x, of which the first `spanning` imply the rest."""
    estimate, method = variables.estimate, ADJUSTMENTS[one_of("adjust", adjust, ADJUSTMENTS)]
    slopes = np.zeros((len(labels), len(estimate.names)))
    slopes[:, : len(estimate.regressors)] = weights[:, estimate.regressors]
    estimable = variables.estimable(weights)
    slopes[~estimable] = np.nan
    values, parameters = slopes @ estimate.values, parameters_of(estimate)
    notes = [NOT_ESTIMABLE] * (not estimable.all())
    if method:
        intervals = ", and the intervals by Bonferroni's" if adjust == "holm" else ", as are the intervals"
        notes.append(f"The p-values are adjusted for {estimable.sum():,} comparisons by {method}'s method{intervals}.")
    joint = joint_test(values[:spanning], slopes[:spanning], parameters, [f"{text} = 0" for text in labels[:spanning]])
    notes += [DISAGREEMENT] * (DISAGREEMENT in joint.notes)
    fields = estimate_fields(labels, values, slopes, parameters, level, notes, adjust)
    return Contrasts(title=title, joint=joint, adjust=adjust, **fields)


def _weights(variables: Variables, schemes: Sequence[_Scheme]) -> tuple[list[str], FloatArray]:
    """Cross the schemes, and turn each combination into weights on the columns of x."""
    names = [scheme.variable.name for scheme in schemes]
    if len(set(names)) < len(names):
        raise SpecificationError(f"{':'.join(names)} names a variable twice. Name each once.")
    if not 0 < (count := prod(len(scheme.rows) for scheme in schemes)) <= MAX_CONTRASTS:
        raise SpecificationError(
            f"{':'.join(names)} gives {count:,} contrasts, and there must be 1 to {MAX_CONTRASTS:,}."
        )
    labels, weights = [], []
    for chosen in product(*(scheme.rows.items() for scheme in schemes)):
        rows = {name: row for name, (_, row) in zip(names, chosen, strict=True)}
        labels.append(" ".join(f"({label})" if len(chosen) > 1 else label for label, _ in chosen))
        weights.append(np.concatenate([_on_term(term, rows, variables) for term in variables.estimate.design.terms]))
    if not np.any(weights):
        raise SpecificationError(f"The model has no term in {':'.join(names)}. Add it to the formula.")
    return labels, np.array(weights)


def _on_term(term: Term, rows: Mapping[str, FloatArray], variables: Variables) -> FloatArray:
    """Numeric variables that were not asked for count as zero, as the coefficients of the main effects take them."""
    absent = [
        row.sum() * bool(variables.by_name[name].levels) for name, row in rows.items() if name not in term.factors
    ]
    pieces = [np.array([round(prod(absent), 10)])]
    for part in term.parts:
        name = ex.label(part.node)
        if not part.levels:
            pieces.append(np.array([float(name in rows)]))
            continue
        levels = variables.by_name[name].levels
        weights = dict(zip(levels, rows.get(name, np.full(len(levels), 1 / len(levels))), strict=True))
        pieces.append(np.array([weights.get(code, 0.0) for code in part.coded]))
    return reduce(np.kron, pieces)


def _cells(variables: Variables, name: str) -> _Scheme:
    variable = variables.find(name, categorical=True)
    return _Scheme(variable, dict(zip(map(str, variable.levels.values()), np.eye(len(variable.levels)), strict=True)))


def _named(variables: Variables, piece: str) -> _Scheme:
    found = None if piece in variables.by_name else _OPERATOR.fullmatch(piece)
    variable = variables.find(found[2], categorical=True) if found else variables.find(piece)
    if not variable.levels:
        return _Scheme(variable, {f"slope of {variable.name}": np.ones(1)})
    operator = found[1] if found else "r"
    if operator in "pq":
        codes = np.array(list(variable.levels))
        return _Scheme(variable, _polynomials(codes if operator == "p" else np.arange(float(len(codes)))))
    return _Scheme(variable, _differences(variable, operator))


def _differences(variable: Variable, operator: str) -> dict[str, FloatArray]:
    """Compare each level with the mean of some others."""
    names, base = list(map(str, variable.levels.values())), list(variable.levels).index(variable.base)  # type: ignore[arg-type]
    unit, rows = np.eye(len(names)), {}
    for i, name in enumerate(names):
        others = {
            "r": slice(base, base + (i != base)),
            "a": slice(i + 1, i + 2),
            "ar": slice(max(i - 1, 0), i),
            "g": slice(None),
            "h": slice(i + 1, None),
            "j": slice(i),
        }[operator]
        if len(against := names[others]):
            several = {"g": "mean", "h": f">{name}", "j": f"<{name}"}
            rows[f"{name} vs {several[operator] if len(against) > 1 else against[0]}"] = unit[i] - unit[others].mean(0)
    return rows


def _polynomials(points: FloatArray) -> dict[str, FloatArray]:
    """Return orthonormal polynomials with rising last terms. Powers would be too ill-conditioned to start from."""
    points = points - points.mean()
    basis = np.full((1, len(points)), len(points) ** -0.5)
    for _ in points[1:]:
        row = points * basis[-1]
        for _ in range(2):
            row -= (basis @ row) @ basis
        basis = np.vstack([basis, row / np.linalg.norm(row)])
    return {_DEGREES.get(degree, f"degree {degree}"): row for degree, row in enumerate(basis[1:], 1)}


def _custom(variable: Variable, given: Any) -> _Scheme:
    try:
        rows = np.array(given, float, ndmin=2)
    except (TypeError, ValueError):
        rows = np.empty(0)
    count = len(variable.levels)
    if rows.shape[1:] != (count,) or not np.isfinite(rows).all() or not rows.any(axis=1).all():
        raise SpecificationError(
            f"Give {count} weights, not all zero, for the levels of {variable.name}, or rows of them."
        )
    if (np.abs(rows.sum(axis=1)) > 1e-10 * np.abs(rows).sum(axis=1)).any():
        raise SpecificationError(
            f"The weights of {variable.name} must sum to zero. For other sums use lincom or margins."
        )
    return _Scheme(variable, {" ".join(f"{weight:g}" for weight in row): row for row in rows})
