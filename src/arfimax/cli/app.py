"""The `arfimax` command: finds the subcommand, and turns every expected failure into one message."""

import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

import arfimax
from arfimax.errors import ArfimaxError

# Each module has a function, or a Typer group, named `command`. Only the one that is called gets imported.
COMMANDS = ("arfima", "arima", "select", "auto", "forecast", "memory", "test", "simulate", "report", "many", "do")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"arfimax {arfimax.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version and exit.")
    ] = False,
) -> None:
    """Exact ARFIMA and ARIMA models, long-memory tests and forecasts.

    \b
    Examples:
      arfimax arfima example:campito width
      arfimax arima example:airline "log(air)" --order 0,1,1 --seasonal 0,1,1,12 --no-constant
      arfimax memory example:campito width
    """


def build_app(names: Sequence[str] = COMMANDS) -> typer.Typer:
    """Return the Typer application with the named subcommands."""
    app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.callback()(_root)
    for name in names:
        command = import_module(f"arfimax.cli.{name}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name, short_help=command.__doc__.partition("\n")[0])(command)
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status: 0, 2 for bad input, or 130 after Ctrl-C."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a pipe's encoding may lack a letter of a column's name
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(f"Warning: {message}", file=sys.stderr)
            app = build_app(arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS)
            app(arguments, prog_name="arfimax")
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 0
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader has left, as `head` does. Keep the interpreter's last flush from failing again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ArfimaxError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print("Error: out of memory. Use a shorter sample or a smaller model.", file=sys.stderr)
        return 2
    return 0
