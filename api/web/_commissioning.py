"""The routes with which an engineer changes and proves a running station."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from fastapi import APIRouter, Depends, HTTPException, Path, Request
from pydantic import Field

from api.web._access import Engineer, Viewer
from api.web._models import Body

if TYPE_CHECKING:
    from api.commissioning.workshop import Workshop

router = APIRouter(prefix="/commissioning", tags=["Commissioning"])
Json = dict[str, Any]


class Draft(Body):
    text: str


class NewFile(Draft):
    base: str
    note: Annotated[str, Field(max_length=200)] = ""


class Comparison(Draft):
    days: Annotated[int, Field(ge=1, le=31)] = 1


class NewSecret(Body):
    value: Annotated[str, Field(max_length=4000)]


class Pulse(Body):
    output: Annotated[str, Field(max_length=200)]
    duration_s: Annotated[float, Field(ge=1, le=10)] = 2


class Tape(Body):
    signal: Literal["level", "level_2"] = "level"
    level: Annotated[str, Field(max_length=80)]


class Drawdown(Body):
    pumps: Annotated[list[str], Field(max_length=8)] = []
    rest_s: Annotated[float, Field(ge=5, le=600)] = 60
    wait_s: Annotated[float, Field(ge=0, le=7200)] = 1800
    run_s: Annotated[float, Field(ge=5, le=3600)] = 600


async def _workshop(request: Request) -> Any:
    """Made at the first call, since it costs memory."""
    state = request.app.state
    if state.running is None:
        raise HTTPException(409, "this station has no station file of its own, as in the demo")
    if not hasattr(state, "workshop"):
        from api.commissioning.workshop import Workshop

        state.workshop = Workshop(state.hub, state.running)
    return state.workshop


if TYPE_CHECKING:
    Shop = Workshop
else:
    Shop = Annotated[Any, Depends(_workshop)]


@router.get("/file")
async def station_file(_: Engineer, shop: Shop) -> Json:
    """The station file's `text`, without secrets; its `base`; and its `versions`, newest first."""
    return await shop.file()


@router.get("/file/versions/{number}")
async def file_version(
    _: Engineer, shop: Shop, number: Annotated[int, Path(ge=1, lt=10**9)]
) -> Json:
    """A kept version's `text`, and its `difference` from the file that runs."""
    return await shop.version(number)


@router.post("/file/check")
async def check_file(user: Engineer, shop: Shop, body: Draft) -> Json:
    """A text's `faults`, `warnings` and `difference`. Nothing changes."""
    return await shop.check(body.text, user.name)


@router.post("/file/apply", status_code=202)
async def apply_file(user: Engineer, shop: Shop, body: NewFile) -> Json:
    """Restart the controller with this text, on trial. Its version's `state` tells the outcome."""
    return await shop.apply(body.text, body.base, body.note, user.name)


@router.post("/secrets")
async def add_secret(user: Engineer, shop: Shop, body: NewSecret) -> Json:
    """Keep a password, key or URL, and give the `file` for the station file to name."""
    return await shop.add_secret(body.value, user.name)


@router.post("/simulation", status_code=202)
async def start_simulation(user: Engineer, shop: Shop, body: Comparison) -> Json:
    """Simulate the file that runs, and this text, on the inflow of the last days."""
    return await shop.simulate(body.text, body.days, user.name)


@router.get("/simulation")
async def simulation(_: Engineer, shop: Shop) -> Json:
    """The last simulation's `state`, `progress` and two `results`."""
    return shop.simulations.report


@router.post("/simulation/stop", status_code=204)
async def stop_simulation(_: Engineer, shop: Shop) -> None:
    """Stop the simulation, and forget it."""
    await shop.simulations.stop()


@router.get("/signals")
async def wired_signals(_: Viewer, shop: Shop) -> Json:
    """Each signal's address, raw number and value, and `hints` on any that makes no sense."""
    return await shop.signals()


@router.post("/pulse")
async def pulse_output(user: Engineer, shop: Shop, body: Pulse) -> Json:
    """Switch an output over for a moment, and give the contacts that `changed`."""
    return await shop.pulse(body.output, body.duration_s, user.name)


@router.post("/tape")
async def check_level(user: Engineer, shop: Shop, body: Tape) -> Json:
    """Record a level by tape, such as "1.52 m", and give the `text` that corrects the sensor."""
    return await shop.check_level(body.signal, body.level, user.name)


@router.post("/drawdown", status_code=202)
async def start_drawdown(user: Engineer, shop: Shop, body: Drawdown) -> Json:
    """Begin the drawdown test, by default of every pump."""
    from study.commissioning.procedure import Limits

    limits = Limits(body.rest_s, body.wait_s, body.run_s)
    return await shop.start_drawdown(body.pumps, limits, user.name)


@router.get("/drawdown")
async def drawdown(_: Viewer, shop: Shop) -> Json:
    """The drawdown test's step, and each pump's result."""
    return shop.drawdown()


@router.post("/drawdown/stop")
async def stop_drawdown(user: Engineer, shop: Shop) -> Json:
    """End the drawdown test, and give the pumps back to the levels."""
    return await shop.stop_drawdown(user.name)


@router.get("/certificate")
async def certificate(_: Viewer, shop: Shop) -> Json:
    """The signals, pulses, level checks and measured flows, for the commissioning certificate."""
    return await shop.certificate()
