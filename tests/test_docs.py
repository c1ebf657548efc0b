"""Holds the README and the manual to the product: their examples, links, options and the shape of a command's page.

A page's `$ ...` lines run in order in one folder. A line must end with status 0, or with N if it ends in `# exit N`; a
line whose shown output starts with `error:` must fail. Shown output must match, and in it `...` stands for any lines.
"""

import re
import shutil
from typing import NamedTuple

import pytest

from econcli.catalogue import COMMANDS
from econcli.cli.help import GENERAL_OPTIONS
from econcli.cli.usage import usage_of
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


def headings_of(page, depth="#+"):
    prose = re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    return re.findall(rf"^{depth} (.*)", prose, re.MULTILINE)


def leads_somewhere(page, path, anchor):
    target = page.parent / path if path else page
    if not target.exists() or not anchor:
        return target.exists()
    return anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings_of(target)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere_and_python_examples_run(page, tmp_path, monkeypatch):
    enter_scratch(tmp_path, monkeypatch)
    text = page.read_text(encoding="utf-8")
    prose = re.sub(r"```.*?```|`[^`]*`", "", text, flags=re.DOTALL)
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose)
    assert [link for link in links if not leads_somewhere(page, *link)] == []
    for block in re.findall(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        exec(block, {})


def flags_in(page):
    """Those in inline code and in econcli's own lines, since other programs' lines have flags too."""
    text = page.read_text(encoding="utf-8")
    prose = re.sub(r"```.*?```", "", text, flags=re.DOTALL)
    spans = [span for span in re.findall(r"`([^`]+)`", prose) if not re.match(r"python|pytest|make|pip", span)]
    return set(re.findall(r"(?<![\w-])--[a-z][a-z0-9-]*", " ".join(spans + [line for line, _ in examples_in(text)])))


def test_the_manual_names_every_option_and_no_other():
    offered = {flag for name in COMMANDS for flag in usage_of(name).flags()}
    offered |= {usage.split()[0] for usage, _ in GENERAL_OPTIONS}
    for_users = [page for page in PAGES if page.stem not in ("calibration", "code", "performance")]
    assert set().union(*map(flags_in, for_users)) == offered


def test_every_command_has_a_page_of_one_shape_that_the_readme_links():
    pages = sorted((ROOT / "docs" / "commands").glob("*.md"))
    assert sorted(name for page in pages for name in headings_of(page, "#")[0].split(", ")) == sorted(COMMANDS)
    for page in pages:
        sections = headings_of(page, "##")
        assert sections == [name for name in ("Options", "Method", "Results", "Limits") if name in sections], page
        assert f"(docs/commands/{page.name})" in PAGES[0].read_text(encoding="utf-8")
