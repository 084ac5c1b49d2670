"""`arfimax report`: one HTML page about a series and its model."""

import shlex
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import pandas as pd
import typer

from arfimax._checks import one_of
from arfimax.cli._groups import expand_groups
from arfimax.cli._model import Estimation, FormulaArgument, Rows, Terms, order_tuple
from arfimax.cli._output import note, show
from arfimax.cli._source import FileArgument, Source
from arfimax.errors import SpecificationError

if TYPE_CHECKING:
    from arfimax.models.fit import Fit


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


@expand_groups
def command(
    context: typer.Context,
    file: FileArgument,
    formula: FormulaArgument,
    *,
    output: Annotated[Path, _option("PAGE", "The file to write (report.html).", "--output", "-o")] = Path(
        "report.html"
    ),
    title: Annotated[str | None, _option("TEXT", "The heading. By default the model and its series.")] = None,
    steps: Annotated[int | None, _option("N", "How far to forecast. By default two natural cycles, or 10.")] = None,
    exog: Annotated[str | None, _option("FILE", "The future values of the regressors.")] = None,
    model: Annotated[str | None, _option("NAME", "arfima or arima.")] = None,
    order: Annotated[str | None, _option("P,D,Q", "An ARIMA model's --ar, --diff and --ma.")] = None,
    terms: Terms,
    rows: Rows,
    level: Annotated[float, _option("PERCENT", "The confidence level, as 95 (default) or 0.95.")] = 0.95,
    estimation: Estimation,
    save: Annotated[Path | None, _option("FILE", "Save the model too, for arfimax forecast.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the fit, and what the page leaves out.")] = False,
    source: Source,
) -> None:
    """Write one self-contained HTML page: the series, its tests, a model, its checks and a forecast.

    With no AR, MA or seasonal terms the order is chosen: for ARFIMA if the memory tests find long memory, and else for
    ARIMA. Given terms make an ARFIMA model, and --order an ARIMA model. --model overrides either.

    \b
    Examples:
      arfimax report example:campito width -o rings.html
      arfimax report example:airline "log(air)" --order 0,1,1 --seasonal 0,1,1,12 --no-constant --steps 36
      arfimax report sales.csv "sales ~ price + i.month" --model arima --exog plan.csv
    """
    from arfimax.models import recipe, reporting

    reporting.check_path(output)
    if save is not None and save.resolve() in (Path(name).resolve() for name in (output, file, exog) if name):
        raise SpecificationError(f"--save {save} would overwrite the page or the data. Choose another name.")
    family = None if model is None else one_of("--model", model, ("arfima", "arima"))
    data, future = source.read(file), None if exog is None else source.read(exog)
    options = estimation.arguments() | {"level": level}
    if order is not None:
        options["order"] = order_tuple("--order", order, "P,D,Q")
    if order is None and replace(terms, diff=0, seasonal=terms.seasonal or None) == Terms():
        fit = _chosen(formula, data, family, terms.diff, rows.arguments(), options)
    else:
        family = family or ("arfima" if order is None else "arima")
        fit = _fitted(formula, data, family, rows.arguments() | terms.arguments() | options)
    origin = reporting.Origin(
        _command_line(context),
        recipe.call_text("data = afx.read", file, **source.arguments()),
        None if exog is None else recipe.call_text("afx.read", exog, **source.arguments()),
        data.attrs["notes"],
    )
    omissions = reporting.write_report(fit, output, steps=steps, exog=future, title=title, origin=origin)
    if save is not None:
        fit.save(save)
    for omission in omissions:
        note(f"The page leaves out {omission.part}. {omission.reason}")
    note(f"Wrote the report of {fit.model} to {output}.")
    if as_json:
        show(fit.to_dict() | {"report": str(output), "omitted": {item.part: item.reason for item in omissions}}, True)


def _fitted(formula: str, data: pd.DataFrame, family: str, options: dict[str, Any]) -> "Fit":
    from arfimax.models import estimators

    if family == "arfima" and "order" in options:
        raise SpecificationError("--order is for ARIMA. With --model arfima, give --ar, --diff and --ma.")
    return getattr(estimators, family)(formula, data, **options)


def _chosen(
    formula: str, data: pd.DataFrame, family: str | None, diff: int, rows: dict[str, Any], options: dict[str, Any]
) -> "Fit":
    """Search for the order, and fit it again if there are options that the search does not take."""
    from arfimax.data.design import build_design
    from arfimax.models.automatic import automatic_fit
    from arfimax.models.evidence import suggested_family
    from arfimax.models.fit import Fit

    design, reasons = build_design(formula, data, **rows), []
    family = family or {"mpl": "arfima", "conditional": "arima"}.get(options["method"])
    if family is None:
        family, reason = suggested_family(design)
        reasons.append(f"{reason} --model chooses the family.")
    constant = None if options.pop("constant") else False
    found = automatic_fit(design, family, diff=diff or None, constant=constant, level=options["level"])
    fit = found
    if options != {"method": "mle", "level": options["level"]}:
        kept = {name: value for name, value in found.options.items() if name not in ("start", "search")}
        fit = _fitted(formula, data, family, rows | kept | options)
    return Fit(fit._estimate, found.candidates, (*reasons, *found._search_notes))


def _command_line(context: typer.Context) -> str:
    """Spell out the arguments that were given, quoted for a POSIX shell."""
    words, arguments = ["arfimax", "report"], []
    for parameter in context.command.params:
        value = context.params[str(parameter.name)]
        if parameter.param_type_name == "argument":
            arguments.append(value)
        elif getattr(context.get_parameter_source(str(parameter.name)), "name", None) != "COMMANDLINE":
            continue
        elif isinstance(value, bool):
            words.append((parameter.opts if value else parameter.secondary_opts)[0])
        else:
            for item in value if isinstance(value, list | tuple) else [value]:
                words += [parameter.opts[0], str(item)]
    if any(text.startswith("-") and text != "-" for text in arguments):
        return shlex.join([*words, "--", *arguments])
    return shlex.join([*words[:2], *arguments, *words[2:]])
