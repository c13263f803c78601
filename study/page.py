"""One HTML file that needs nothing else, and prints well. All text is escaped."""

import re
from base64 import b64encode
from collections.abc import Iterable, Sequence
from hashlib import sha256
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from hydraulics.reader import Reader
from study.plot import inline_svg, write_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["CONTENT_POLICY", "Page"]

_NUMERIC = re.compile(r"[-+−]?\d|[-–—]?$")
_DATE = re.compile(r"\b\d{4}(?:-\d\d){1,2}\b")
_STYLE = """
@page { margin: 16mm }
body { font: 10pt/1.45 system-ui, sans-serif; color: #1c2630; background: white;
  max-width: 190mm; margin: 2em auto; padding: 0 1em; overflow-wrap: break-word }
h1 { font-size: 1.9em; line-height: 1.2; margin: 0 }
h2 { font-size: 1.25em; margin: 1.6em 0 .5em; border-bottom: 1px solid #c5ccd3; break-after: avoid }
p { white-space: pre-line }
.note, figcaption { color: #56616c; font-size: .92em; margin: .4em 0 }
.table { overflow-x: auto; margin: .7em 0 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: .2em 1.1em .2em 0; border-bottom: 1px solid #e4e8ec }
th { vertical-align: bottom; border-color: #66717c }
.number { text-align: right }
td.number, time { white-space: nowrap }
td:last-child, th:last-child { padding-right: 0 }
.warnings { border-left: 4px solid #d9822b; background: #fdf5ec; padding: .6em 1em .6em 2em }
figure { margin: 1em 0 }
figure, tr, li { break-inside: avoid }
svg { width: 100%; height: auto }
@media print { body { margin: 0; padding: 0; max-width: none }
  .table { overflow: visible; font-size: .9em } }
"""
_DIGEST = b64encode(sha256(_STYLE.encode()).digest()).decode()
# The Content-Security-Policy under which to serve one.
CONTENT_POLICY = f"default-src 'none'; style-src 'sha256-{_DIGEST}'; frame-ancestors 'none'"


class Page:
    """Each method adds to the end of the page."""

    def __init__(
        self, title: str, subtitle: str = "", language: str = "en", reader: Reader | None = None
    ) -> None:
        """With a `reader`, text is given in metric, and is restated."""
        self._reader = reader or Reader()
        self._title, self._language = escape(title), escape(language)
        heading = _DATE.sub(r"<time>\g<0></time>", self._title)
        self._parts = [f"<h1>{heading}</h1>"]
        if subtitle:
            self.note(subtitle)

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{self._said(text)}</h2>")

    def text(self, text: str) -> None:
        self._parts.append(f"<p>{self._said(text)}</p>")

    def note(self, text: str) -> None:
        """Small print, such as a method."""
        self._parts.append(f'<p class="note">{self._said(text)}</p>')

    def warnings(self, texts: Iterable[str]) -> None:
        """A list that stands out. An empty one adds nothing."""
        if items := "".join(f"<li>{self._said(text)}</li>" for text in texts):
            self._parts.append(f'<ul class="warnings">{items}</ul>')

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        """Under a header, which may be empty, columns of numbers are set to the right."""
        body = [list(map(self._reader.say, row)) for row in rows]
        columns = zip(*body, strict=True)
        numeric = [bool(header) and all(map(_NUMERIC.match, column)) for column in columns]

        def line(tag: str, cells: Sequence[str]) -> str:
            marks = [' class="number"' if right else "" for right in numeric] or [""] * len(cells)
            pairs = zip(marks, map(escape, cells), strict=True)
            return f"<tr>{''.join(f'<{tag}{mark}>{cell}</{tag}>' for mark, cell in pairs)}</tr>\n"

        head = f"<thead>{line('th', header)}</thead>" if header else ""
        lines = "".join(line("td", row) for row in body)
        self._parts.append(f'<div class="table"><table>{head}<tbody>{lines}</tbody></table></div>')

    def drawing(self, svg: str, caption: str = "") -> None:
        """`svg` goes in as it is, so whoever drew it must have escaped its text."""
        below = f"<figcaption>{escape(caption)}</figcaption>" if caption else ""
        self._parts.append(f"<figure>{svg}{below}</figure>")

    def figure(self, figure: "Figure", caption: str = "") -> None:
        self.drawing(inline_svg(figure), caption)

    def write(self, path: Path) -> None:
        write_file(path, self.html().encode(errors="replace"))

    def _said(self, text: str) -> str:
        return escape(self._reader.say(text))

    def html(self) -> str:
        head = (
            f'<!doctype html>\n<html lang="{self._language}"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{self._title}</title><style>{_STYLE}</style></head><body>"
        )
        return "\n".join([head, *self._parts, "</body></html>\n"])
