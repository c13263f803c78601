"""A station's tables as they are today. Each change needs a file in `_migrations/versions`."""

from sqlalchemy import JSON, BigInteger, Column, Double, MetaData, String, Table

from telemetry.store._calendar import DAY, HOUR, MINUTE, SLOT
from telemetry.store._shelf import Serial, Shelf

metadata = MetaData()

events = Table(
    "events",
    metadata,
    Column("seq", Serial, primary_key=True, autoincrement=False),
    Column("key", String, nullable=False, unique=True),
    Column("time", Double, nullable=False),
    Column("kind", String, nullable=False),
    Column("detail", JSON, nullable=False),
)

# A fleeting event's key is this and hex digits, so the index of keys finds the oldest of them.
FLEETING = "~"

cursors = Table(
    "cursors",
    metadata,
    Column("reader", String, primary_key=True),
    Column("seq", BigInteger, nullable=False),
)

shelf = Shelf.beside(events, {SLOT: "10s", MINUTE: "minute", HOUR: "hour", DAY: "day"})
