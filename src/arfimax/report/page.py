"""A self-contained HTML page of sections, made of tables, charts, remarks and code."""

import base64
import io
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from arfimax import __version__
from arfimax._display import Sheet, _text_columns, printable
from arfimax.report.style import tidy

_WIDE, _NARROW = (9.6, 3.6), (4.8, 3.5)
# Text stays text, so that the browser finds a font for any script. The salt makes a page the same every time.
_SVG = {"svg.fonttype": "none", "svg.hashsalt": "arfimax", "axes.titlesize": 11}


@dataclass(frozen=True)
class Chart:
    """Images as data addresses. A chart across the page has a `wide` one too, since that would be tiny on a phone."""

    description: str
    narrow: str
    wide: str | None


@dataclass(frozen=True)
class Remark:
    text: str
    beside: bool = False
    """Whether it stands next to the chart before it."""


@dataclass(frozen=True)
class Code:
    caption: str
    text: str


@dataclass(frozen=True)
class Omission:
    """What stands in place of a part that could not be computed."""

    part: str
    reason: str


Block = Sheet | Chart | Remark | Code | Omission


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    blocks: Sequence[Block]


def chart(description: str, draw: Callable[..., Any], *, wide: bool = False) -> Chart:
    """Call `draw(ax=...)` on a figure that pyplot never sees, whatever style the user has set."""
    from matplotlib import style
    from matplotlib.figure import Figure

    with style.context(["default", _SVG]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(_NARROW, layout="tight")
        ax = tidy(figure.subplots())
        draw(ax=ax)
        ax.title.set_wrap(True)
        return Chart(description, _image(figure, _NARROW), _image(figure, _WIDE) if wide else None)


def render(title: str, facts: Sequence[tuple[str, str]], sections: Sequence[Section]) -> str:
    """Return the page. Every value passes through the template's escaping."""
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True, finalize=_visible
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.globals["text_columns"] = _text_columns
    template = environment.from_string(files(__package__).joinpath("page.html").read_text("utf-8"))
    return template.render(title=title, facts=facts, sections=sections, version=__version__)


def _visible(value: object) -> object:
    """Spell out control characters and lone surrogates, which a page cannot hold. Markup is a subclass, and passes."""
    return "\n".join(map(printable, value.split("\n"))) if type(value) is str else value


def _image(figure: Any, size: tuple[float, float]) -> str:
    from matplotlib.layout_engine import TightLayoutEngine

    buffer = io.BytesIO()
    figure.set_size_inches(size)
    # Laying out once, by hand, takes half the time that a layout engine would during saving.
    figure.set_layout_engine(None)
    TightLayoutEngine(pad=0.4).execute(figure)
    figure.savefig(buffer, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode("ascii")
