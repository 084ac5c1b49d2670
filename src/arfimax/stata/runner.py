"""Running a whole do-file, translating it, and the prompt."""

import io
import tempfile
from collections.abc import Callable, Iterable, Sequence
from contextlib import redirect_stdout, suppress
from pathlib import Path

from arfimax.stata.driver import Driver, Exit
from arfimax.stata.language.source import Statement, statements
from arfimax.stata.problems import StoppedError
from arfimax.stata.python import printing
from arfimax.stata.python.code import Code, assignment, data, pd, walk
from arfimax.stata.session import Session

Announce = Callable[[Statement], None]


def run(session: Session, lines: Iterable[str], announce: Announce = lambda statement: None) -> None:
    """Run the lines of a do-file. Unbalanced braces and comments stop it before its first command."""
    with suppress(Exit):
        Driver(session, announce).run(list(statements(lines)))
    _mention_passed(session)


def interact(session: Session, lines: Iterable[str], complain: Callable[[str], None]) -> None:
    """Run commands as they arrive. After a failure, complain and go on."""
    lines, driver = iter(lines), Driver(session)
    while True:
        try:
            for statement in statements(lines):
                session.steps = 0
                driver.run([statement])
                _mention_passed(session)
            return
        except StoppedError as error:
            complain(str(error.cause))
        except KeyboardInterrupt:
            complain("Interrupted.")
        except Exit:
            return


def to_python(session: Session, lines: Iterable[str], origin: str) -> str:
    """Return the script for a do-file. It is run once, silently, since its words depend on the data."""
    with tempfile.TemporaryDirectory() as scratch, redirect_stdout(_Discard()):
        session.machine.scratch = Path(scratch)
        run(session, lines)
    start = [] if _loads_data_first(session.script) else [assignment(data, pd.DataFrame())]
    return printing.script([*start, *session.setup, *session.script], origin)


class _Discard(io.TextIOBase):
    def write(self, text: str) -> int:
        return len(text)


def _loads_data_first(script: Sequence[Code]) -> bool:
    for statement in script:
        uses = sum(node._kind == "variable" and node._head == "data" for node in walk(statement))
        if uses:
            return uses == 1 and statement._kind == "assignment" and statement._parts[0] is data
    return True


def _mention_passed(session: Session) -> None:
    if session.passed:
        session.note(f"Passed over, as they affect only layout or memory: {', '.join(sorted(session.passed))}.")
        session.passed.clear()
