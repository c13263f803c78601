"""What `wetwell check` tells of a station's devices."""

from collections.abc import Iterator

from study.config import WiredStation


def needed_settings(station: WiredStation) -> dict[str, list[str]]:
    """What must be set in each device, by its profile."""
    reversible = {pump.id for pump in station.pumps if pump.reversible}
    needs = {}
    for wired in station.wired_devices():
        device, profile = wired.settings, wired.settings.model
        own = [*profile.needs, *(profile.needs_to_reverse if device.pump in reversible else ())]
        if own and device.protocol == "modbus-rtu":
            also = (
                f" If it does not answer, {wired.fallback.framing} is tried."
                if wired.fallback
                else ""
            )
            own.insert(0, f"The serial port: unit {device.unit}, {device.framing}.{also}")
        if own:
            needs[wired.name] = own
    return needs


def speed_scale_warnings(station: WiredStation) -> Iterator[str]:
    for pump in station.pumps:
        if not (drive := pump.drive):
            continue
        for name in station.scaled_by_full_speed(pump.id):
            full = station.device[name].full_speed
            said = f"device.{name}.full_speed is {full:g} Hz, but"
            if full < drive.max:
                yield (
                    f"{said} {pump.id} may be asked for {drive.max:g} Hz, which is over 100 %; "
                    "raise it, here and in the drive"
                )
            elif full not in (drive.nominal, drive.max):
                yield (
                    f"{said} the nominal speed of {pump.id} is {drive.nominal:g} Hz; "
                    f"make sure that the drive takes 100 % for {full:g} Hz"
                )
