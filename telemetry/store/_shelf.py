"""One station's rows. A station has the tables to itself; at the control centre they are shared."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Column,
    ColumnElement,
    Connection,
    Delete,
    Double,
    Index,
    Integer,
    Select,
    String,
    Table,
    UniqueConstraint,
    Update,
    delete,
    insert,
    select,
    update,
)

from telemetry.store._calendar import DAY, HOUR

# SQLite's INTEGER has 64 bits, and only under that name is a key the row's own address.
Serial = BigInteger().with_variant(Integer(), "sqlite")


@dataclass(frozen=True)
class Shelf:
    events: Table
    # These two are drawn from the events, and outlive them.
    alarms: Table
    spills: Table
    series: Table
    # By their period, finest first. `total` is the sum of the means of `slots` ten-second slots.
    samples: Mapping[int, Table]
    totals: Mapping[int, Table]  # what each counter gained
    owner: Mapping[str, int] = field(default_factory=dict)  # the columns that mark its rows

    @classmethod
    def beside(cls, events: Table, periods: Mapping[int, str], *owner: str) -> "Shelf":
        """Defines the tables that go with `events`, each led by the columns named in `owner`."""

        def table(name: str, *parts: Any, keyed: bool = True, **options: Any) -> Table:
            marks = (Column(mark, Integer, primary_key=keyed, nullable=False) for mark in owner)
            return Table(name, events.metadata, *marks, *parts, **options)

        return cls(
            events,
            alarms=table(
                "alarms",
                Column("seq", Serial, primary_key=True, autoincrement=False),
                Column("alarm", String, nullable=False),
                Column("priority", String, nullable=False),
                Column("message", String, nullable=False),
                Column("raised", Double, nullable=False),
                Column("cleared", Double),
                Column("acknowledged", Double),
                Column("acknowledged_by", String),
                Index("ix_alarms_alarm", *owner, "alarm"),
            ),
            spills=table(
                "spills",
                Column("seq", Serial, primary_key=True, autoincrement=False),
                Column("start", Double, nullable=False),
                Column("detail", JSON(none_as_null=True)),  # of its spill_ended
            ),
            series=table(
                "series",
                Column("id", Integer, primary_key=True),
                Column("name", String, nullable=False),
                Column("reading", Double),  # a counter's last
                UniqueConstraint(*owner, "name"),
                keyed=False,
            ),
            samples={
                period: _by_time(table, f"samples_{name}", "low", "high", "total", "slots")
                for period, name in periods.items()
            },
            totals={p: _by_time(table, f"totals_{periods[p]}", "amount") for p in (HOUR, DAY)},
        )

    def of(self, **owner: int) -> "Shelf":
        return replace(self, owner=owner)

    def select(self, table: Table, *columns: Any) -> Select[*tuple[Any, ...]]:
        return select(*columns or self.columns(table)).where(*self._own(table))

    def update(self, table: Table) -> Update:
        return update(table).where(*self._own(table))

    def delete(self, table: Table) -> Delete:
        return delete(table).where(*self._own(table))

    def put(self, connection: Connection, table: Table, rows: Iterable[dict[str, Any]]) -> None:
        if marked := [{**self.owner, **row} for row in rows]:
            connection.execute(insert(table), marked)

    def columns(self, table: Table) -> list[Column[Any]]:
        return [column for column in table.columns if column.name not in self.owner]

    def _own(self, table: Table) -> list[ColumnElement[bool]]:
        return [table.c[name] == value for name, value in self.owner.items()]


def _by_time(table: Callable[..., Table], name: str, *figures: str) -> Table:
    """In order of time, so that a batch touches the last few pages, not a page for each series."""
    return table(
        name,
        Column("time", BigInteger, primary_key=True),
        Column("series", Integer, primary_key=True),
        *(Column(figure, Double, nullable=False) for figure in figures),
        sqlite_with_rowid=False,
    )
