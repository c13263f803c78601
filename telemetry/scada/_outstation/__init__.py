"""What DNP3, IEC 104 and Sparkplug share. A protocol adds only its frames.

Its table extends `Outstation`, and is a field `NAME_server` of the station. That alone starts
`serve(hub, table)` in `telemetry/scada/_NAME/server.py`, and with it the service in `watch`.

Points: `tags(hub.config)` lists them, each with its `kind`, `index` and `object_address`. For an
interrogation, take one `snapshot(hub)`, and ask each tag for its `value`. None is "not good".

Events: make one `Feed` for the life of the server, and keep `feed.run()` going with or without a
master. Send from `feed.waiting`, and call `feed.confirm(changes)` once the master has them. What is
not confirmed stays in `waiting`, so a new link starts from the top. Counters come as events at
round times; leave them out of the feed's tags if they are not wanted.

Commands: `Desk.check` answers a select, and `Desk.carry_out` an operate. Both keep to the table's
`writes` and `write_points`. A control takes 1 for "on"; a set point takes its point's unit.

Connections: `await listener.converse(talk, tls(name, table))`, and hang up on a client unless
`table.admits(client.address)`. Count what is dropped in `BadFrames`. A master's time is never given
to the station's clock.
"""

from telemetry.scada._outstation.bad_frames import BadFrames
from telemetry.scada._outstation.changes import Change, Reader, follow
from telemetry.scada._outstation.clock import MasterClock
from telemetry.scada._outstation.desk import Desk, Refusal, snapshot
from telemetry.scada._outstation.feed import Feed
from telemetry.scada._outstation.picture import Picture
from telemetry.scada._outstation.tls import tls

__all__ = [
    "BadFrames",
    "Change",
    "Desk",
    "Feed",
    "MasterClock",
    "Picture",
    "Reader",
    "Refusal",
    "follow",
    "snapshot",
    "tls",
]
