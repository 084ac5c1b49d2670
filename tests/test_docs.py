"""Every Python block of the manual runs, and so does every `arfimax` line of its shell blocks."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    if BLOCK.search(page.read_text("utf-8"))
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.filterwarnings("ignore::arfimax.ArfimaxWarning", "ignore:FigureCanvasAgg")
def test_examples_run(page, cli, capsys, tmp_path, monkeypatch):
    import matplotlib.pyplot as plt

    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            plt.close("all")
            capsys.readouterr()
            continue
        for line in re.findall(r"^arfimax .*", code.replace("\\\n", " "), re.MULTILINE):
            words = shlex.split(line, comments=True)[1:]
            words, target = (words[:-2], words[-1]) if words[-2:-1] == [">"] else (words, None)
            status, out, err = cli(*words)
            assert status == 0, f"{line}\n{err}"
            if target:
                Path(target).write_text(out, "utf-8")


def test_the_readme_shows_what_its_command_prints(cli):
    assert cli("arfima", "example:campito", "width").out in (ROOT / "README.md").read_text("utf-8")
