"""The float switches as witnesses. Their heights, and wet and dry, are the right way up."""

from dataclasses import dataclass

from controller._alarms.annunciator import Annunciator
from controller._context import Context, Saved
from controller._sensing.balance import Balance
from controller._sensing.flows import LAG
from controller._sensing.store import Store

ALL = 99  # stages, for the float that calls every pump
_SPLASH = 2.5  # s: a float that is wet for less has only been splashed


@dataclass(slots=True)
class Float:
    signal: str
    height: float
    sign: int  # that of `Marks`
    tipped_at: float
    aside: bool  # until it tips
    wet: bool | None
    stages: int = 0  # how many pumps it calls: none for one that stops them
    soak: float = 0.0
    missed: bool = False  # it did not tip when the balance said so, and awaits its verdict
    disputed_at: float | None = None  # the first reading, below it, that it was wet against

    def __post_init__(self) -> None:
        if self.signal.startswith("start"):
            self.stages = int(self.signal[-1])
        elif self.signal in (("high_float", "overflow_float") if self.sign > 0 else ("low_float",)):
            self.stages = ALL

    @property
    def mark(self) -> float:
        return self.sign * self.height

    @property
    def over(self) -> bool:
        """It has the level over its mark, on the side of more pumping."""
        return self.wet is (self.sign > 0)

    @property
    def starts(self) -> bool:
        """It calls a pump in time to prevent a spill."""
        return self.stages > 0 and self.signal != "overflow_float"


class Floats:
    """Whichever witness sees more water is obeyed, until the other has followed the water down."""

    def __init__(self, context: Context, alarms: Annunciator, store: Store, saved: Saved) -> None:
        config, sign = context.config, context.marks.sign
        heights = {} if config.pressure else config.levels.float_heights()
        heights |= {} if config.pressure else {"overflow_float": config.well.overflow}
        self.all = [
            Float(name, heights[name], sign, context.now - LAG, name in saved, saved.get(name))
            for name in sorted(heights.keys() & context.fitted.keys(), key=heights.__getitem__)
        ]
        self.believed: list[Float] = []
        self.over: list[Float] = []  # those of them that are
        self.under: list[Float] = []  # and the rest
        self.powered = False  # a contact is closed, so their supply is there
        self._cut_off = "cut off" in saved  # their supply has failed, so all read dry
        self._context, self._store, self._pumped_at = context, store, context.now
        self._alarm = alarms.add("float_fault", *(switch.signal for switch in self.all))

    @property
    def disputed(self) -> bool:
        return any(switch.disputed_at is not None for switch in self.believed)

    @property
    def see_water(self) -> bool:
        """Two are wet. No single fault explains that, so no other witness outvotes them."""
        return sum(switch.wet is True for switch in self.all) > 1

    def read(self) -> list[Float]:
        """The floats that have tipped."""
        context, settings, tipped = self._context, self._store.settings, []
        splash = 0.0 if settings.max_rate and not settings.filter else _SPLASH
        for switch in self.all:
            contact = context.contact(switch.signal)
            # Nobody saw it get there, but even then a high float may only be splashed.
            if contact is None or (switch.wet is None and switch.signal != "high_float"):
                switch.wet, switch.soak = contact, splash * bool(contact)
                continue
            # One wet sample is never enough, however slow the scan.
            change = min(context.dt, splash / 2) if contact else -2 * context.dt
            switch.soak = min(max(switch.soak + change, 0.0), splash)
            if contact is not switch.wet and switch.soak == (splash if contact else 0.0):
                if switch.wet is not None:
                    switch.tipped_at = context.now
                    tipped.append(switch)
                switch.wet = contact
        return tipped

    def judge(self, reading: float | None, balance: Balance, *, sighted: bool, air: bool) -> None:
        """`reading` is a sensor's, which may have failed a moment ago if it is not `sighted`."""
        now, slack, lowest = self._context.now, balance.slack, balance.level - balance.spread
        if balance.flow or self._context.marks.sign < 0:  # otherwise the water cannot fall
            self._pumped_at = now
        self.powered = any(switch.wet for switch in self.all)
        if self._cut_off and self.powered:
            self.pardon()
        in_good_standing = [switch for switch in self.all if not switch.aside]
        for switch in self.all:
            if switch.tipped_at == now:
                sank = now - self._pumped_at > LAG and lowest > switch.height + slack
                switch.aside = sank and not (switch.wet or sighted or switch.aside)
            if not switch.wet or switch.aside:
                switch.disputed_at = None
            elif self._is_outvoted(switch, reading, slack):
                self.blame(switch)
            else:
                switch.aside = air and not sighted
        wet = [switch.height for switch in self.all if switch.wet and not switch.aside]
        water = max([*wet, *(() if reading is None else (reading - slack,))], default=0.0)
        for switch in self.all:
            switch.aside |= switch.wet is False and switch.height < water
        aside = [switch for switch in self.all if switch.aside]
        # If the last contact to open did so wrongly, it may be their supply that has failed.
        self._cut_off |= any(switch.aside and not switch.wet for switch in in_good_standing)
        self._cut_off &= bool(aside) and not self.powered
        usable = [] if self._cut_off and not sighted else self.all
        self.believed = [s for s in usable if s.wet is not None and not (s.aside or s.missed)]
        self.over = [switch for switch in self.believed if switch.over]
        self.under = [switch for switch in self.believed if not switch.over]
        states = (f"{s.signal} reads {'wet' if s.wet else 'dry'}" for s in aside)
        self._alarm.set(bool(aside), ", ".join(states))

    def settle_misses(self, tipped: Float, balance: Balance) -> None:
        """A float that missed its turn is to blame, unless the inflow had changed that way."""
        ahead = balance.level - tipped.mark if tipped.over else tipped.mark - balance.level
        learned = balance.flows.proven and balance.flows.watched > 0
        foreseen = learned and ahead > -self._store.settings.tolerance / 2
        for switch in self.all:
            if switch.missed and switch.tipped_at < self._context.now:
                switch.aside = foreseen and switch.wet is tipped.wet
            switch.missed = False

    def miss(self, switch: Float) -> None:
        """It has not tipped when the balance said so."""
        switch.missed = True

    def blame(self, switch: Float) -> None:
        self.pardon()
        switch.aside = True

    def pardon(self) -> None:
        """For when the witness that outvoted the dry floats turns out to be wrong."""
        for switch in self.all:
            switch.aside &= switch.wet is True

    def saved(self) -> Saved:
        aside = {switch.signal: switch.wet for switch in self.all if switch.aside}
        return aside | ({"cut off": True} if self._cut_off else {})

    def _is_outvoted(self, switch: Float, reading: float | None, slack: float) -> bool:
        """Whether a wet float hangs in the air."""
        dry = [s for s in self.all if s.wet is False and s.height < switch.height]
        if reading is None or reading >= switch.height - slack:
            switch.disputed_at = None
            dropped_since = any(s.tipped_at > switch.tipped_at + LAG and not s.aside for s in dry)
            alone = not any(
                s.wet and s is not switch and dry and s.height > dry[0].height for s in self.all
            )
            return reading is None and (len(dry) > 1 or (dropped_since and alone))
        switch.disputed_at = reading if switch.disputed_at is None else switch.disputed_at
        # The water may stand at the overflow, so it must fall that far if the reading has room to.
        levels, first = self._store.settings, switch.disputed_at
        least = min(levels.tolerance, max(first - (levels.low_alarm or 0.0), levels.tolerance) / 2)
        proof = max(least, min(self._store.brim - switch.height, first - levels.stop[0]))
        return first - reading > proof or any(reading < s.height + slack for s in dry)
