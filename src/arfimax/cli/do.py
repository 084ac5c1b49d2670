"""`arfimax do`: run a Stata do-file, or print it as Python."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from arfimax._display import plain, printable
from arfimax.cli._output import JsonFlag, show
from arfimax.errors import DataError, SpecificationError

if TYPE_CHECKING:
    from arfimax.stata.session import Session


def command(
    file: Annotated[
        str | None, typer.Argument(metavar="[FILE]", help="The do-file, or - for standard input. Without it: a prompt.")
    ] = None,
    arguments: Annotated[
        list[str] | None, typer.Argument(metavar="[ARGUMENTS]...", help="Words for the macros `1', `2', ...")
    ] = None,
    data_dir: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where data files are looked up. [default: the do-file's folder]")
    ] = None,
    graphs: Annotated[Path | None, typer.Option(metavar="DIR", help="Save every graph in this folder, as PNG.")] = None,
    python: Annotated[bool, typer.Option("--python", help="Print the equivalent Python script.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Run the time-series commands of a Stata do-file, or translate them to Python.

    Nothing is fetched and no shell command is run: a web address stands for the file of that name in the data folder.

    \b
    Examples:
      arfimax do analysis.do --data-dir data
      arfimax do analysis.do --python > analysis.py
      arfimax do
    """
    from arfimax.stata import runner
    from arfimax.stata.driver import positional
    from arfimax.stata.session import Session

    if python and as_json:
        raise SpecificationError("--python and --json cannot be combined. Keep one.")
    for flag, folder in (("--data-dir", data_dir), ("--graphs", graphs)):
        if folder is not None and not folder.is_dir():
            raise DataError(f"{flag} {str(folder)!r} is not a folder. Give one that exists.")
    session = Session(_tell, data_dir or Path(file or "").parent, graphs, locals=positional(arguments or []))
    if file is None and not (python or as_json) and sys.stdin.isatty():
        runner.interact(session, _typed_lines(), lambda text: _tell(f"Error: {text}"))
    elif python:
        print(runner.to_python(session, _lines(file), Path(file or "-").name), end="")
    elif as_json:
        show(_collected(session, _lines(file)), as_json=True)
    else:
        runner.run(session, _lines(file), lambda statement: _tell(f". {statement.text}", "\n"))


def _tell(text: str, before: str = "") -> None:
    sys.stdout.flush()
    print(before + printable(text), file=sys.stderr)


def _lines(file: str | None) -> list[str]:
    from arfimax.stata.commands.files import do_file_lines, read_do_file
    from arfimax.stata.problems import MAX_FILE

    if file is None or file == "-":
        return do_file_lines(sys.stdin.buffer.read(MAX_FILE + 1))
    path = next((path for path in (Path(file), Path(f"{file}.do")) if path.exists() and not path.is_dir()), None)
    if path is None:
        raise DataError(f"There is no do-file {file!r}. Check its name and folder.")
    return read_do_file(path)


def _typed_lines() -> Iterator[str]:
    with suppress(ImportError):
        import_module("readline")  # gives input() a history
    _tell("Type Stata's time-series commands; exit leaves. Try: webuse campito")
    return _Prompt()


class _Prompt(Iterator[str]):
    """Not a generator, which Ctrl-C would end for good."""

    def __next__(self) -> str:
        try:
            return input(". ")
        except EOFError:
            raise StopIteration from None


def _collected(session: "Session", lines: list[str]) -> list[dict[str, object]]:
    """Run a do-file, and return what it would have printed, each with its line."""
    from arfimax.stata import runner

    printed: list[dict[str, object]] = []

    def keep(value: object, end: str = "") -> None:
        printed.append({"line": session.statement.line, "command": session.statement.text, "result": plain(value)})

    session.machine.names["print"] = keep
    runner.run(session, lines)
    return printed
