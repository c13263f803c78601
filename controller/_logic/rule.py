"""One rule as it runs: its value, its fallback and its memory."""

import math
import traceback
import zlib
from collections.abc import Mapping
from contextlib import suppress

from controller._context import Context, Saved
from controller._logic.drafting import Draft
from controller._logic.language.blocks import Counter
from controller._logic.language.sorts import TIME_OF_DAY, Sort, Value
from controller._status import RuleStatus, RuleValue

_ENDS = 40  # characters that are shown at each end of a long call


class Rule:
    def __init__(self, draft: Draft, context: Context, saved: Saved) -> None:
        self.name, self.text, self.program = draft.source.name, draft.source.text, draft.program
        self.value: Value = None  # in force. None leaves it to what the rule drives
        self.known = False
        self.last: Value = None  # the last value that was known
        self._fallback, self._context = draft.fallback, context
        self._error = "; ".join(fault.message for fault in draft.faults)
        self._checksum = zlib.crc32("".join(self.text.split()).encode(errors="replace"))
        if saved.get("checksum") == self._checksum and isinstance(saved["last"], bool | float):
            self.last = self.value = saved["last"]
        for key, call in self.program.calls.items():
            with suppress(KeyError):
                call.block.restore(saved["blocks"][key])

    def run(self) -> Value:
        try:
            value = self.program.read()
        except Exception as error:  # a defect here must not stop the pumps, or the other rules
            value = None
            if not self._error:
                self._error = repr(error)[:100]
                self._context.emit("logic_error", traceback=traceback.format_exc(limit=-5))
        self.known = known = value is not None
        if known:
            self.last = value
        elif self._fallback == "last":
            value = self.last
        elif self._context.settled:  # before that, an input may only be slow to answer
            value = self._fallback
        self.value = value
        return value

    def why_unknown(self, values: Mapping[str, Value]) -> str:
        """Its name, with those of its inputs that are not good."""
        cause = self._error or ", ".join(n for n in self.program.names if values.get(n) is None)
        return f"{self.name} ({cause})" if cause else self.name

    def status(self, values: Mapping[str, Value], sorts: Mapping[str, Sort]) -> RuleStatus:
        program = self.program
        parts = {
            name: RuleValue(value=_shown(values.get(name), sorts[name]), unit=sorts[name].unit)
            for name in program.names
        }
        for block, text in program.calls.values():
            label = text if len(text) <= 2 * _ENDS else f"{text[:_ENDS]}…{text[-_ENDS:]}"
            count = int(block.count) if isinstance(block, Counter) else None
            parts[label] = RuleValue(value=block.output, elapsed_s=block.elapsed, count=count)
        return RuleStatus(
            text=self.text.strip(),
            state="good" if self.known else "fallback" if self._context.settled else "starting",
            value=_shown(self.value, program.sort),
            unit=program.sort.unit,
            values=parts,
        )

    def saved(self) -> Saved:
        blocks = {key: call.block.saved() for key, call in self.program.calls.items()}
        return {"checksum": self._checksum, "last": self.last, "blocks": blocks}


def _shown(value: Value, sort: Sort) -> bool | float | str | None:
    if value is None or isinstance(value, bool):
        return value
    if sort == TIME_OF_DAY:
        return f"{value // 3600:02.0f}:{value // 60 % 60:02.0f}:{value % 60:02.0f}"
    return float(f"{shown:.10g}") if math.isfinite(shown := sort.from_si(value)) else None
