"""The manual's pages, as GitHub reads them."""

import re
from dataclasses import dataclass
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", ROOT / "tests/released/README.md", *sorted(ROOT.glob("docs/**/*.md"))]


@dataclass
class Block:
    """A fenced block. It is a whole file if it opens like ```toml file=next.toml."""

    language: str
    file: str | None
    text: str
    line: int


def name_of(page):
    return str(page.relative_to(ROOT))


def tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text())


def blocks(page):
    for token in tokens(page):
        if token.type == "fence":
            language, _, file = token.info.partition(" file=")
            yield Block(language, file or None, token.content, token.map[0] + 1)


def links(page):
    for token in tokens(page):
        for child in token.children or []:
            if child.type in ("link_open", "image"):
                yield child.attrGet("href") or child.attrGet("src")


def anchors(page):
    found = []
    parts = tokens(page)
    for i, token in enumerate(parts):
        if token.type == "heading_open":
            title = "".join(child.content for child in parts[i + 1].children)
            found.append(re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-"))
    return found
