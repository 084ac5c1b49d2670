"""The estimation commands. Each is first read into a `Model`, which the prefixes can also repeat."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from arfimax.stata import helpers
from arfimax.stata.commands.samples import Sample, level, sample
from arfimax.stata.commands.series_tests import constraint
from arfimax.stata.commands.table import Steps, command, returning, show
from arfimax.stata.helpers.time_series import panel_name, time_name, unit_of
from arfimax.stata.language import expressions
from arfimax.stata.language.coefficients import planned_name
from arfimax.stata.language.equations import equation
from arfimax.stata.language.syntax import Command, Options, integer, integers, number, numlist, split
from arfimax.stata.language.variables import model_terms, variables
from arfimax.stata.problems import StataError, UnsupportedError, brief
from arfimax.stata.python.code import Code, afx, assignment, data, fit, lift, result, st
from arfimax.stata.session import Fitted, Session

Keywords = dict[str, Any]

DISPLAY = (
    "nocnsr:eport noci nopv:alues noomit:ted vsquish noempty:cells base:levels allbase:levels nofvlab:el fvwrap "
    "fvwrapon cformat pformat sformat nolstretch"
)
_TOLERANCES = {"tol:erance": "param", "ltol:erance": "llf", "nrtol:erance": "newton", "gtol:erance": "gradient"}


class Model(NamedTuple):
    """An estimator of the library, with the formula and the options that a command gives it."""

    function: Code
    response: str
    terms: list[str]
    keywords: Keywords

    @property
    def formula(self) -> str:
        return f"{self.response} ~ {' + '.join(self.terms)}" if self.terms else self.response


def _lags(text: str | None, what: str) -> int | list[int] | None:
    """Return a list of lags, as its order if it is 1 to p."""
    lags = sorted(set(integers(text or "", what, 1)))
    return (len(lags) if lags == list(range(1, len(lags) + 1)) else lags) or None


def _orders(text: str | None, what: str, shape: str) -> tuple[int, ...] | None:
    orders = None if text is None else tuple(integers(text, f"{what}()"))
    if orders is not None and len(orders) != len(shape):
        raise StataError(f"{what}() needs {len(shape)} numbers: {what}({','.join(shape)}).")
    return orders


def _seasons(options: Options) -> object:
    seasons: dict[int, list[Any]] = {}
    for text in options.every("sarima"):
        *orders, period = _orders(text, "sarima", "PDQs") or ()
        if period in seasons:
            raise StataError(f"sarima() is given twice for the period {period}. Keep one.")
        seasons[period] = [*orders, period]
    for place, name in ((0, "mar"), (2, "mma")):
        for text in options.every(name):
            lags, _, last = text.rpartition(",")
            period = integer(last, f"The period in {name}(lags, period)", 2)
            season = seasons.setdefault(period, [0, 0, 0, period])
            if season[place] or not lags:
                raise StataError(f"Give the lags of {name}() for the period {period} once, as in {name}(1, {period}).")
            season[place] = _lags(lags, f"{name}()")
    found = [tuple(season) for season in seasons.values()]
    return found[0] if len(found) == 1 else found or None


def _optimizer(options: Options) -> Code | None:
    options.pass_over("dif:ficult showstep hess:ian showtol:erance shownr:tolerance")
    technique = options.text("tech:nique")
    settings: Keywords = {"max_iterations": options.integer("iter:ate")}
    settings |= {f"{name}_tolerance": options.number(pattern) for pattern, name in _TOLERANCES.items()}
    if options.take("nonrtol:erance"):
        settings["newton_tolerance"] = lift(None)
    settings["log"] = options.choice("lo:g nolo:g") == "log" or None
    settings["trace"] = bool(options.take("tr:ace grad:ient")) or None
    given = [technique] if technique else []
    return afx.Optimizer(*given, **settings) if given or any(item is not None for item in settings.values()) else None


def _start(session: Session, text: str | None, terms: list[str]) -> object:
    """Read `from()`: armab0, a matrix, `name=value` pairs, or with `copy` a list of numbers."""
    if text is None or text == "armab0":
        return text and "zero"
    spec, *rest = split(text, ",", 1)
    inner = Options("".join(rest))
    copy, skip = inner.flag("copy"), inner.flag("skip")
    inner.finish("from()")
    if skip:
        raise UnsupportedError("from(..., skip) is not supported. Leave out the values that the model lacks.")
    if "=" in spec:
        pairs = [word.partition("=") for word in re.sub(r" ?= ?", "=", " ".join(spec.split())).split()]
        return {planned_name(terms, name): number(value, "from()") for name, _, value in pairs}
    if not re.match(r"[^\W\d]", spec):
        return numlist(spec, "from()")
    matrix = expressions.matrix(session, spec)
    unnamed = all(re.fullmatch(r"c\d+", str(name)) for name in session.value(matrix).columns)
    return matrix.to_numpy() if copy or unnamed else matrix.iloc[0].to_dict()


def _prior(session: Session, options: Options, name: str) -> object:
    text = options.text(name)
    if text is None or not re.match(r"[^\W\d]", text):
        return text if text is None else number(text, f"{name}()")
    values = expressions.matrix(session, text).to_numpy()
    return values.ravel() if name == "state0" else values


def _vce(options: Options, choices: str) -> str | None:
    return options.word("vce", choices) or options.choice(choices)


def _common(session: Session, options: Options, terms: list[str]) -> Keywords:
    def resolve(node: Any) -> str:
        return planned_name(terms, node.text)

    options.pass_over(DISPLAY)
    numbers = integers(options.text("const:raints") or "", "constraints()")
    return {
        "constant": False if options.flag("nocons:tant") else None,
        "vce": _vce(options, "opg oim r:obust"),
        "constraints": [equation(session, constraint(session, each), resolve) for each in numbers] or None,
        "start": _start(session, options.text("from"), terms),
        "collinear": options.flag("col:linear") or None,
        "level": level(session, options),
        "optimizer": _optimizer(options),
    }


def _arima(session: Session, options: Options, terms: list[str]) -> Keywords:
    options.pass_over("save:space")
    order = _orders(options.text("arima"), "arima", "pdq")
    lags = {name: _lags(" ".join(options.every(name)), f"{name}()") for name in ("ar", "ma")}
    if order and any(lags.values()):
        raise StataError("arima() cannot be combined with ar() or ma(). Write D. before the variable instead.", 184)
    return {
        "order": order,
        **lags,
        "seasonal": _seasons(options),
        "method": options.choice("cond:ition") and "conditional",
        "init": options.choice("di:ffuse"),
        "state0": _prior(session, options, "state0"),
        "p0": _prior(session, options, "p0"),
        **_common(session, options, terms),
    }


def _arfima(session: Session, options: Options, terms: list[str]) -> Keywords:
    return {
        **{name: _lags(options.text(name), f"{name}()") for name in ("ar", "ma")},
        "method": options.choice("ml:e mpl"),
        "fixed": {"d": 0} if options.flag("smem:ory") else None,
        **_common(session, options, terms),
    }


def _prais(session: Session, options: Options, terms: list[str]) -> Keywords:
    options.pass_over(f"nodw nolo:g {DISPLAY}")
    rho = options.word("rho:type", "reg:ress freg tsc:orr dw th:eil nag:ar")
    return {
        "constant": False if options.flag("nocons:tant") else None,
        **{name.replace(":", ""): options.flag(name) or None for name in ("corc", "two:step", "sse:search")},
        "rhotype": rho,
        "vce": _vce(options, "ols r:obust"),
        "level": level(session, options),
        "maxiter": options.integer("iter:ate", 1),
        "tolerance": options.number("tol:erance"),
    }


ESTIMATORS: dict[str, tuple[Code, Callable[[Session, Options, list[str]], Keywords]]] = {
    "arima": (afx.arima, _arima),
    "arfima": (afx.arfima, _arfima),
    "prais": (afx.prais, _prais),
}


def read_model(session: Session, found: Command) -> Model:
    """Read the variables and the options of an estimation command."""
    function, keywords = ESTIMATORS[found.name]
    response, terms = model_terms(session.data, found.arguments, found.name)
    return Model(function, response, terms, keywords(session, found.options, terms))


def _seasonal(model: Model) -> list[tuple[Any, ...]]:
    seasonal = model.keywords.get("seasonal") or []
    return seasonal if isinstance(seasonal, list) else [seasonal]


def _differenced(session: Session, model: Model, label: str) -> str:
    """Return a variable with the differences of `arima()` and `sarima()` among its operators."""
    counts = [(1, (model.keywords.get("order") or (0, 0))[1]), *((each[3], each[1]) for each in _seasonal(model))]
    prefix = "".join(f"S{period}" * min(count, 99) for period, count in counts)
    return variables(session.data, f"{prefix}.{label}" if prefix else label)[0].label


def as_in_stata(session: Session, model: Model, rows: Code | None) -> Model:
    """Move the differences into the formula if there are gaps: Stata loses their neighbours, `diff=` does not."""
    if _differenced(session, model, model.response) == model.response:
        return model
    table = session.data
    names = [name for name in re.findall(r"(\w+)(?![\w.(])", model.formula) if name in table]
    present = table[names].notna().all(axis=1) & (True if rows is None else session.value(rows))
    starts = present & (helpers.lag(table, present) != 1)
    if starts.sum() <= (table[panel_name(table)][present].nunique() if panel_name(table) else 1):
        return model
    if not all(re.fullmatch(r"([LFDS][LFDS\d]*\.)?\w+", term) for term in model.terms):
        session.note("The rows next to a gap are kept, where Stata would lose them to differencing.")
        return model
    response, *terms = (_differenced(session, model, label) for label in (model.response, *model.terms))
    order = model.keywords["order"] and (model.keywords["order"][0], 0, model.keywords["order"][2])
    seasonal = [(ar, 0, ma, period) for ar, _, ma, period in _seasonal(model)] or None
    return Model(model.function, response, terms, model.keywords | {"order": order, "seasonal": seasonal})


def weights(session: Session, found: Command) -> Code | None:
    """Return the code for a command's importance weights."""
    text = found.clauses.get("iw", found.clauses.get("w"))
    if text is None:
        return None
    value = expressions.Translator(session).translate(text).number()
    return value.code if value.rows else st.column(data, value.code)


def _report(found: Command, confidence: float | None = None) -> Code:
    """Take the options that choose what is printed, and return the statement that prints it."""
    if found.name == "prais":
        return show(fit)
    gaps = (found.name == "arima" and found.options.flag("det:ail")) or None
    if found.options.flag("coefl:egend"):
        return show(st.legend(fit))
    return show(fit.summary(level=confidence, gaps=gaps) if confidence or gaps else fit)


def replay(session: Session, found: Command) -> Steps:
    """Print the current estimates again."""
    session.estimation(f"{found.name} without variables", found.name)
    found.options.pass_over(DISPLAY)
    yield _report(found, None if found.name == "prais" else level(session, found.options))


@command("arfima prais", "if in")
@command("arima", "if in iw w")
def estimate(session: Session, found: Command) -> Steps:
    if not found.arguments and not found.clauses:
        yield from replay(session, found)
        return
    model, chosen, report = read_model(session, found), sample(session, found), _report(found)
    given, model = weights(session, found), as_in_stata(session, model, chosen.rows)
    rows = {"sample": chosen.argument, "weights": given and chosen.within(given)}
    yield assignment(fit, model.function(model.formula, chosen.within(data), **rows, **model.keywords))
    response = _differenced(session, model, model.response)
    time, unit = time_name(session.data), unit_of(session.data)
    results = _results(found, model, chosen, unit) | {"depvar": lift(response)}
    session.fitted = Fitted(found.name, results, response, time, unit, model.keywords["level"], chosen.panel)
    session.results = {"table": st.coefficient_table(fit)}
    yield report


def _results(found: Command, model: Model, chosen: Sample, unit: str) -> dict[str, Code]:
    """Return the code for each name of `e()`."""
    used = st.estimation_sample(data, fit, panel=chosen.panel)
    results: Keywords = {"cmd": found.name, "cmdline": found.typed, "N": fit.nobs}
    results |= {"covariates": " ".join(model.terms), "converged": fit.converged, "ic": fit.iterations}
    results |= {"k": fit.params.size, "b": fit.params.to_frame("y1").T, "V": fit.cov_params(), "sample": used}
    results |= {"constant": int(model.keywords["constant"] is None)}
    if found.name == "prais":
        results |= {"rho": fit.rho, "dw": fit.dw, "dw_0": fit.dw_original, "r2": fit.rsquared, "rmse": fit.rmse}
        results |= {"F": fit.fvalue, "p": fit.f_pvalue, "df_m": fit.df_model, "df_r": fit.df_resid, "vce": fit.vce}
    else:
        results |= {"ll": fit.llf, "chi2": fit.wald.statistic, "df_m": fit.wald.df, "p": fit.wald.pvalue}
        results |= {"rank": fit.df, "s2": fit.sigma2, "sigma": st.sqrt(fit.sigma2), "N_gaps": st.gap_count(fit)}
        results |= {name: fit.to_dict()[name] for name in ("vce", "method")}
        results |= {name: st.lag_list(fit, name) for name in ("ar", "ma")}
        results |= {f"{name}_max": st.longest_lag(fit, name) for name in ("ar", "ma")}
        results |= {name: st.sample_end(fit, place, unit) for name, place in (("tmin", 0), ("tmax", -1))}
    return {name: lift(code) for name, code in results.items()}


@command("arfimasoc arimasoc", "if in", by="groups")
def select_order(session: Session, found: Command) -> Steps:
    options, family = found.options, found.name.removesuffix("soc")
    inner = Command(family, found.arguments, options=Options(options.text(f"{family}opts") or ""))
    model, chosen = read_model(session, inner), sample(session, found)
    inner.options.finish(f"{family}opts()")
    options.passed += inner.options.passed
    if fixed := [name for name in ("order", "ar", "ma") if model.keywords.pop(name, None)]:
        raise StataError(f"{found.name} chooses the orders, so {brief(fixed[0])} cannot be among its options.")
    limits = {f"max_{name}": options.integer(f"max{name}") for name in ("ar", "ma")}
    settings = {"model": family, **limits, "nobs": options.integer("n", 1), "sample": chosen.argument}
    call = afx.select_order(model.formula, chosen.within(data), **settings, **model.keywords)
    results: Keywords = {"N": result.best("aic").nobs, "depvar": model.response, "covariates": " ".join(model.terms)}
    results |= {f"{name}_max": result.table[name].max() for name in ("ar", "ma")}
    results |= {"table": result.table[["llf", "df", "aic", "bic", "hqic"]], "converged": result.table[["converged"]]}
    for name, criterion in (("ll", "llf"), ("aic", "aic"), ("bic", "bic"), ("hqic", "hqic")):
        results[f"{name}_sel"] = st.chosen(result, criterion, family)
        results[f"{name}_cmd"] = st.chosen(result, criterion, family, found.arguments)
    yield from returning(session, call, **results)
