"""The manual is true: its commands and code run, its links lead somewhere, its reference is current.

A page's blocks run in order, in one folder. A comment on the line before a block changes that:
`<!-- file: NAME -->` writes it to a file, `<!-- exit: N -->` expects that status, and
`<!-- not run: WHY -->` only checks that its commands and code are well formed.
"""

import importlib.util
import re
import shlex
import tomllib

import pytest
from support import ROOT

from motorloop.cli.main import build_parser, main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- (file|exit|not run): (.*?) -->\n)?```(\w*)\n(.*?)```", re.DOTALL)


def commands(text):
    for line in text.replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)
        if words[:1] == ["motorloop"]:
            yield words[1:]
        elif words[:2] == ["python3", "bootstrap.py"] and words[2] == "run":
            yield words[2:]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_and_code_run(page, tmp_path, monkeypatch, qapp):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for kind, argument, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        assert language, f"a block of {page.name} does not name its language"
        if kind == "file":
            (tmp_path / argument).write_text(text, encoding="utf-8")
        elif language == "toml":
            tomllib.loads(text)
        elif language == "python":
            code = compile(text, page.name, "exec")
            if kind != "not run":
                exec(code, namespace)
        for words in commands(text) if language == "sh" else ():
            build_parser().parse_args(words)
            if kind != "not run" and words[0] != "gui":
                assert main(words) == (int(argument) if kind == "exit" else 0), words


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for file, anchor in re.findall(r"\]\((?!https?:)([\w./-]*)(?:#([\w-]+))?\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings}


def test_the_block_reference_is_current():
    spec = importlib.util.spec_from_file_location("generate", ROOT / "scripts" / "generate.py")
    spec.loader.exec_module(generate := importlib.util.module_from_spec(spec))
    written = (ROOT / "docs" / "blocks.md").read_text(encoding="utf-8")
    assert written == generate.block_reference(), "run scripts/generate.py blocks"
