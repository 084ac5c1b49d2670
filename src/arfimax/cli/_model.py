"""The options that the fitting commands share, and what they do with a fit."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from arfimax._display import Sheet
from arfimax.cli._output import JsonFlag, note, show
from arfimax.errors import SpecificationError

if TYPE_CHECKING:
    from arfimax.models.fit import Fit

FormulaArgument = Annotated[
    str,
    typer.Argument(
        metavar="FORMULA", show_default=False, help='A column, or a formula such as "D.log(y) ~ x + i.month".'
    ),
]


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


@dataclass(frozen=True)
class Terms:
    """The AR and MA lags and the differences."""

    ar: Annotated[int | None, _option("P", "The AR order: lags 1 to P.")] = None
    ma: Annotated[int | None, _option("Q", "The MA order: lags 1 to Q.")] = None
    ar_lags: Annotated[str | None, _option("LAGS", "Single AR lags, such as 1,4 or 1-3,12.")] = None
    ma_lags: Annotated[str | None, _option("LAGS", "Single MA lags.")] = None
    diff: Annotated[int, _option("D", "The number of integer differences.")] = 0
    seasonal: Annotated[
        list[str] | None,
        _option("P,D,Q,S", "Seasonal terms; repeat for more periods. P and Q may list lags: 1+3,0,1,12."),
    ] = None

    def arguments(self) -> dict[str, Any]:
        arguments: dict[str, Any] = {"diff": self.diff}
        for name, order, lags in (("ar", self.ar, self.ar_lags), ("ma", self.ma, self.ma_lags)):
            if order is not None and lags is not None:
                raise SpecificationError(f"Give --{name} or --{name}-lags, not both.")
            arguments[name] = order or 0 if lags is None else lag_list(f"--{name}-lags", lags)
        return arguments | {"seasonal": [order_tuple("--seasonal", text, "P,D,Q,S") for text in self.seasonal or ()]}


@dataclass(frozen=True)
class Rows:
    """Which rows are fitted."""

    sample: Annotated[str | None, _option("FIRST,LAST", "The dates to fit; either may be left out, as in ,1981Q4.")] = (
        None
    )
    consecutive: Annotated[
        bool, typer.Option("--consecutive", help="Take the rows as evenly spaced: an absent date is not a gap.")
    ] = False

    def arguments(self) -> dict[str, Any]:
        if self.sample is None:
            return {"consecutive": self.consecutive}
        ends = re.split(r",|\.\.", self.sample) if re.search(r",|\.\.", self.sample) else self.sample.split(":")
        if len(ends) != 2:
            raise SpecificationError(f"--sample must be FIRST,LAST, such as 1960Q1,1981Q4, not {self.sample!r}.")
        return {"consecutive": self.consecutive, "sample": tuple(end.strip() or None for end in ends)}


@dataclass(frozen=True)
class Estimation:
    """How the model is estimated."""

    constant: Annotated[bool, typer.Option(help="Estimate the mean of the differenced equation.")] = True
    method: Annotated[str, _option("NAME", "mle (default); mpl in arfima; conditional in arima.")] = "mle"
    vce: Annotated[str | None, _option("NAME", "opg (default in arima), oim (default in arfima) or robust.")] = None
    fixed: Annotated[list[str] | None, _option("NAME=VALUE", "Hold a parameter, as in d=0. May be repeated.")] = None
    constraint: Annotated[list[str] | None, _option("EQUATION", 'Such as "ar.L1 = ar.L2". May be repeated.')] = None
    start: Annotated[list[str] | None, _option("NAME=VALUE", "A starting value; or zero for all. May be repeated.")] = (
        None
    )
    search: Annotated[str | None, _option("NAME", "auto, global (the highest maximum) or local (one start).")] = None
    collinear: Annotated[bool, typer.Option("--collinear", help="Keep collinear regressors.")] = False
    technique: Annotated[str | None, _option("CYCLE", 'nr, bhhh, bfgs, dfp, or a cycle such as "bhhh 4 nr".')] = None
    max_iterations: Annotated[int | None, _option("N", "The iteration limit; 0 evaluates at the start.")] = None
    param_tolerance: Annotated[float | None, _option("X", "Relative change in the parameters (1e-6).")] = None
    llf_tolerance: Annotated[float | None, _option("X", "Relative change in the log likelihood (1e-7).")] = None
    newton_tolerance: Annotated[float | None, _option("X", "Gradient scaled by the Hessian (1e-5).")] = None
    gradient_tolerance: Annotated[float | None, _option("X", "Gradient relative to the parameters.")] = None
    log: Annotated[bool, typer.Option("--log", help="Print each iteration on standard error.")] = False
    trace: Annotated[bool, typer.Option("--trace", help="Print each iteration's parameters and gradient too.")] = False

    def arguments(self) -> dict[str, Any]:
        """Return the keywords of `arima` and `arfima` that were given."""
        steering = ("technique", "max_iterations", "log", "trace")
        steering += tuple(f"{kind}_tolerance" for kind in ("param", "llf", "newton", "gradient"))  # type: ignore[assignment]
        given = {name: value for name in steering if (value := getattr(self, name)) is not None and value is not False}
        arguments = {
            "vce": self.vce,
            "fixed": _assignments("--fixed", self.fixed),
            "constraints": self.constraint,
            "start": "zero" if self.start == ["zero"] else _assignments("--start", self.start),
            "search": self.search,
            "collinear": self.collinear,
            "optimizer": given,
        }
        return {"constant": self.constant, "method": self.method} | {
            key: value for key, value in arguments.items() if value
        }


@dataclass(frozen=True)
class Results:
    """What is shown of a fit, and where it is saved."""

    level: Annotated[float, _option("PERCENT", "The confidence level, as 95 (default) or 0.95.")] = 0.95
    forecast: Annotated[int | None, _option("N", "Forecast N steps too.")] = None
    profile: Annotated[list[str] | None, _option("NAME", "Add a profile-likelihood interval. May be repeated.")] = None
    gaps: Annotated[bool, typer.Option("--gaps", help="List the dates that are missing.")] = False
    save: Annotated[Path | None, _option("FILE", "Save the model, for arfimax forecast.")] = None
    as_json: JsonFlag = False

    def deliver(self, fit: "Fit") -> None:
        """Compute everything first, so that a failure prints no half of a result."""
        extras = {}
        if self.profile:
            extras["profile"] = fit.conf_int(self.level, method="profile", params=self.profile).rename_axis("parameter")
        if self.forecast is not None:
            extras["forecast"] = fit.forecast(self.forecast, level=self.level)
        summary = fit.summary(self.level, gaps=self.gaps)
        if self.save is not None:
            fit.save(self.save)
            note(f"The model is saved in {self.save}.")
        if self.as_json:
            show(fit.to_dict() | extras | ({"gap_dates": [*map(str, fit.gaps)]} if self.gaps else {}), True)
            return
        percent = f"{self.level * (100 if self.level < 1 else 1):g}%"
        titles = {
            "profile": f"Profile-likelihood intervals, {percent}",
            "forecast": f"Forecast, with {percent} intervals",
        }
        print(summary, *(Sheet(titles[name], tables=[table]) for name, table in extras.items()), sep="\n\n")


def lag_list(flag: str, text: str) -> list[int]:
    """Read "1,4", "1-3 12" or "1+3"."""
    lags: list[int] = []
    for part in re.split(r"[\s,+]+", text.strip("[] ")):
        if not (found := re.fullmatch(r"(\d{1,5})(?:[-/](\d{1,5}))?", part)) or int(found[2] or found[1]) < int(
            found[1]
        ):
            raise SpecificationError(f"{flag} must list whole numbers, such as 1,4 or 1-3,12, not {text!r}.")
        lags += range(int(found[1]), int(found[2] or found[1]) + 1)
    return lags


def order_tuple(flag: str, text: str, form: str) -> tuple[Any, ...]:
    """Read "0,1,1,12". An entry such as "1+3" or "[2]" lists single lags."""
    parts = re.findall(r"\[[^\]]*\]|[^\s,()]+", text)
    if len(parts) != len(form.split(",")):
        raise SpecificationError(f"{flag} must be {form}, not {text!r}.")
    return tuple(int(part) if re.fullmatch(r"-?\d{1,9}", part) else lag_list(flag, part) for part in parts)


def _assignments(flag: str, texts: list[str] | None) -> dict[str, float]:
    values = {}
    for text in texts or ():
        for part in re.split(r",(?![^()]*\))", text):
            name, _, value = part.rpartition("=")
            try:
                values[name.strip()] = float(value if name else "")
            except ValueError:
                raise SpecificationError(f"{flag} must be NAME=VALUE, such as d=0.3, not {text!r}.") from None
    return values
