"""Running statements: the table of commands, prefixes, loops and branches."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from arfimax.errors import ArfimaxError
from arfimax.stata import helpers
from arfimax.stata.commands import lookup_command, repeated, translate
from arfimax.stata.commands.files import find_file, read_do_file
from arfimax.stata.language import expressions, macros
from arfimax.stata.language.grammar import pieces, unquoted
from arfimax.stata.language.source import Statement, statements
from arfimax.stata.language.syntax import abbreviates, first_word, keyword, numlist, parse, split, words
from arfimax.stata.language.variables import checked_name, variables
from arfimax.stata.problems import MAX_NESTING, MAX_STEPS, StataError, StoppedError, UnsupportedError, brief
from arfimax.stata.python.code import Code, comment, lift, variable
from arfimax.stata.python.generalising import as_loop
from arfimax.stata.session import Macro, Session

Body = Sequence[Statement] | None


class Exit(Exception):
    """`exit`: the do-file ends here."""


class _Continue(Exception):
    def __init__(self, breaks: bool) -> None:
        self.breaks = breaks


class Driver:
    """Carries out statements in a session. `announce` is called with each one that is not silenced."""

    def __init__(self, session: Session, announce: Callable[[Statement], None] = lambda statement: None) -> None:
        self.session, self.announce = session, announce
        self.depth = self.loops = 0
        self.taken: bool | None = None
        """Whether a branch of the `if` just before has run; None if there was no `if` just before."""
        self.controls: dict[str, Callable[[str, Body], None]] = {
            "qui:etly": lambda text, body: self._muted(True, text, body),
            "n:oisily": lambda text, body: self._muted(False, text, body),
            "cap:ture": self._capture,
            "xi": lambda text, body: self._command(_prefixed("xi", text, bare=True)[1], body),
            "by": lambda text, body: self._by("by", text, body),
            "bys:ort": lambda text, body: self._by("bysort", text, body),
            "forv:alues": self._forvalues,
            "foreach": self._foreach,
            "if": self._if,
            "continue": self._continue,
            "exit": self._exit,
            "do": self._do,
            "ru:n": lambda text, body: self._muted(True, f"do {text}", body),
            "include": lambda text, body: self._do(text, body, shared=True),
        }

    def run(self, found: Iterable[Statement]) -> None:
        """Run statements in order. A failure becomes a `StoppedError` that names its line."""
        for statement in found:
            try:
                with np.errstate(all="ignore"):
                    self._statement(statement)
            except StoppedError:
                raise
            except (ArfimaxError, OSError) as error:
                raise StoppedError(statement.line, error) from error

    def _statement(self, statement: Statement) -> None:
        session = self.session
        session.step()
        session.statement, session.sources, session.memory["draws"] = statement, [], 0
        if not session.quiet and not self.loops:
            self.announce(statement)
        session.run(comment(statement.text))
        taken, self.taken = self.taken, None
        word, rest = first_word(statement.text)
        if word == "while":
            self._while(rest, statement.body)
        elif word != "else":
            self._command(macros.expand(session, statement.text), statement.body)
        elif taken is None:
            raise StataError("This else follows no if.")
        elif not taken:
            self._command(macros.expand(session, rest), statement.body)
        elif first_word(rest)[0] == "if":
            self.taken = True

    def _command(self, text: str, body: Body) -> None:
        with self._deeper():
            word, rest = first_word(text)
            control = next((run for pattern, run in self.controls.items() if abbreviates(word, pattern)), None)
            if control:
                control(rest, body)
            elif text.strip() and not text.lstrip().startswith("*"):
                entry = lookup_command(text, [*self.controls, "while", "else"])
                _no_block(entry.name, body)
                translate(self.session, entry, rest)
            elif body:
                self.run(body)
                self.taken = None

    @contextmanager
    def _deeper(self) -> Iterator[None]:
        if self.depth >= 3 * MAX_NESTING:
            raise StataError(f"Prefixes, blocks and do-files are nested past the limit of {3 * MAX_NESTING}.", 1000)
        with _setting(self, depth=self.depth + 1):
            yield

    def _muted(self, quiet: bool, text: str, body: Body) -> None:
        with _setting(self.session, quiet=quiet):
            self._command(text.removeprefix(":"), body)

    def _capture(self, text: str, body: Body) -> None:
        try:
            self._muted(True, text, body)
            self.session.return_code = 0
        except (ArfimaxError, OSError) as error:
            cause = error.cause if isinstance(error, StoppedError) else error
            if self.session.steps > MAX_STEPS:
                raise
            self.session.return_code = getattr(cause, "code", 459)
            self.session.run(comment(f"That failed when it was translated: {cause}"))
            if isinstance(cause, UnsupportedError) or abbreviates(first_word(text.lstrip(": "))[0], "n:oisily"):
                self.session.note(f"capture passed over this: {cause}")

    def _by(self, name: str, text: str, body: Body) -> None:
        _no_block(name, body)
        session = self.session
        head, text = _prefixed(name, text)
        keys = repeated.by_variables(session, name, head)
        quiet = session.quiet
        while (word := first_word(text)[0]) == "xi" or abbreviates(word, "qui:etly"):
            text, quiet = first_word(text)[1].lstrip(": "), quiet or word != "xi"
        entry, rest = lookup_command(text, []), first_word(text)[1]
        with _setting(session, quiet=quiet):
            if entry.by == "rows":
                with _setting(session, by=keys):
                    translate(session, entry, rest)
            elif entry.by == "groups":
                self._groups(keys, lambda: translate(session, entry, rest))
            else:
                repeated.fit_groups(session, keys, entry, rest)

    def _groups(self, keys: tuple[str, ...], run: Callable[[], None]) -> None:
        groups = repeated.groups(self.session, keys)

        def run_group(value: Any) -> None:
            heading, rows = groups[value]
            if not self.session.quiet:
                self.session.run(variable("print")(heading))
            with _setting(self.session, group=rows):
                run()

        self._loop(self.session.variable_for("group", keys[0]), lift(list(groups)), list(groups), run_group)

    def _forvalues(self, text: str, body: Body) -> None:
        name, _, span = (part.strip() for part in text.partition("="))
        ends = re.fullmatch(r"([-+.\d]+) */ *([-+.\d]+)", span)
        values = numlist(f"{ends[1]}(1){ends[2]}" if ends else span, "forvalues", MAX_STEPS)
        if not span:
            raise StataError("forvalues needs a range, as in forvalues i = 1/4 {.")
        self._each(name, values, body)

    def _foreach(self, text: str, body: Body) -> None:
        session = self.session
        name, rest = first_word(text)
        joint, rest = first_word(rest)
        values: Sequence[Any] = ()
        kind = ""
        if keyword(joint, ("in", "of"), "word after the name in foreach") == "of":
            word, rest = first_word(rest)
            kind = keyword(word, ("loc:al", "glo:bal", "var:list", "new:list", "num:list"), "kind of list")
        if kind in ("local", "global"):
            rest = (session.locals if kind == "local" else session.globals).get(rest, Macro("")).text
        if kind == "numlist":
            values = numlist(rest, "foreach")
        elif kind == "varlist":
            values = [item.label for item in variables(session.data, rest)]
        else:
            values = [unquoted(word) for word in words(rest)]
            values = list(map(int, values)) if all(re.fullmatch(r"0|-?[1-9][0-9]{0,8}", v) for v in values) else values
        self._each(name, values, body)

    def _each(self, name: str, values: Sequence[Any], body: Body) -> None:
        checked_name(name, "name for a loop's macro")
        block = _block("A loop", body)

        def run_pass(value: Any) -> None:
            self.session.locals[name] = Macro(helpers.macro(value))
            with _setting(self, loops=self.loops + 1, taken=None):
                self.run(block)

        self._loop(self.session.variable_for("local", name), _sequence(values), values, run_pass)
        self.session.locals.pop(name, None)

    def _loop(self, target: Code, source: Code, values: Sequence[Any], run_pass: Callable[[Any], None]) -> None:
        """Run each pass, and keep them in the script as one `for` statement where that gives the same."""
        session = self.session
        outer, sources = session.script, session.sources
        passes: list[list[Code]] = []
        loop = None
        try:
            for value in values:
                session.step()
                passes.append([])
                session.script = passes[-1]
                try:
                    run_pass(value)
                except _Continue as stop:
                    if stop.breaks:
                        break
            if session.translating and len(passes) == len(values) > 1:
                loop = as_loop(target, source, values, passes)
        finally:
            session.script, session.sources = outer, sources
            outer += [loop] if loop else [statement for statements in passes for statement in statements]

    def _while(self, text: str, body: Body) -> None:
        block = _block("while", body)
        with self._deeper(), _setting(self, loops=self.loops + 1):
            while self._holds(macros.expand(self.session, text)):
                self.session.step()
                try:
                    self.run(block)
                except _Continue as stop:
                    if stop.breaks:
                        break

    def _if(self, text: str, body: Body) -> None:
        test, command = (text, "") if body is not None else _condition_and_command(text)
        taken = self._holds(test)
        self.session.run(comment(f"That was {str(taken).lower()} when it was translated."))
        if taken:
            self._command(command, body)
        self.taken = taken

    def _holds(self, text: str) -> bool:
        code = expressions.scalar(self.session, text).truth()
        if self.session.translating and not expressions.is_constant(code):
            self.session.note("The script keeps only the branches of if and while that were taken with this data.")
        return bool(self.session.value(code))

    def _continue(self, text: str, body: Body) -> None:
        command = parse("continue", text)
        breaks = command.options.flag("break")
        command.options.finish("continue")
        if not self.loops or command.arguments or body is not None:
            raise StataError("continue stands alone, inside a loop.")
        raise _Continue(breaks)

    def _exit(self, text: str, body: Body) -> None:
        code = parse("exit", text).arguments
        if code and (value := self.session.value(expressions.scalar(self.session, code).number().code)):
            raise StataError(f"The do-file exits with the code {value:g}.", int(value) if abs(value) < 1e9 else 198)
        raise Exit

    def _do(self, text: str, body: Body, shared: bool = False) -> None:
        _no_block("do", body)
        session = self.session
        name, *arguments = map(unquoted, words(text) or [""])
        path = find_file(session, name, (".do",))
        own = session.locals if shared else positional(arguments)
        try:
            with _setting(session, locals=own), _setting(self, loops=0), self._deeper():
                self.run(statements(read_do_file(path)))
        except Exit:
            pass
        except StoppedError as error:
            raise StataError(f"in {path}, {error}"[-600:], getattr(error.cause, "code", 459)) from error


def positional(arguments: Sequence[str]) -> dict[str, Macro]:
    """Return the macros `0', `1', ... that hold a do-file's arguments."""
    return {str(place): Macro(text) for place, text in enumerate([" ".join(arguments), *arguments])}


@contextmanager
def _setting(holder: object, **values: object) -> Iterator[None]:
    before = {name: getattr(holder, name) for name in values}
    vars(holder).update(values)
    try:
        yield
    finally:
        vars(holder).update(before)


def _prefixed(name: str, text: str, bare: bool = False) -> tuple[str, str]:
    head, *command = split(text, ":", 1)
    if not command or (bare and head):
        raise UnsupportedError(f"{name} is a prefix. Write '{name}{'' if bare else ' ...'}: command'.")
    return head, command[0]


def _block(name: str, body: Body) -> Sequence[Statement]:
    if body is None:
        raise StataError(f"{name} needs a block: end the line with '{{', and close it with '}}' on a line of its own.")
    return body


def _no_block(name: str, body: Body) -> None:
    if body is not None:
        raise StataError(f"{name} cannot open a block. Remove the '{{'.")


def _condition_and_command(text: str) -> tuple[str, str]:
    """Cut `if exp command` at the first word that follows a complete operand."""
    found = pieces(text)
    for place in range(1, len(found) - 1):
        if found[place].isspace() and re.search(r"""[\w.)\]"']$""", found[place - 1]) and found[place + 1][0].isalpha():
            return "".join(found[:place]), "".join(found[place + 1 :])
    raise StataError(f"if needs a command or a block after its condition {brief(text)}.")


def _sequence(values: Sequence[Any]) -> Code:
    if len(values) > 2 and all(type(value) is int for value in values) and (step := values[1] - values[0]):
        stop = values[-1] + (1 if step > 0 else -1)
        if abs(stop - values[0]) <= abs(step) * len(values) and list(range(values[0], stop, step)) == values:
            return variable("range")(values[0], stop, *[step] * (step != 1))
    return lift(list(values))
