"""Every link in the README and the docs, and every page that the code names, leads somewhere."""

import re

import pytest

from helpers.doc_snippets import PAGES, ROOT

CODE = ["ull_spark", "cython_core", "jvm_core", "examples", "packaging"]
SUFFIXES = {".py", ".pyx", ".pxd", ".java", ".mk", ".tsv"}


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text())


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    return re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page))


def leads_somewhere(link, page):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    assert [link for link in links(page) if not leads_somewhere(link, page)] == []


def test_the_pages_that_the_code_names_exist():
    files = (file for folder in CODE for file in (ROOT / folder).rglob("*.*"))
    code = "\n".join(file.read_text() for file in files if file.suffix in SUFFIXES)
    named = set(re.findall(r"\bdocs/[\w-]+\.md(?:#[\w-]+)?", code))
    assert named
    assert [link for link in named if not leads_somewhere(link, ROOT / "README.md")] == []


def test_the_readme_lists_every_page():
    listed = prose(ROOT / "README.md").split("\n## Docs\n")[1]
    assert [
        page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name})" not in listed
    ] == []


def test_a_missing_page_or_heading_is_found(tmp_path):
    page = tmp_path / "a.md"
    page.write_text("# A `b_c`, d\n```sh\n# e\n```\n[1](#a-b_c-d) [2](a.md#e) [3](b.md) [4](a.md)")
    assert [link for link in links(page) if not leads_somewhere(link, page)] == ["a.md#e", "b.md"]
