"""The stations, their events and their history."""

import secrets
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "stations",
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("id", sa.String, nullable=False, unique=True),
        sa.Column("revision", sa.BigInteger, nullable=False),
        sa.Column("online", sa.Boolean),
        sa.Column("retired", sa.Boolean, nullable=False),
        sa.Column("heard", sa.Double),
        sa.Column("status", sa.LargeBinary),
        sa.Column("ledger", sa.JSON, nullable=False),
        sa.Column("latitude", sa.Double),
        sa.Column("longitude", sa.Double),
    )
    facts = op.create_table(
        "facts",
        sa.Column("name", sa.String, primary_key=True),
        sa.Column("value", sa.JSON, nullable=False),
    )
    op.bulk_insert(facts, [{"name": "identity", "value": {"id": secrets.token_hex(4)}}])
    _create_by_station("descriptions", sa.Column("text", sa.String, nullable=False))
    _create_by_station(
        "drops",
        sa.Column("cause", sa.String, primary_key=True),
        sa.Column("count", sa.BigInteger, nullable=False),
        sa.Column("latest", sa.String, nullable=False),
    )
    _create_events()
    _create_history()


def _create_events() -> None:
    _create_by_station(
        "events",
        sa.Column("seq", sa.BigInteger, primary_key=True),
        sa.Column("time", sa.Double, nullable=False),
        sa.Column("kind", sa.String, nullable=False),
        sa.Column("detail", sa.JSON, nullable=False),
        sa.Column("stored", sa.Double, nullable=False),
        sa.Column("subject", sa.String),
        sa.Column("pending", sa.Boolean, nullable=False),
    )
    for name, columns, where in (
        ("pending", ["seq"], sa.column("pending", sa.Boolean).is_(True)),
        ("subject", ["subject", "pending", "seq"], sa.column("subject").is_not(None)),
    ):
        only: dict[str, Any] = {"sqlite_where": where, "postgresql_where": where}
        op.create_index(f"ix_events_{name}", "events", ["station", *columns], **only)


def _create_history() -> None:
    serial = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
    _create_by_station(
        "alarms",
        sa.Column("seq", serial, primary_key=True, autoincrement=False),
        *(sa.Column(name, sa.String, nullable=False) for name in ("alarm", "priority", "message")),
        sa.Column("raised", sa.Double, nullable=False),
        sa.Column("cleared", sa.Double),
        sa.Column("acknowledged", sa.Double),
        sa.Column("acknowledged_by", sa.String),
        sa.Index("ix_alarms_alarm", "station", "alarm"),
    )
    _create_by_station(
        "spills",
        sa.Column("seq", serial, primary_key=True, autoincrement=False),
        sa.Column("start", sa.Double, nullable=False),
        sa.Column("detail", sa.JSON),
    )
    op.create_table(
        "series",
        sa.Column("station", sa.Integer, nullable=False),
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("name", sa.String, nullable=False),
        sa.Column("reading", sa.Double),
        sa.UniqueConstraint("station", "name"),
    )
    tables = {f"samples_{p}": ("low", "high", "total", "slots") for p in ("quarter", "hour", "day")}
    for name, figures in (*tables.items(), ("totals_hour", ["amount"]), ("totals_day", ["amount"])):
        _create_by_station(
            name,
            sa.Column("time", sa.BigInteger, primary_key=True),
            sa.Column("series", sa.Integer, primary_key=True),
            *(sa.Column(figure, sa.Double, nullable=False) for figure in figures),
            sqlite_with_rowid=False,
        )


def _create_by_station(name: str, *parts: Any, **options: Any) -> None:
    station = sa.Column("station", sa.Integer, primary_key=True, autoincrement=False)
    op.create_table(name, station, *parts, **options)
