"""c104 as an IEC 104 master, in a process of its own. It takes and gives a line of JSON at a time.

    c104_peer.py PORT COMMON_ADDRESS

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
(port, common_address), lock = map(int, sys.argv[1:]), threading.Lock()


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


def command(address, type, value, select=False):
    point = station.get_point(address) or station.add_point(address, c104.Type.__members__[type])
    modes = c104.CommandMode
    point.command_mode = modes.SELECT_AND_EXECUTE if select else modes.DIRECT
    point.value = c104.Double(value) if type.startswith("C_DC") else value
    try:
        return point.transmit(c104.Cot.ACTIVATION)
    finally:
        station.remove_point(address)


def forget():
    """c104 allows a point only one type, and an event's is not an interrogation's."""
    for point in station.points:
        station.remove_point(point.io_address)


def start():
    """c104 often connects without STARTDT. It may hang if asked again while data comes."""
    wait_while(lambda: connection.state != c104.ConnectionState.OPEN_MUTED)
    connection.unmute()
    wait_while(lambda: connection.state == c104.ConnectionState.OPEN_MUTED)
    return True


def wait_while(condition):
    while condition():
        time.sleep(0.01)


client = c104.Client(tick_rate_ms=50)
client.on_new_point(on_new_point)
connection = client.add_connection("127.0.0.1", port, c104.Init.MUTED)
connection.protocol_parameters.confirm_interval = 1  # t2
station = connection.add_station(common_address)
client.start()

CALLS = {
    "start": start,
    "command": command,
    "forget": forget,
    "wait_for_the_loss": lambda: wait_while(lambda: connection.state == c104.ConnectionState.OPEN),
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
