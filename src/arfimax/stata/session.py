"""What a running do-file knows: its Python variables, macros and results, and the script written so far."""

import builtins
import keyword
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from arfimax.stata.language.source import Statement
from arfimax.stata.problems import MAX_STEPS, StataError
from arfimax.stata.python.code import Code, assignment, variable
from arfimax.stata.python.generalising import with_source
from arfimax.stata.python.running import Machine

_RESERVED = {"afx", "st", "np", "pd", "partial", "new", "rng"}
_RESERVED |= {"data", "fit", "result", "graph", "graphs", "stored", "preserved"}


@dataclass(frozen=True)
class Macro:
    """A macro's text and, if it was computed from results, the Python variable that holds its value."""

    text: str
    source: Code | None = None


@dataclass(frozen=True)
class Fitted:
    """What the do-file remembers of a fit. `results` gives the code for each name of `e()`, in terms of `fit`."""

    command: str
    results: Mapping[str, Code]
    response: str
    """The dependent variable with all its operators, as Stata names it: "DS12.lnair"."""
    time: str | None
    unit: str
    """The time variable at the fit, and the unit of its format."""
    level: float | None = None
    panel: int | None = None


@dataclass
class Session:
    """The state of one run. `tell` receives remarks, such as the count of missing values, and notes."""

    tell: Callable[[str], None]
    data_dir: Path = Path()
    graph_dir: Path | None = None
    machine: Machine = field(default_factory=Machine)
    folder: Path = Path()

    setup: list[Code] = field(default_factory=list)
    script: list[Code] = field(default_factory=list)
    sources: list[tuple[Code, str]] = field(default_factory=list)
    """The code and the text of each computed macro in the current command."""

    locals: dict[str, Macro] = field(default_factory=dict)
    globals: dict[str, Macro] = field(default_factory=dict)
    scalars: dict[str, Code] = field(default_factory=dict)
    matrices: dict[str, Code] = field(default_factory=dict)
    constraints: dict[int, str] = field(default_factory=dict)
    value_labels: dict[str, dict[int, str]] = field(default_factory=dict)
    types: dict[str, str] = field(default_factory=dict)
    default_type: str = "float"
    level: float | None = None

    results: Mapping[str, Code] = field(default_factory=dict)
    fitted: Fitted | None = None
    stored: dict[str, Fitted] = field(default_factory=dict)
    graphs: dict[str, int] = field(default_factory=dict)
    """The number of plots in each named graph, and in the current one under "."."""
    passed: set[str] = field(default_factory=set)
    memory: dict[str, Any] = field(default_factory=dict)
    """What one family of commands leaves for its later members, under the name of the command."""

    statement: Statement = field(default_factory=lambda: Statement(0, ""))
    quiet: bool = False
    by: tuple[str, ...] = ()
    group: Code | None = None
    return_code: int = 0
    steps: int = 0
    _noted: set[str] = field(default_factory=set)
    _names: dict[tuple[str, str], str] = field(default_factory=dict)

    @property
    def data(self) -> pd.DataFrame:
        """The data in memory, which starts empty."""
        return self.machine.names["data"]

    @property
    def translating(self) -> bool:
        """Whether this is the trial run behind `--python`, which leaves no files."""
        return self.machine.scratch is not None

    def value(self, code: Code) -> Any:
        """Evaluate an expression without adding it to the script."""
        return self.machine.value(code)

    def run(self, statement: Code) -> None:
        """Carry out a statement, and add it to the script."""
        self.machine.run(statement)
        if self.translating:
            for source, text in dict(self.sources).items() if statement._kind != "comment" else ():
                uses = sum(shown == text for _, shown in self.sources)
                statement = with_source(statement, source, float(text), text, uses)
            self.script.append(statement)

    def provide(self, name: Code, start: Code) -> Code:
        """Return a variable, which gets its first value at the top of the script if it has none yet."""
        if name._head not in self.machine.names:
            self.setup.append(assignment(name, start))
            self.machine.run(self.setup[-1])
        return name

    def variable_for(self, kind: str, name: str) -> Code:
        """Return the Python variable for a scalar, matrix or macro: its own name, if that is plain and free."""
        if (kind, name) not in self._names:
            stem = re.sub(r"[^A-Za-z0-9_]", "", name).lstrip("_0123456789") or kind
            taken = {*_RESERVED, *self._names.values()}
            chosen, count = stem, 0
            while chosen in taken or keyword.iskeyword(chosen) or hasattr(builtins, chosen):
                count += 1
                chosen = f"{stem}_{kind}{count if count > 1 else ''}"
            self._names[kind, name] = chosen
        return variable(self._names[kind, name])

    def estimation(self, command: str, after: str = "") -> Fitted:
        """Return the current fit, which must come from one of the space-separated commands in `after`, if given."""
        if self.fitted is None:
            raise StataError(f"{command} needs estimates. Fit a model first.", 301)
        if after and self.fitted.command not in after.split():
            models = " or ".join(after.split())
            raise StataError(f"{command} does not follow {self.fitted.command}. Use it after {models}.", 321)
        return self.fitted

    def step(self) -> None:
        """Count one command or pass of a loop."""
        self.steps += 1
        if self.steps > MAX_STEPS:
            raise StataError(f"The run is past the limit of {MAX_STEPS:,} commands and loop passes.", 1)

    def remark(self, text: str) -> None:
        """Say what a command did, unless it runs quietly."""
        if not self.quiet and not self.translating:
            self.tell(f"({text})")

    def note(self, text: str) -> None:
        """Say something once in a run."""
        if text not in self._noted:
            self._noted.add(text)
            self.tell(f"Note: {text}")
