"""A figure is drawn in metric. Its axes are then marked in the reader's units."""

from typing import TYPE_CHECKING

from hydraulics.reader import Counterpart, Reader

if TYPE_CHECKING:
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure


def restate_axes(figure: "Figure", reader: Reader) -> None:
    """An axis names its unit after a comma, in its label or else in the panel's title."""
    for panel in figure.axes:
        for axis in (panel.xaxis, panel.yaxis):
            label, new = reader.label(axis.get_label_text())
            axis.set_label_text(label)
            if axis is panel.yaxis and not label:
                title, new = reader.label(panel.get_title("left"))
                panel.set_title(title, loc="left")
            if new:
                _mark(axis, new)
        legend = panel.get_legend()
        for text in (*panel.texts, *(legend.get_texts() if legend else ())):
            text.set_text(reader.say(text.get_text()))


def _mark(axis: "Axis", new: Counterpart) -> None:
    from matplotlib.ticker import FixedLocator, MaxNLocator

    low, high = sorted(map(new.of, axis.get_view_interval()))
    round_values = MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(low, high)
    axis.set_major_locator(FixedLocator([(v - new.zero) / new.factor for v in round_values]))
    axis.set_major_formatter(lambda value, _: f"{round(new.of(value), 6):zg}")
