"""The manual's examples run, page by page and in order, each page in an empty folder.

A block whose first line is a comment naming a file, such as `# plugins/mine.py`, is saved under
that name. Other Python blocks share the page's namespace. A YAML block with a `model` is run as an
experiment. In `sh` blocks, each `python -m mcframe` line is run. Other kinds of block are not.
"""

import re
import shlex
import sys
import types
from pathlib import Path

import pytest
from command import ROOT, cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def run_command(*words):
    if "=" in words[0] and not any(word.startswith("report=") for word in words):
        words = (*words, "report=false")  # The report has tests of its own, and takes a second.
    done = cli(*words)
    assert done.status == 0, f"{words}\n{done.out}{done.err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, monkeypatch):
    module = types.ModuleType("page")
    monkeypatch.setitem(sys.modules, "page", module)
    for kind, text in BLOCK.findall(page.read_text("utf-8")):
        named = re.match(r"# ([\w/]+\.(?:py|yaml))\n", text)
        path = Path(named[1] if named else "example.yaml")
        if named or kind == "yaml":
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, "utf-8")
        if kind == "yaml" and re.search(r"^model:", text, re.MULTILINE):
            run_command(f"experiment={path}")
        elif kind == "python" and not named:
            exec(compile(text, page.name, "exec"), module.__dict__)
        elif kind == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("python -m mcframe "):
                    run_command(*shlex.split(line, comments=True)[3:])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text("utf-8"))
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", prose):
        assert (page.parent / target).exists(), target
