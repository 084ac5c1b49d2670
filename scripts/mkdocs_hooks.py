"""Fill the manual's command reference from the commands' own help."""

import contextlib
import io

import typer.main

from arfimax.cli.app import build_app, main

MARK = "<!-- commands -->"


def on_page_markdown(markdown: str, **_: object) -> str:
    if MARK not in markdown:
        return markdown
    sections = []
    for name, command in typer.main.get_command(build_app()).commands.items():
        for words in [[name], *([name, inner] for inner in getattr(command, "commands", ()))]:
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                main([*words, "--help"])
            sections.append(f"{'#' * (len(words) + 1)} arfimax {' '.join(words)}\n\n```text\n{printed.getvalue()}```")
    return markdown.replace(MARK, "\n\n".join(sections))
