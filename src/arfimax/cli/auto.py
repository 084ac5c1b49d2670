"""`arfimax auto`: choose the differences and orders, and fit the model."""

from typing import Annotated, Any

import typer

from arfimax._checks import one_of
from arfimax._display import Sheet
from arfimax.cli._groups import expand_groups
from arfimax.cli._model import FormulaArgument, Results, Rows
from arfimax.cli._source import FileArgument, Source


def _count(text: str) -> Any:
    return typer.Option(metavar="N", help=text, show_default=False)


@expand_groups
def command(
    file: FileArgument,
    formula: FormulaArgument,
    *,
    model: Annotated[str, typer.Option(metavar="NAME", help="arima or arfima.")] = "arima",
    season: Annotated[int | None, _count("The seasonal period; by default the calendar's. 1 is none.")] = None,
    diff: Annotated[int | None, _count("The first differences; by default as the KPSS test says.")] = None,
    seasonal_diff: Annotated[int | None, _count("The seasonal differences; by default by seasonal strength.")] = None,
    constant: Annotated[
        bool | None, typer.Option("--constant/--no-constant", help="Force the mean or drift in or out.")
    ] = None,
    max_ar: Annotated[int | None, _count("The highest AR order.")] = None,
    max_ma: Annotated[int | None, _count("The highest MA order.")] = None,
    max_seasonal_ar: Annotated[int | None, _count("The highest seasonal AR order.")] = None,
    max_seasonal_ma: Annotated[int | None, _count("The highest seasonal MA order.")] = None,
    criterion: Annotated[str, typer.Option(metavar="NAME", help="aicc, aic, bic, caic or hqic.")] = "aicc",
    stepwise: Annotated[bool, typer.Option(help="Walk to better neighbours, or try every model.")] = True,
    vce: Annotated[str | None, typer.Option(metavar="NAME", help="opg, oim or robust.")] = None,
    candidates: Annotated[bool, typer.Option("--candidates", help="List the models that were tried.")] = False,
    rows: Rows,
    results: Results,
    source: Source,
) -> None:
    """Choose the differences by tests and the orders by AICc, and fit the model.

    \b
    Examples:
      arfimax auto example:airline "log(air)" --forecast 12
      arfimax auto example:nile volume --model arfima --candidates
      arfimax auto example:macro "realcons ~ realgdp" --criterion bic --json
    """
    from arfimax.models.automatic import auto_arfima, auto_arima

    choose = auto_arima if one_of("--model", model, ("arima", "arfima")) == "arima" else auto_arfima
    limits = {"max_ar": max_ar, "max_ma": max_ma}
    limits |= {"max_seasonal_ar": max_seasonal_ar, "max_seasonal_ma": max_seasonal_ma}
    options: dict[str, Any] = rows.arguments() | {name: limit for name, limit in limits.items() if limit is not None}
    fit = choose(
        formula, source.read(file), season=season, diff=diff, seasonal_diff=seasonal_diff, constant=constant,
        criterion=criterion, stepwise=stepwise, vce=vce, level=results.level, **options,
    )  # fmt: skip
    results.deliver(fit)
    if candidates and not results.as_json and (table := fit.candidates) is not None:
        formats = dict.fromkeys(("llf", criterion), ".3f")
        print("", Sheet("Candidates", tables=[table.drop(columns=["df", "chosen"])], formats=formats), sep="\n")
