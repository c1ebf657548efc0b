"""Runs every `$ ...` line of the console blocks in the README and the manual.

A page's lines run in order in one folder. A line must end with status 0, or with N if it ends in `# exit N`; a line
whose shown output starts with `error:` must fail. Shown output must match, and in it `...` stands for any lines.
"""

import re
import shutil
from typing import NamedTuple

import pytest

from tests.shell import ROOT, enter_scratch, shell

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SETS_UP = re.compile(r"(make|pip|pipx|uv|git|cd|source|python3? -m (pip|venv))\b|econcli --install-completion")
"""Lines that install or test the project itself, which a test cannot do from inside."""


class Example(NamedTuple):
    line: str
    shown: str


def examples_in(text):
    for block in re.findall(r"^ *```console\n(.*?)^ *```", text, re.DOTALL | re.MULTILINE):
        for entry in re.split(r"^ *\$ ", block.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
            with_document = re.match(r"[^\n]*<<'?(\w+)'?\n.*?\n\1$", entry, re.DOTALL | re.MULTILINE)
            line = with_document[0] if with_document else entry.partition("\n")[0]
            yield Example(line, entry[len(line) :].strip("\n"))


def matches(shown, printed):
    lines = [r"(?:.*\n)*" if line.strip() == "..." else re.escape(line.rstrip()) + " *\n" for line in shown.split("\n")]
    return re.fullmatch("".join(lines), printed.strip("\n") + "\n") is not None


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_the_examples_of_a_page_run(page, tmp_path, monkeypatch):
    enter_scratch(tmp_path, monkeypatch)
    for line, shown in examples_in(page.read_text(encoding="utf-8")):
        if SETS_UP.match(line) or (re.search(r"\bjq\b", line) and not shutil.which("jq")):
            continue
        command, _, status = line.partition("# exit ")
        ran = shell(command.strip())
        expected = {int(status)} if status else {2, 3, 4} if shown.startswith("error:") else {0}
        assert ran.status in expected, f"{line}\n{ran.err}"
        if shown:
            assert matches(shown, ran.out) or matches(shown, ran.out + ran.err), f"{line}\n{ran.out}{ran.err}"


def test_examples_are_found_with_their_continuations_and_output():
    page = "```console\n$ econcli a \\\n  b\nx\n$ cat > f <<'END'\n1\nEND\n```\n```sh\n$ no\n```\n"
    assert list(examples_in(page)) == [("econcli a   b", "x"), ("cat > f <<'END'\n1\nEND", "")]


def test_stale_output_is_noticed():
    assert matches("a\n...\nd", "a\nb\nc\nd\n")
    assert not matches("a\n1.0", "a\n1.1\n")
    assert not matches("a", "a\nb\n")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere_and_python_examples_run(page, tmp_path, monkeypatch):
    enter_scratch(tmp_path, monkeypatch)
    text = page.read_text(encoding="utf-8")
    prose = re.sub(r"```.*?```|`[^`]*`", "", text, flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
    for block in re.findall(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        exec(block, {})
