"""The manual's examples, run as they are written."""

import doctest
import re
import shlex
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
LOOSELY = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def commands(page):
    """Each, with what it prints."""
    return re.findall(r"^\$ (cat .*?\nEOF|[^\n]*)\n(.*?)(?=^\$ |\Z)", "".join(blocks(page, "console")), re.M | re.S)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "(?:pycon|console)")], ids=name_of)
def test_examples(page, run, db, demo, cypher, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = set(db.networks().name)
    try:
        for statement in blocks(page, "cypher"):
            cypher(statement)
        for command, wanted in commands(page):
            if command.startswith("linegraph "):
                result = run(*shlex.split(command)[1:])
                shown = result.err + result.out
                assert doctest.OutputChecker().check_output(wanted, shown, LOOSELY), f"{command}\n{shown}"
            else:
                subprocess.run(command, shell=True, check=True)
        examples = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, str(page), 0)
        assert doctest.DocTestRunner(optionflags=LOOSELY).run(examples).failed == 0
    finally:
        cypher("MATCH (n:Junction) DETACH DELETE n")
        for name in set(db.networks().name) - before:
            db.drop(name)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_and_named_tests_exist(page):
    text = page.read_text("utf-8")
    assert [link for link in re.findall(r"\]\(([^)#:]+)[#)]", text) if not (page.parent / link).exists()] == []
    assert [path for path in re.findall(r"\btests/[\w/.]+\w", text) if not (ROOT / path).exists()] == []
    for link, anchor in re.findall(r"\]\(([^)#:]*)#([^)]+)\)", text):
        headings = re.findall(r"^#+ (.*)", (page.parent / link if link else page).read_text("utf-8"), re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], (link, anchor)
