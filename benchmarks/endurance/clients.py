"""The station's users, some of whom hang up rudely. Each runs in a thread until `done` is set."""

import socket
import struct
import time
from collections import Counter
from contextlib import suppress
from subprocess import SubprocessError

_READS = (
    *("status", "events", "alarms/history", "alarms/worst", "diagnostics", "settings"),
    *("history?series=level_m&series=outflow_lps", "history/totals?by=hour", "pumps/P1/curve"),
    *("reports/operation?period=today", "reports/spills?period=today", "no-such-route"),
)


def browse(station, random, done):
    answered = Counter()
    while not done.wait(random.uniform(0, 0.6)):
        match random.randrange(12):
            case 0:
                changes = {"levels.stop": f"{random.uniform(0.6, 0.7):.3f} m"}
                answered["commands"] += bool(station.call("settings", {"changes": changes}))
            case 1:
                alarm = random.choice(("io.link_lost", "services_down", "high_level"))
                answered["commands"] += bool(station.call(f"alarms/{alarm}/acknowledge", {}))
            case 2:
                request = (
                    f"GET /api/v1/{random.choice(('stream?after=0', 'metrics'))} HTTP/1.1\r\n"
                    f"Host: 127.0.0.1\r\nAuthorization: Bearer {station.token.strip()}\r\n\r\n"
                )
                _exchange(station.port, request.encode()[: random.choice((30, None, None))], 0.3)
            case _:
                answered["API reads"] += bool(station.call(random.choice(_READS)))
    return answered


def poll(station, random, done):
    answered = Counter()
    while not done.wait(random.uniform(0, 1)):
        read, acknowledge_all = _frame(4, 0, 100), _frame(6, 200, 1)
        request = random.choices((read, read[:9], acknowledge_all), (17, 2, 1))[0]
        answer = _exchange(station.scada_port, request, 0.5)
        answered["Modbus requests"] += len(answer) > 9
        if random.random() < 0.02:
            with suppress(SubprocessError):
                station.broker.publish("resend", {"first": 1, "last": 50})
    return answered


def gauge(station, done):
    """The true level, straight from the plant."""
    levels = []
    while not done.wait(0.25):
        if len(answer := _exchange(station.modbus_port, _frame(4, 0, 1), 0.5)) == 11:
            levels.append((time.monotonic(), (int.from_bytes(answer[9:]) - 4000) / 4000))
    return levels


def _frame(function, address, value):
    return struct.pack(">HHHBBHH", 1, 0, 6, 1, function, address, value)


def _exchange(port, request, patience):
    """The first piece of the answer, if any. Then it resets the connection."""
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), patience) as connection:
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        connection.sendall(request)
        return connection.recv(300)
    return b""
