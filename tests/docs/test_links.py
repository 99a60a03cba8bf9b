"""Every link within the project leads somewhere. Those to other sites are not followed."""

import re
import subprocess
from urllib.parse import unquote, urlsplit

import pytest
from pages import PAGES, ROOT, anchors, links, name_of


def targets(page):
    for link in links(page):
        url = urlsplit(link)
        if not url.scheme:
            yield link, (page.parent / url.path).resolve() if url.path else page, url.fragment


def broken_links(page):
    return [
        link
        for link, file, anchor in targets(page)
        if not file.exists() or (anchor and unquote(anchor) not in anchors(file))
    ]


def test_broken_links_are_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# The `run` command\n\n[a](#the-run-command) [b](#run) ![c](c.svg) [d](.)\n")
    assert broken_links(page) == ["#run", "c.svg"]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_files_and_headings(page):
    assert broken_links(page) == []


def test_the_index_has_every_page():
    index = ROOT / "docs/README.md"
    listed = {file for _, file, _ in targets(index)}
    assert set(ROOT.glob("docs/**/*.md")) - listed == {index}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_no_placeholder_is_left(page):
    assert re.findall("@[A-Z]+@", page.read_text()) == []


def test_every_picture_is_shown():
    shown = {file for page in PAGES for _, file, _ in targets(page)}
    assert set(ROOT.glob("docs/pictures/*")) <= shown


def test_sources_name_only_pages_that_exist():
    # What a release wrote stays as it was.
    pattern = r"docs/[a-z/-]+\.(md|svg)"
    skipped = [f"--exclude-dir={name}" for name in ("build*", ".[a-z]*", "released")]
    search = ["grep", "-rIoE", *skipped, pattern, "."]
    lines = subprocess.check_output(search, cwd=ROOT, text=True).splitlines()
    assert [line for line in lines if not (ROOT / re.sub(".*:", "", line)).exists()] == []
