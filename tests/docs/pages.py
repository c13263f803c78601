"""The manual, taken apart: its blocks, tables, code spans, links and headings."""

import re
from functools import cache
from typing import NamedTuple

from markdown_it import MarkdownIt

from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
GENERATED = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
_MARKDOWN = MarkdownIt("commonmark").enable("table")


class Block(NamedTuple):
    """A fenced block. `marks` are the words after its language, such as `file=a.toml`."""

    language: str
    marks: dict[str, str]
    text: str
    line: int


def page(name):
    return ROOT / "docs" / name


@cache
def _tokens(path):
    return _MARKDOWN.parse(path.read_text("utf-8"))


def _inline(tokens, *kinds):
    return [part for token in tokens for part in token.children or () if part.type in kinds]


def blocks(path):
    found = []
    for token in _tokens(path):
        if token.type in ("fence", "code_block"):
            language, *words = token.info.split() or [""]
            marks = dict(word.partition("=")[::2] for word in words)
            found.append(Block(language, marks, token.content, token.map[0] + 1))
    return found


def written(path):
    """A page's text, less what is generated."""
    return GENERATED.sub("", path.read_text("utf-8"))


def code_spans(path):
    return [span.content for span in _inline(_MARKDOWN.parse(written(path)), "code_inline")]


def links(path):
    found = _inline(_tokens(path), "link_open", "image")
    return [link.attrs.get("href") or link.attrs["src"] for link in found]


def anchors(path):
    """As GitHub makes them from the headings."""
    tokens = _tokens(path)
    headings = (tokens[n + 1].content for n, t in enumerate(tokens) if t.type == "heading_open")
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def table(name, heading):
    """The rows of the one table on a page whose first column has this heading."""
    tables, in_table = [], False
    for token in _tokens(page(name)):
        if token.type in ("table_open", "table_close"):
            in_table = token.type == "table_open"
            tables += [[]] * in_table
        elif token.type == "tr_open":
            tables[-1].append([])
        elif token.type == "inline" and in_table:
            tables[-1][-1].append(token.content)
    (found,) = [rows[1:] for rows in tables if rows[0][0] == heading]
    return found


def names(cell):
    """What a table's cell has between backticks."""
    return re.findall(r"`([^`]+)`", cell)
