"""Commands that read and write files. Names are looked up on this machine only."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from arfimax import datasets
from arfimax.errors import suggest
from arfimax.stata.commands.table import Steps, command
from arfimax.stata.helpers.time_series import time_name
from arfimax.stata.language.expressions import condition
from arfimax.stata.language.grammar import unquoted
from arfimax.stata.language.syntax import Command, Options, first_word, keyword, parse
from arfimax.stata.language.variables import varlist
from arfimax.stata.problems import MAX_FILE, StataError, brief
from arfimax.stata.python.code import Code, assignment, data, file_name, st
from arfimax.stata.session import Session

_REMOTE = re.compile(r"\w\w+://|[\\/]{2}")
_TEXT = (".csv", ".tsv", ".txt", ".dat", ".raw")


def read_do_file(path: str | Path) -> list[str]:
    """Return the lines of a do-file: in UTF-8, in UTF-16 with its mark, or in the Western code page of old Statas."""
    with open(path, "rb") as file:
        return do_file_lines(file.read(MAX_FILE + 1))


def do_file_lines(content: bytes) -> list[str]:
    """Decode a do-file and cut it into lines."""
    if len(content) > MAX_FILE:
        raise StataError(f"The do-file is past the limit of {MAX_FILE:,} bytes.")
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")
    if "\0" in text:
        raise StataError("This is not a do-file: it holds binary data. Save it as UTF-8 text.")
    return re.split(r"\r\n?|\n", text.rstrip("\x1a"))


def _local_path(session: Session, name: str) -> Path:
    if not name or len(name) > 1000 or not name.isprintable():
        raise StataError(f"{brief(name)} is not the name of a file.", 603)
    return session.folder / os.path.expanduser(name.replace("\\", "/"))


def find_file(session: Session, name: str, suffixes: Sequence[str], examples: bool = False) -> str:
    """Return the file that a name stands for: itself, one of its base name in the data folder, or an example set."""
    typed = _local_path(session, name)
    own = [""] if typed.suffix else []
    places = [] if _REMOTE.match(name) else [typed, session.data_dir / name.replace("\\", "/")]
    for path in (f"{place}{suffix}" for place in places for suffix in (*own, *suffixes)):
        if os.path.abspath(path) in session.machine.written or os.path.isfile(path):
            return os.path.join(".", path) if path.startswith(("-", "example:")) else path
    present = {path.name.lower(): path for path in sorted(session.data_dir.iterdir()) if path.is_file()}
    for wanted in (*[typed.name] * len(own), *(typed.stem + suffix for suffix in suffixes)):
        if wanted.lower() in present:
            return str(present[wanted.lower()])
    sets = datasets.names() if examples else ()
    if (stem := typed.stem.lower().removeprefix("example:")) in sets:
        return f"example:{stem}"
    advice = suggest(stem, [*(path.stem for path in present.values() if path.suffix.lower() in suffixes), *sets])
    where = f"{' or '.join(suffixes)} file called {brief(typed.stem)} in the data folder {str(session.data_dir)!r}"
    way = "Nothing is fetched: put the file there, or give --data-dir."
    raise StataError(f"There is no {where}. {advice if advice.startswith('Did') else way}", 601)


def output_file(session: Session, name: str, suffixes: Sequence[str], replace: bool) -> Code:
    """Return the code for a file to write. Its suffix must be one of `suffixes`, and is by default the first."""
    if _REMOTE.match(name := unquoted(name)):
        raise StataError(f"Cannot write to {brief(name)}. Give the name of a file on this machine.", 603)
    path = _local_path(session, name)
    path = path if path.suffix else Path(f"{path}{suffixes[0]}")
    if path.suffix.lower() not in suffixes:
        raise StataError(f"Cannot write {brief(name)}: the name must end in {', '.join(suffixes)}.", 603)
    if path.exists() and not replace and not session.translating:
        raise StataError(f"The file {str(path)!r} already exists. Add the option replace.", 602)
    return file_name(str(path), written=True)


def saved_file(session: Session, text: str, suffixes: Sequence[str]) -> Code:
    """Return the code for the file in an option such as `saving(name, replace)`."""
    found = parse("The option for a file", text)
    replace = found.options.flag("replace")
    found.options.finish("the file")
    return output_file(session, found.arguments, suffixes, replace)


def _source(found: Command) -> tuple[str, str]:
    """Return the file's name, and the text of the variable list before `using`."""
    if "using" in found.clauses:
        return unquoted(found.clauses["using"]), found.arguments
    return unquoted(found.arguments), ""


def _loading(session: Session, path: str, **options: object) -> Steps:
    yield assignment(data, st.use(file_name(path), **options))
    session.types.clear()
    table = session.data
    for text in table.attrs.get("notes", ()):
        session.remark(text.rstrip("."))
    timed = f", tsset by {time_name(table)}" if time_name(table) else ""
    session.remark(f"{path}: {len(table):,} observations of {table.shape[1]:,} variables{timed}")


@command("u:se webuse sysuse", "if in using")
def use(session: Session, found: Command) -> Steps:
    found.options.flag("clear")
    name, kept = _source(found)
    yield from _loading(session, find_file(session, name, (".dta", ".csv"), examples=True))
    if (rows := condition(session, found)) is not None:
        yield assignment(data, data[rows].copy())
    if kept:
        yield assignment(data, st.keep(data, varlist(session.data, kept)))


@command("import insheet", "using")
def import_(session: Session, found: Command) -> Steps:
    kind = "delimited"
    if found.name == "import":
        word, found.arguments = first_word(found.arguments)
        kind = keyword(word, ("delim:ited", "exc:el"), "kind of file to import")
    name, names = _source(found)
    if names:
        raise StataError("A list of variables before 'using' is not supported. Import them all, then use rename.")
    found.options.flag("clear")
    if kind == "excel":
        yield from _import_excel(session, name, found.options)
    else:
        options = _delimited_options(session, found.options)
        yield from _loading(session, find_file(session, name, _TEXT, examples=True), **options)


def _separator(options: Options) -> str | None:
    text = options.string("delim:iters") or options.choice("tab comma")
    return {"tab": "\t", "\\t": "\t", "comma": ","}.get(text or "", text)


def _delimited_options(session: Session, options: Options) -> dict[str, object]:
    options.pass_over("bindq:uotes stripq:uotes")
    names = options.text("varn:ames")
    row = None if names in (None, "nonames") else Options(f"varnames({names})").integer("varnames", 1)
    double = (options.choice("asdoub:le asfloat double") or session.default_type).endswith("double")
    return {
        "precision": "double" if double else "single",
        "case": options.word("case", "pre:serve l:ower u:pper") or "lower",
        "sep": _separator(options),
        "decimal": options.string("decimals:eparator"),
        "encoding": options.string("enc:oding"),
        "header": None if names is None else row is not None,
        "skip": row and row - 1,
    }


def _import_excel(session: Session, name: str, options: Options) -> Steps:
    corner = options.text("cellra:nge")
    start = re.fullmatch(r"[Aa]([1-9][0-9]{0,6})", corner or "A1")
    if not start:
        raise StataError("cellrange() takes only a first cell in column A, such as A5. Use keep for the rest.")
    header = options.flag("first:row")
    settings = {
        "precision": "double",
        "case": options.word("case", "pre:serve l:ower u:pper") if header else "letters",
        "sheet": options.string("sh:eet"),
        "header": header,
        "skip": int(start[1]) - 1 or None,
    }
    yield from _loading(session, find_file(session, name, (".xlsx", ".xls", ".ods")), **settings)


@command("sa:ve")
def save(session: Session, found: Command) -> Steps:
    yield st.save(data, output_file(session, found.arguments, (".dta",), found.options.flag("replace")))


@command("export", "if in using")
def export(session: Session, found: Command) -> Steps:
    word, found.arguments = first_word(found.arguments)
    keyword(word, ("delim:ited",), "kind of file to export")
    name, kept = _source(found)
    options, names = found.options, varlist(session.data, kept)
    rows = condition(session, found)
    table = data if rows is None else data[rows]
    separator = _separator(options)
    if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
        raise StataError(f"delimiter() needs one character or tab, not {brief(separator)}.")
    yield st.export_delimited(
        table[names] if names else table,
        output_file(session, name, _TEXT, options.flag("replace")),
        sep=separator,
        header=False if options.flag("novar:names") else None,
        labels=False if options.flag("nolab:el") else None,
    )


@command("cd", None)
def cd(session: Session, found: Command) -> None:
    name = unquoted(found.arguments)
    if not _REMOTE.match(name) and os.path.isdir(folder := _local_path(session, name or ".")):
        session.folder = Path(os.path.normpath(folder))
    else:
        session.note(f"cd is passed over: there is no folder {brief(name)} here.")
