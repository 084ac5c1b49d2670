"""Stored estimates, their tables, and the likelihood-ratio test."""

from fnmatch import fnmatchcase

from arfimax.stata.commands.files import saved_file
from arfimax.stata.commands.table import Steps, command, returning, show
from arfimax.stata.language.expressions import lookup
from arfimax.stata.language.syntax import Command, Options, first_word, keyword, split, words
from arfimax.stata.language.variables import checked_name
from arfimax.stata.problems import StataError
from arfimax.stata.python.code import Code, afx, assignment, fit, lift, result, st, variable
from arfimax.stata.session import Session

stored = variable("stored")

_ACTIONS = "sto:re res:tore r:eplay t:able stat:s dir drop clear"
_STATISTICS = {"N": "nobs", "ll": "llf", "aic": "aic", "bic": "bic", "aicc": "aicc", "caic": "caic", "hqic": "hqic"}


def _names(session: Session, text: str) -> list[str]:
    """Expand a list of stored estimates, in which "." is the current one."""
    found = []
    for word in words(text) or ["."]:
        matched = [name for name in session.stored if fnmatchcase(name, "*" if word == "_all" else word)]
        if word != "." and not matched and word != "_all":
            lookup(session.stored, word, "stored estimate")
        found += [word] if word == "." else matched
    return found


def _fits(session: Session, text: str, command: str, after: str = "arima arfima") -> dict[str, Code]:
    fits = {}
    for name in _names(session, text):
        model = (session.estimation(command) if name == "." else session.stored[name]).command
        if after and model not in after.split():
            raise StataError(f"{command} does not take the estimates of {model}.", 321)
        fits["active" if name == "." else name] = fit if name == "." else stored[name]
    return fits


def _statistics(text: str) -> list[str] | None:
    return [_STATISTICS[keyword(word, _STATISTICS, "statistic")] for word in words(text)] or None


def _shown(options: Options) -> str | None:
    """Take `se`, `t` or `p`, each with or without a format."""
    taken = dict(options.take("se t p"))
    if len(taken) > 1:
        raise StataError("The table shows one of se, t and p under each coefficient. Keep one.")
    options.passed += [f"{name}(format)" for name, spec in taken.items() if spec]
    return {"se": "se", "t": "z", "p": "pvalue"}[next(iter(taken))] if taken else None


@command("est:imates")
def estimates(session: Session, found: Command) -> Steps:
    word, rest = first_word(found.arguments)
    action, options = keyword(word or "replay", _ACTIONS.split(), "kind of estimates command"), found.options
    if action == "store":
        name, fitted = checked_name(rest), session.estimation("estimates store")
        yield assignment(session.provide(stored, lift({}))[name], fit)
        session.stored[name] = fitted
    elif action == "restore":
        fitted = lookup(session.stored, rest, "stored estimate")
        yield assignment(fit, stored[rest])
        session.fitted = fitted
    elif action == "replay":
        yield from map(show, _fits(session, rest, "estimates replay", "").values())
    elif action == "table":
        options.pass_over("b stf:mt varw:idth modelw:idth sty:le")
        settings = {"statistics": _statistics(options.text("stat:s") or ""), "show": lift(_shown(options))}
        yield show(afx.compare(_fits(session, rest, "estimates table"), **settings, stars=options.flag("star")))
    elif action == "stats":
        yield from criteria(session, _fits(session, rest, "estimates stats"), options)
    elif action == "dir":
        yield show(st.result_table({name: each.results["cmdline"] for name, each in session.stored.items()}))
    else:
        dropped = _names(session, rest if action == "drop" else "_all")
        session.stored = {name: each for name, each in session.stored.items() if name not in dropped}


def criteria(session: Session, fits: dict[str, Code], options: Options) -> Steps:
    """Show information criteria, and return them in `r(S)`."""
    extra = options.choice("all aiccorr:ected aiccons:istent")
    names = {"all": ["aic", "bic", "aicc", "caic"], "aiccorrected": ["aicc"], "aicconsistent": ["caic"]}.get(
        extra or ""
    )
    counts = {"nobs": options.integer("n", 1), "df": options.integer("df")}
    yield assignment(result, st.criteria(fits, names=names, **counts))
    session.results = {"S": result}
    yield show(st.matrix_table(result))


@command("etable")
def etable(session: Session, found: Command) -> Steps:
    options = found.options
    options.pass_over("showstarsn:ote col:umn center")
    statistics = " ".join(split(text, ",")[0] for text in options.every("mstat"))
    stars, target = options.choice("showstars noshowstars") == "showstars", options.text("export")
    fits = _fits(session, options.text("est:imates") or "", "etable")
    path = None if target is None else saved_file(session, target, (".html", ".md", ".tex", ".csv", ".txt"))
    yield from returning(session, afx.compare(fits, statistics=_statistics(statistics), stars=stars))
    if path is not None:
        yield result.save(path)


@command("lrtest")
def lrtest(session: Session, found: Command) -> Steps:
    fits = _fits(session, found.arguments + " ." * (len(words(found.arguments)) == 1), "lrtest")
    if len(fits) != 2:
        raise StataError("lrtest needs two different estimates: their names, or one name and the current fit.")
    options = found.options
    call = afx.lrtest(*fits.values(), force=options.flag("force") or None, df=options.integer("df", 1))
    table = options.flag("st:ats")
    yield from returning(session, call, chi2=result.statistic, df=result.df, p=result.pvalue)
    if table:
        yield show(st.matrix_table(st.criteria(fits)))
