"""c104 as an IEC 104 master, in a process of its own. It takes and gives a line of JSON at a time.

    c104_peer.py PORT COMMON_ADDRESS [AUTHORITY [CERTIFICATE KEY]]

c104 checks the annotations of its callbacks.
"""

import json
import os
import sys
import threading
import time

import c104

os.environ["TZ"] = "UTC"
time.tzset()
port, common_address, *pems = sys.argv[1:]
port, common_address, lock = int(port), int(common_address), threading.Lock()


def say(**what):
    with lock:
        print(json.dumps(what), flush=True)


def on_value(
    point: c104.Point, previous_info: c104.Information, message: c104.IncomingMessage
) -> c104.ResponseState:
    info = point.info
    say(
        address=point.io_address,
        type=message.type.name,
        cause=message.cot.name,
        value=info.value if isinstance(info.value, bool | int | float) else int(info.value),
        good=info.quality.is_good(),
        time=info.recorded_at and info.recorded_at.timestamp(),
    )
    return c104.ResponseState.NONE


def on_new_point(
    client: c104.Client, station: c104.Station, io_address: int, point_type: c104.Type
) -> None:
    station.add_point(io_address, point_type).on_receive(on_value)


def on_received(connection: c104.Connection, data: bytes) -> None:
    say(received=data.hex())


def on_sent(connection: c104.Connection, data: bytes) -> None:
    say(sent=data.hex())


def command(address, type, value, select=False):
    point = station.get_point(address) or station.add_point(address, c104.Type.__members__[type])
    modes = c104.CommandMode
    point.command_mode = modes.SELECT_AND_EXECUTE if select else modes.DIRECT
    kinds = {"C_SE_NB": c104.Int16, "C_SE_TB": c104.Int16, "C_DC_NA": c104.Double}
    point.value = kinds[type[:7]](value) if type[:7] in kinds else value
    try:
        return point.transmit(c104.Cot.ACTIVATION)
    finally:
        station.remove_point(address)


def start():
    """c104 often connects without STARTDT."""
    deadline = time.monotonic() + 5
    while connection.state != c104.ConnectionState.OPEN and time.monotonic() < deadline:
        if connection.state == c104.ConnectionState.OPEN_MUTED:
            connection.unmute()
        time.sleep(0.05)
    return connection.state == c104.ConnectionState.OPEN


security = None
if pems:
    security = c104.TransportSecurity(validate=True, only_known=False)
    security.set_ca_certificate(pems[0])
    if pems[1:]:
        security.set_certificate(*pems[1:])
client = c104.Client(tick_rate_ms=50, transport_security=security)
client.on_new_point(on_new_point)
connection = client.add_connection("127.0.0.1", port, c104.Init.MUTED)
connection.protocol_parameters.confirm_interval = 1  # t2
connection.on_receive_raw(on_received)
connection.on_send_raw(on_sent)
station = connection.add_station(common_address)
client.start()

CALLS = {
    "start": start,
    "command": command,
    "interrogate": lambda: connection.interrogation(common_address),
    "count": lambda: connection.counter_interrogation(common_address),
    "sync": lambda: connection.clock_sync(common_address),
    "test": lambda: connection.test(common_address),
    "read": lambda address: station.get_point(address).read(),
}
for line in sys.stdin:
    name, *arguments = json.loads(line)
    say(result=CALLS[name](*arguments))
os._exit(0)
