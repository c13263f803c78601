"""Every target by its name. Each is a context that takes an empty folder."""

from contextlib import contextmanager

from tests.fuzz import centre, commands, files, modem, outstation, rules, telecontrol

TARGETS = {
    make.__name__: contextmanager(make)
    for make in (
        *(files.quantity, files.period, files.inflow, files.workbook, files.level_log),
        *(files.curve, files.station, files.scenario, modem.pdu, modem.modem_lines),
        *(commands.settings, commands.http, commands.mqtt, commands.opcua, commands.modbus),
        *(commands.sms, centre.centre, centre.centre_on_postgres, rules.rule, outstation.dnp3),
        *(telecontrol.iec104, telecontrol.sparkplug),
    )
}
