"""A list of prices on its way through the broker, signed as a command is."""

import hmac
from datetime import UTC, datetime

from pydantic import AwareDatetime, BaseModel, ValidationError

from hydraulics.errors import InputError
from telemetry.mqtt.link import signature
from telemetry.price_list import PriceList

_SHORTEST_KEY = 16


class _Envelope(BaseModel):
    request: str
    signature: str


class Addressed(PriceList):
    station: str
    issued: AwareDatetime


def seal(offer: PriceList, station: str, issued: float, key: str) -> dict[str, str]:
    when = datetime.fromtimestamp(issued, UTC)
    request = Addressed(**dict(offer), station=station, issued=when).model_dump_json()
    return {"request": request, "signature": _signed(key, request)}


def unseal(payload: bytes, station: str, key: str) -> Addressed:
    if len(key) < _SHORTEST_KEY:
        raise InputError(f"prices.mqtt_key: too short; give {_SHORTEST_KEY} characters or more")
    try:
        envelope = _Envelope.model_validate_json(payload)
        proof = _signed(key, envelope.request).encode()
        if not hmac.compare_digest(proof, envelope.signature.lower().encode()):
            raise InputError("it is not signed with prices.mqtt_key")
        offer = Addressed.model_validate_json(envelope.request)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"])) or "message"
        raise InputError(f"{place:.80}: {fault['msg']:.200}") from None
    if offer.station != station:
        raise InputError("it is meant for another station")
    return offer


def _signed(key: str, request: str) -> str:
    return signature(key.encode(errors="surrogateescape"), request)
