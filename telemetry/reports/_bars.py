"""A bar chart in plain SVG, since a station has no matplotlib."""

import math
from collections.abc import Sequence
from html import escape

_WIDTH, _TOP, _BASE, _HEIGHT = 720, 18, 130, 150
_MOST_LABELS = 12


def bars(title: str, labels: Sequence[str], values: Sequence[float | None], peak: str) -> str:
    """A value that is not known gets a cross and no bar, so that it is not taken for zero."""
    pitch, highest = _WIDTH / len(values), max(value or 0 for value in values)
    parts = [f'<text x="0" y="12">{escape(peak)}</text>']
    for index, (label, value) in enumerate(zip(labels, values, strict=True)):
        middle = f'x="{(index + 0.5) * pitch:.1f}" text-anchor="middle"'
        if value is None:
            parts.append(f'<text {middle} y="{_BASE - 3}">×</text>')
        else:
            height = (_BASE - _TOP) * value / (highest or 1)
            parts.append(
                f'<rect x="{(index + 0.1) * pitch:.1f}" y="{_BASE - height:.1f}"'
                f' width="{0.8 * pitch:.1f}" height="{height:.1f}" fill="#1f6aa5"/>'
            )
        if index % math.ceil(len(values) / _MOST_LABELS) == 0:
            parts.append(f'<text {middle} y="{_HEIGHT - 6}">{escape(label)}</text>')
    rules = f'<path d="M0 {_TOP}H{_WIDTH}M0 {_BASE}H{_WIDTH}" stroke="#c5ccd3"/>'
    return (
        f'<svg viewBox="-16 0 {_WIDTH + 32} {_HEIGHT}" role="img" aria-label="{escape(title)}"'
        f' font-size="11" fill="#56616c">{"".join(parts)}{rules}</svg>'
    )
