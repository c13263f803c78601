"""One bounded GET, which goes to no other server than the one that it is given."""

import ssl
import time
from collections.abc import Mapping
from http.client import HTTPException, responses
from typing import Any, NamedTuple
from urllib.error import HTTPError, URLError
from urllib.parse import urlencode, urlsplit
from urllib.request import HTTPRedirectHandler, ProxyHandler, Request, build_opener

from telemetry.prices._config import LOOPBACK
from telemetry.prices._market import FeedError

_LARGEST = 1_000_000  # bytes; a day takes about 40,000
_PATIENCE = 30.0  # s


class Answer(NamedTuple):
    status: int
    body: bytes

    def text(self) -> str:
        """Of an answer that is no refusal."""
        if self.status != 200:
            raise FeedError(f"it answered {self.status} {responses.get(self.status, '')}".strip())
        return self.body.decode("utf-8-sig", "replace")


def same_server(url: str, other: str) -> str:
    if urlsplit(url)[:2] != urlsplit(other)[:2]:
        raise FeedError("it points to another server; if it has moved, give its new url")
    return other


class _StayOnServer(HTTPRedirectHandler):
    def redirect_request(self, req: Request, fp: Any, *more: Any) -> Request | None:
        try:
            same_server(req.full_url, more[-1])
        except FeedError:
            fp.close()
            raise
        return super().redirect_request(req, fp, *more)


def get(url: str, query: Mapping[str, str] | None = None) -> Answer:
    proxies = ProxyHandler({} if urlsplit(url).hostname in LOOPBACK else None)
    address = f"{url}?{urlencode(query)}" if query else url
    request = Request(address, headers={"User-Agent": "wetwell"})
    try:
        try:
            response = build_opener(proxies, _StayOnServer).open(request, timeout=_PATIENCE)
        except HTTPError as refusal:
            with refusal:
                return Answer(refusal.code, _body(refusal))
        with response:
            return Answer(response.status, _body(response))
    except HTTPException:
        raise FeedError("its answer was cut short, or is not HTTP") from None
    except OSError as error:
        cause = error.reason if isinstance(error, URLError) else error
        if isinstance(cause, ssl.SSLCertVerificationError):
            raise FeedError(f"its certificate is not trusted: {cause.verify_message}") from None
        why = getattr(cause, "strerror", None) or "no answer came"
        raise FeedError(f"it cannot be reached: {why}") from None


def _body(response: Any) -> bytes:
    body, deadline = bytearray(), time.monotonic() + _PATIENCE
    while piece := response.read1(65536):
        body += piece
        if len(body) > _LARGEST:
            raise FeedError("its answer is over the limit of 1 MB")
        if time.monotonic() > deadline:
            raise FeedError("it answers too slowly")
    if response.length:  # what it promised and did not send
        raise HTTPException
    return bytes(body)
