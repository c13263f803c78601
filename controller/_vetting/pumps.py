"""Limits that a sound pump would always pass, or that its instruments can never show."""

from controller._pump.gauge import GAUGES
from controller._vetting.finding import Findings, Subject, Unworkable
from hydraulics.units import from_si

# Shares of the rated current.
_LIGHTEST_LOAD, _HEAVIEST_LOAD, _STALLED = 0.5, 0.95, 8.0
_USUAL_IMBALANCE = 0.05
_WARM = 40.0  # °C: a motor that stands in the sun is this warm
_INSIDE = 0.04  # of a sensor's range
_ROUNDING = 1 + 1e-9


def current_limits(subject: Subject) -> Findings:
    limits, wrong = subject.config.protection, {}
    if not any(pump.rated_current for pump in subject.config.pumps):
        return
    if limits.overcurrent < _LIGHTEST_LOAD:
        wrong["overcurrent"] = "any pump that lifts water draws more, and would trip"
    elif limits.overcurrent > _STALLED:
        wrong["overcurrent"] = "even a stalled motor draws less, so it would never trip"
    if limits.undercurrent > _HEAVIEST_LOAD:
        wrong["undercurrent"] = "a sound pump draws less, and would trip"
    if limits.current_imbalance < _USUAL_IMBALANCE:
        yield Unworkable(
            key := "protection.current_imbalance",
            f"is {100 * limits.current_imbalance:g} %, but a sound motor's phases differ by more",
            f'use about "{100 * subject.default(key):g} %"',
            {key: subject.default(key)},
        )
    for name, why in wrong.items():
        key = f"protection.{name}"
        yield Unworkable(
            key,
            f"is {100 * subject.value(key):g} % of rated_current, but {why}",
            f'use about "{100 * subject.default(key):g} %"',
            {key: subject.default(key)},
        )


def temperature_limits(subject: Subject) -> Findings:
    for name in ("winding_temperature", "bearing_temperature"):
        key = f"protection.{name}_trip"
        if subject.value(key) < _WARM:
            yield Unworkable(
                key,
                f"is {subject.value(key):g} °C, so a sound pump would trip",
                "use the limit that the pump's maker gives",
                {each: subject.default(each) for each in (key, f"protection.{name}_warning")},
            )


def current_ranges(subject: Subject) -> Findings:
    limits = subject.config.protection
    for pump in subject.config.pumps:
        signal = f"{pump.id}.current"
        if not (pump.rated_current and (span := subject.span(signal))):
            continue
        if (trip := limits.overcurrent * pump.rated_current) > span[1] * _ROUNDING:
            # A lower limit could trip a sound pump, so the panel's overload relay must serve.
            always_low = span[1] <= limits.undercurrent * pump.rated_current
            yield Unworkable(
                "protection.overcurrent",
                f"is {trip:.3g} A for {pump.id}, but the range of signal.{signal} ends at "
                f"{span[1]:.3g} A, so it would never trip",
                "correct that range or rated_current, or lower this",
                set_aside=(signal,) if always_low else (),
                against=f"signal.{signal}",
            )


def gauge_ranges(subject: Subject) -> Findings:
    for name, gauge in GAUGES.items():
        key, warning = f"protection.{name}_trip", f"protection.{name}_warning"
        for signal in (f"{pump.id}.{name}" for pump in subject.config.pumps):
            if not (span := subject.span(signal)):
                continue
            best, worst = span[:: gauge.sign]
            trip = subject.value(key)
            if span[0] / _ROUNDING <= trip <= span[1] * _ROUNDING:
                continue
            never = (trip - worst) * gauge.sign > 0
            inside = worst - _INSIDE * (worst - best) if gauge.sign > 0 else worst * (1 + _INSIDE)
            earlier = min(subject.value(warning), inside, key=lambda v: v * gauge.sign)
            shown = [f"{from_si(v, gauge.unit, gauge.kind):.4g}" for v in (trip, *span)]
            yield Unworkable(
                key,
                f"is {shown[0]} {gauge.unit}, but the range of signal.{signal} is {shown[1]} to "
                f"{shown[2]} {gauge.unit}, so the pump would {'never' if never else 'always'} trip",
                "correct the sensor's range, or move this inside it",
                {key: inside, warning: earlier} if never else {},
                against=f"signal.{signal}",
            )


def supply_ranges(subject: Subject) -> Findings:
    for signal, key, size, unit in (
        ("suction_pressure", "source.min_pressure", 1e5, "bar"),
        ("battery_voltage", "site.battery_low", 1.0, "V"),
    ):
        span, limit = subject.span(signal), subject.value(key)
        if span and not span[0] <= limit < span[1]:
            always = limit >= span[1]
            yield Unworkable(
                key,
                f"is {limit / size:g} {unit}, but the range of signal.{signal} is "
                f"{span[0] / size:.4g} to {span[1] / size:.4g} {unit}, so it would "
                f"{'always' if always else 'never'} read too low",
                "correct the sensor's range, or move this inside it",
                {key: span[0] + _INSIDE * (min(span[1], span[0] + 10 * size) - span[0])},
                against=f"signal.{signal}",
            )


def speed_ranges(subject: Subject) -> Findings:
    for pump in subject.config.pumps:
        signal = f"{pump.id}.speed"
        span = subject.span(signal) if signal in subject.wiring.signal else None
        if pump.drive and span and span[1] <= pump.drive.min < pump.drive.max:
            yield Unworkable(
                f"signal.{signal}",
                f"its range ends at {span[1]:.3g} Hz, so the pump would never run faster than "
                f"its drive's min, {pump.drive.min:g} Hz",
                "give the frequency that the drive takes the top of this signal for",
            )


def skip_bands(subject: Subject) -> Findings:
    bands = subject.config.drives.skip
    drives = [pump.drive for pump in subject.config.pumps if pump.drive]
    kept = tuple(b for b in bands if not any(b[0] < d.min and d.max < b[1] for d in drives))
    if kept != bands:
        yield Unworkable(
            "drives.skip",
            "a band covers every frequency that a drive may run at",
            "narrow it",
            {"drives.skip": kept},
        )
