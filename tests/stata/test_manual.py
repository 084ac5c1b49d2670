import re
from pathlib import Path

from arfimax.stata.commands.table import COMMANDS

DOCS = Path(__file__).parents[2] / "docs"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def test_the_script_in_the_manual_is_what_its_do_file_gives(do):
    source, script = (
        re.search(rf"```{kind}\n(.*?)```", page("do-files.md"), re.DOTALL)[1] for kind in ("stata", "python")
    )
    assert do.script(source).endswith(script)


def test_every_command_is_in_the_manual():
    text = page("do-files.md") + page("from-stata.md")
    assert [entry.name for entry in COMMANDS.values() if not re.search(rf"`{entry.name}\b", text)] == []
