"""The services that a station runs, each kept apart from the failures of the others."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Iterator, Mapping
from functools import partial
from typing import Protocol, TypeVar

from api import web
from telemetry import mqtt, notify, planning, prices, scada
from telemetry.hub import Service, ServiceError
from telemetry.recorder import record
from wetwell._services.backoff import Backoff
from wetwell._station import Station

_log = logging.getLogger(__name__)
_SETTLE = 2.0  # s that a service must run before it counts as being up


class _Reporter(Protocol):
    def report(self, alarm_id: str, condition: bool, detail: str = "") -> None: ...


H = TypeVar("H", bound=_Reporter)  # a station's hub, or the control centre


def services(station: Station) -> Iterator[tuple[str, Service]]:
    """Import a service that is optional only if the station turns it on: it costs memory."""
    yield "recorder", partial(record, storage=station.store)
    yield "web", partial(web.serve, http=station.http)
    yield from planning.services(station)
    yield from prices.services(station.prices)
    yield from mqtt.services(station.mqtt)
    yield from notify.services(station.notify)
    yield from scada.services(station.modbus_server, station.opcua_server)
    yield from scada.outstations(station.outstations, station.scada, station.mqtt)


async def run_services(hub: H, named: Mapping[str, Callable[[H], Awaitable[None]]]) -> None:
    failures: dict[str, str] = {}

    def report() -> None:
        hub.report("services_down", bool(failures), "; ".join(failures.values()))

    def settled(name: str) -> None:
        failures.pop(name, None)
        report()

    async def keep_running(name: str, service: Callable[[H], Awaitable[None]]) -> None:
        backoff = Backoff()
        while True:
            settling = asyncio.get_running_loop().call_later(_SETTLE, settled, name)
            try:
                error = await _failure_of(service, hub)
            finally:
                settling.cancel()
            expected = isinstance(error, ServiceError)
            failure = f"{name}: {error if expected else f'{type(error).__name__}; see the log'}"
            if failure != failures.get(name):
                _log.error("%s", failure, exc_info=None if expected else error)
            failures[name] = failure
            report()
            await asyncio.sleep(backoff.after_failure())

    async with asyncio.TaskGroup() as tasks:
        for name, service in named.items():
            tasks.create_task(keep_running(name, service))


async def _failure_of(service: Callable[[H], Awaitable[None]], hub: H) -> BaseException:
    async def attempt() -> BaseException:
        try:
            await service(hub)
        except (Exception, SystemExit) as error:
            return error
        return ServiceError("it stopped by itself")

    # In a task of its own, so that a cancellation that leaks from it is not taken for ours.
    (failure,) = await asyncio.gather(attempt(), return_exceptions=True)
    return failure
