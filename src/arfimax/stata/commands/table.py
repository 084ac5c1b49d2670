"""The table of commands. A translator takes its options, then yields statements, which are run as they come."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from arfimax.errors import suggest
from arfimax.stata.language.syntax import Command, abbreviates, first_word, full_name, parse
from arfimax.stata.problems import UnsupportedError, brief
from arfimax.stata.python.code import Code, assignment, lift, result, variable
from arfimax.stata.session import Session

Steps = Iterator[Code]
Translator = Callable[[Session, Command], Steps | None]

_OUTSIDE = {
    "program mata fp collect forecast python java": "is a part of Stata that arfimax does not have",
    "shell winexec xshell erase rm copy ssc net": "is refused: a do-file runs no program, fetches and deletes nothing",
}


class Entry(NamedTuple):
    """A command. `clauses` lists those that it takes, or is None if it reads its own text.

    `by` says how it works under the `by` prefix: on all "rows" at once, on "groups" in turn, or not at all.
    """

    name: str
    translator: Translator
    clauses: str | None
    by: str


COMMANDS: dict[str, Entry] = {}


def command(patterns: str, clauses: str | None = "", by: str = "") -> Callable[[Translator], Translator]:
    """Enter a translator in the table, under names whose colon marks the shortest abbreviation."""

    def enter(translator: Translator) -> Translator:
        COMMANDS.update({pattern: Entry(full_name(pattern), translator, clauses, by) for pattern in patterns.split()})
        return translator

    return enter


def lookup_command(text: str, others: Iterable[str]) -> Entry:
    """Return the entry for the first word of a line. `others` are further words to suggest."""
    word = "shell" if text.lstrip().startswith("!") else first_word(text)[0]
    for pattern, entry in COMMANDS.items():
        if abbreviates(word, pattern):
            return entry
    for names, reason in _OUTSIDE.items():
        if word in names.split():
            raise UnsupportedError(f"{word} {reason}.", 199)
    advice = suggest(word, map(full_name, [*COMMANDS, *others]))
    advice = advice if advice.startswith("Did") else "The manual's page on do-files lists those that are."
    raise UnsupportedError(f"{brief(word or text)} is not a supported command. {advice}", 199)


def parsed(entry: Entry, text: str) -> Command:
    """Cut the text after a command's name into the parts that it takes."""
    return Command(entry.name, text.strip()) if entry.clauses is None else parse(entry.name, text, entry.clauses)


def translate(session: Session, entry: Entry, text: str) -> None:
    """Translate and run one command."""
    found = parsed(entry, text)
    carry_out(session, found, entry.translator(session, found) or ())


def carry_out(session: Session, found: Command, steps: Iterable[Code]) -> None:
    """Run a command's statements. An unknown option stops it before the first."""
    for statement in steps:
        found.options.finish(found.name)
        if not (session.quiet and statement._kind == "call" and statement._parts[0]._head == "print"):
            session.run(statement)
    found.options.finish(found.name)
    session.passed.update(found.options.passed)


def show(value: object, **keywords: object) -> Code:
    """Return the statement that prints a value. It is left out under `quietly`."""
    return variable("print")(value, **keywords)


def returning(session: Session, call: Code, **results: object) -> Steps:
    """Keep a call's value as `result`, and print it. `results` gives the code for the names of `r()`."""
    yield assignment(result, call)
    session.results = {name: lift(code) for name, code in results.items()}
    yield show(result)
