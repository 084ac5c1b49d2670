"""Stata's names for coefficients, such as `_b[ARMA:L.ar]` and `[sigma]_cons`, and expressions in them."""

import re

from arfimax.data.operators import PREFIX, parse_operators
from arfimax.errors import suggest
from arfimax.stata.problems import StataError, brief
from arfimax.stata.python.code import fit
from arfimax.stata.session import Session

_PROCESS = re.compile(r"[Ll](\d{0,6})\.(ar|ma)")
_RESERVED = ("const", "d", "sigma", "sigma2")


def _unwrapped(text: str) -> tuple[str | None, str]:
    """Split `[equation]_b[name]`, in which only the name is needed, into any equation and the name."""
    match = re.fullmatch(r"(?:\[([^\]]*)\])?(?:_(?:b|se|coef)\[(.*)\]|(.*))", "".join(text.split()))
    assert match
    return match[1], match[2] or match[3] or ""


def parameter_name(text: str) -> str:
    """Return our name for a coefficient. Our own names, such as `ar.L1`, are left as they are."""
    outer, written = _unwrapped(text)
    inner, _, name = written.rpartition(":")
    equation = (outer or inner).lstrip("/")
    if name.startswith("/") or (equation.lower() in ("sigma", "sigma2") and name == "_cons"):
        return (name[1:] if name[0] == "/" else equation).lower()
    if process := _PROCESS.fullmatch(name):
        season = re.fullmatch(r"ARMA(\d+)", equation)
        return f"{process[2]}.{f'S{season[1]}.' if season else ''}L{process[1] or 1}"
    if name in _RESERVED and equation not in ("", "ARFIMA", "ARMA"):
        return f"`{name}`"
    return "const" if name == "_cons" else ":".join(map(_regressor, name.split("#")))


def _regressor(name: str) -> str:
    if indicator := re.fullmatch(r"_I(\w+)_(\d+)", name):  # as xi names it
        return f"{indicator[2]}.{indicator[1]}"
    name = name.removeprefix("c.")
    if prefix := PREFIX.match(name):
        operator = parse_operators(prefix[1])[0]
        return f"{operator}{'.' * bool(operator)}{name[prefix.end() :]}"
    return name


def fitted_name(session: Session, text: str) -> str:
    """Return our name for a coefficient of the current fit."""
    session.estimation(brief(text))
    known = list(session.value(fit.params).index)
    if len(found := matches(known, text)) != 1:
        raise StataError(f"The model has no coefficient {brief(text)}. {suggest(parameter_name(text), known)}", 111)
    return found[0]


def planned_name(terms: list[str], text: str) -> str:
    """Return our name for a coefficient of a model that has these terms and is yet to be fitted."""
    known = [f"`{term}`" if term in _RESERVED else term for term in terms]
    return next(iter(matches(known, text)), parameter_name(text))


def matches(known: list[str], text: str) -> list[str]:
    """Return which of the `known` parameters a coefficient can be. The name of a regressor may be abbreviated."""
    equation, written = _unwrapped(text)
    if equation is None and f"`{written}`" in known:  # a regressor called d, say, comes before the parameter
        return [f"`{written}`"]
    name = parameter_name(text)
    # Under arima(p,d,q), Stata calls a regressor D.x, where we keep x.
    level = re.sub(r"^([LF]\d*)?(?:D\d*)?(?:S\d+)*\.", lambda match: f"{match[1]}." if match[1] else "", name)
    regressors = [other for other in known if other.isidentifier() and other not in _RESERVED]
    longer = [other for other in regressors if other.startswith(name) and name not in (*_RESERVED, "")]
    return [name] if name in known else [level] if level in known else longer
