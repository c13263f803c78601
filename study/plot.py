"""matplotlib figures in one house style."""

import io
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hydraulics.errors import InputError
from hydraulics.reader import READER
from study._axes import restate_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLOURS = ("#1f6aa5", "#d9822b", "#2a9d8f", "#8e6bb0", "#8c6d46", "#5ab0d6", "#c9629a", "#7a8b2e")
GREY = "#66717c"
RED = "#c0392b"  # kept for limits and alarms

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a "$" in a station's name is only a dollar
    "svg.fonttype": "none",
    "svg.hashsalt": "wetwell",  # the same figure gives the same file
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e8ec",
    "lines.linewidth": 1.5,
    "legend.frameon": False,
    "date.converter": "concise",
    "savefig.dpi": 150,
}


def new_figure(*heights: float, title: str = "") -> tuple["Figure", list["Axes"]]:
    """A page-wide figure of stacked panels that share their x axis. Heights are in inches."""
    try:
        import matplotlib
        from matplotlib.figure import Figure
        from matplotlib.rcsetup import cycler
    except ImportError:
        remedy = f"install the [plot] extra, or run: {sys.executable} -m pip install matplotlib"
        raise InputError(f"plots need matplotlib; {remedy}") from None
    matplotlib.rcParams.update(_STYLE | {"axes.prop_cycle": cycler(color=COLOURS)})
    heights = heights or (3.6,)
    figure = Figure(figsize=(8, sum(heights) + 0.4), layout="constrained")
    grid = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)
    panels = list(grid[:, 0])
    panels[0].set_title(title)
    return figure, panels


def mark_level(panel: "Axes", value: float, label: str, colour: str = GREY) -> None:
    """A dashed line across the panel, named in the right margin."""
    panel.axhline(value, color=colour, linewidth=0.8, linestyle="--")
    place = panel.get_yaxis_transform()
    panel.text(1.005, value, label, transform=place, va="center", color=colour, fontsize=8)


def save_figure(figure: "Figure", path: Path) -> None:
    """Writes the figure in the format that the path's extension names."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in _FORMATS:
        raise InputError(f"{path}: not a kind of picture; end the name in .png, .svg or .pdf")
    write_file(path, _render(figure, kind))


def inline_svg(figure: "Figure") -> str:
    text = _render(figure, "svg").decode()
    return text[text.index("<svg") :]


def write_file(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}; check the path") from None


def _render(figure: "Figure", kind: str) -> bytes:
    restate_axes(figure, READER.get())
    buffer = io.BytesIO()
    unstamped = dict.fromkeys(("Creator", "Date", "Format", "Type")) if kind == "svg" else None
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script
        figure.savefig(buffer, format=kind, metadata=unstamped)
    return buffer.getvalue()
