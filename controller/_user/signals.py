"""The user's signals in the scan. The rules, which use and drive them, are elsewhere."""

from typing import Any

from controller._context import Context, Saved
from controller._pace import EarlySaves
from controller._status import UserSignalStatus
from controller._user.changes import ChangeLog
from controller._user.tally import Tally
from hal import Inputs, Outputs, Quality, Wiring, link_signal


class UserSignals:
    def __init__(self, context: Context, saved: Saved) -> None:
        self._context, config = context, context.config
        self._tables = config.user_signals()
        self._outputs: Outputs = {}
        # The total of a counter that is taken out of the file waits for its return.
        self._counted: Saved = saved.get("counters", {})
        wiring = config if isinstance(config, Wiring) else None
        self._tallies = {
            name: Tally(table, wiring.point(name) if wiring else None, self._counted.get(name, {}))
            for name, table in self._tables.items()
            if table.nature == "counter"
        }
        # A power cut would put these back: no device holds a count of their pulses.
        self._pulsed = {name: tally for name, tally in self._tallies.items() if tally.is_pulsed}
        self._early_saves, self._offered = EarlySaves(), self._pulse_totals()
        self._logs = {
            name: ChangeLog(context, name, table.label, saved.get("states", {}).get(name))
            for name, table in self._tables.items()
            if table.nature in ("contact", "relay")
        }

    def totalled(self, inputs: Inputs) -> Inputs:
        """The inputs, with each counter's total in place of what its device reads."""
        if not self._tallies:
            return inputs
        counters = self._tallies.items()
        return {**inputs, **{n: tally.advance(inputs[n]) for n, tally in counters if n in inputs}}

    def watch(self, outputs: Outputs) -> None:
        """Journals what has changed, once the scan's outputs are known."""
        self._outputs = outputs
        for name, log in self._logs.items():
            value, quality = self._read(name)
            if quality is Quality.GOOD:
                log.see(value > 0)
            elif self._context.settled:
                log.see(None)

    def status(self) -> dict[str, Any]:
        found: dict[str, dict[str, UserSignalStatus]] = {"inputs": {}, "outputs": {}}
        for signal, table in self._tables.items():
            way, _, name = signal.partition(".")
            value, quality = self._read(signal)
            shown = value > 0 if signal in self._logs else self._shown(signal, value)
            found[f"{way}s"][name] = UserSignalStatus(
                label=table.label or name,
                kind=table.nature,
                unit=table.user_unit.text,
                value=shown if quality is Quality.GOOD else None,
                quality=quality,
            )
        return found

    def totals(self) -> Saved:
        """Those that are shown only once they are saved."""
        return {
            signal.removeprefix("input."): {"value": self._shown(signal, tally.total)}
            for signal, tally in self._pulsed.items()
        }

    def wants_saving(self) -> bool:
        totals = self._pulse_totals()
        if due := totals != self._offered and self._early_saves.take(self._context.now):
            self._offered = totals
        return due

    def saved(self) -> Saved:
        return {
            "counters": self._counted | {n: tally.saved() for n, tally in self._tallies.items()},
            "states": {name: log.told for name, log in self._logs.items()},
        }

    def _pulse_totals(self) -> list[float]:
        return [tally.total for tally in self._pulsed.values()]

    def _shown(self, signal: str, value: float) -> float:
        digits = 13 if signal in self._tallies else 7
        return float(f"{self._tables[signal].user_unit.shown(value):.{digits}g}")

    def _read(self, signal: str) -> tuple[float, Quality]:
        context = self._context
        # An output is among the inputs only when its device refuses it.
        if signal.startswith("input.") or signal in context.inputs:
            return context.reading(signal)[:2]
        device = context.fitted.get(signal)
        reached = device is None or context.contact(link_signal(device))
        return self._outputs.get(signal, 0.0), Quality.GOOD if reached else Quality.STALE
