"""Simulated nodes on an OPC UA server, with the security that the station file asks for."""

# The annotations of asyncua leave out most of its names, and reject plain numbers.
# mypy: disable-error-code="attr-defined, arg-type, call-overload, no-untyped-call"

import asyncio
import hmac
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from asyncua import Server, ua
from asyncua.common.callback import CallbackType
from asyncua.crypto.permission_rules import User, UserRole
from cryptography.hazmat.primitives.serialization import Encoding

from hal.devices import Point, WiredDevice
from sim.devices._device import ServedDevice

logging.getLogger("asyncua").setLevel(logging.CRITICAL)

_Holders = list[tuple[ServedDevice, Point]]  # of one node: several, if they are its bits


class _Users:
    """Lets in only the user that the station file names, if it names one."""

    def __init__(self, device: WiredDevice) -> None:
        self.credentials, self._name = device.credentials(), device.settings.user

    def get_user(
        self, _: object, username: Any = None, password: Any = None, certificate: Any = None
    ) -> User | None:
        own = self.credentials
        if self._name:
            given = (password or "").encode()
            known = username == self._name and hmac.compare_digest(given, own.password.encode())
        elif own.user_certificate:
            known = certificate == own.user_certificate.public_bytes(Encoding.DER)
        else:
            known = True
        return User(role=UserRole.User) if known else None


async def _server(device: WiredDevice) -> Server:
    settings, users = device.settings, _Users(device)
    server = Server(user_manager=users)
    await server.init()
    server.set_endpoint(settings.url)
    server.set_server_name("wetwell plant")
    server.allow_remote_admin(False)
    own, policy = users.credentials, "NoSecurity"
    if settings.security != "none":
        # It has no certificate of its own, so it uses the controller's.
        server.iserver.certificate, server.iserver.private_key = own.certificate, own.key
        await server.set_application_uri(own.application_uri)
        policy = f"{settings.policy}_{settings.security.title().replace('-', '')}"
    server.set_security_policy([ua.SecurityPolicyType[policy]])
    token: Any = ua.X509IdentityToken if own.user_certificate else ua.AnonymousIdentityToken
    server.set_identity_tokens([ua.UserNameIdentityToken if settings.user else token])
    return server


async def _add_nodes(server: Server, devices: list[ServedDevice]) -> dict[ua.NodeId, _Holders]:
    nodes: dict[ua.NodeId, _Holders] = {}
    for device in devices:
        for point in device.wired.points:
            namespace, identifier = point.source.node_parts()
            if isinstance(namespace, str):
                namespace = await server.register_namespace(namespace)
            while len(await server.get_namespace_array()) <= namespace:
                await server.register_namespace(f"urn:{len(await server.get_namespace_array())}")
            nodes.setdefault(ua.NodeId(identifier, namespace), []).append((device, point))
    for node, holders in nodes.items():
        name = ua.QualifiedName(holders[0][1].name, node.NamespaceIndex)
        try:
            variable = await server.nodes.objects.add_variable(node, name, _variant(holders))
        except ua.UaError as error:
            raise OSError(f"{holders[0][1].source.node} is taken ({error})") from None
        await variable.set_writable(any(point.output for _, point in holders))
    return nodes


def _variant(holders: _Holders) -> ua.Variant:
    raws = [device.raws.get(point.name) or 0 for device, point in holders]
    point = holders[0][1]
    if not (point.contact or point.pulsed):
        return ua.Variant(float(raws[0]), ua.VariantType.Double)
    if point.source.bit is None:
        return ua.Variant(bool(raws[0]), ua.VariantType.Boolean)
    return ua.Variant(sum({int(raw) for raw in raws}), ua.VariantType.UInt64)


async def _keep_showing(
    server: Server, nodes: dict[ua.NodeId, _Holders], devices: list[ServedDevice]
) -> None:
    published = asyncio.Event()
    for device in devices:
        device.on_publish = published.set
    shown: dict[ua.NodeId, object] = {}
    while True:
        for node, holders in nodes.items():
            failed = any(device.raws.get(point.name) is None for device, point in holders)
            if shown.get(node) != (state := (_variant(holders), failed)) or holders[0][1].output:
                code = ua.StatusCodes.BadSensorFailure if failed else ua.StatusCodes.Good
                shown[node] = state
                await server.write_attribute_value(
                    node, ua.DataValue(state[0], ua.StatusCode(code))
                )
        await published.wait()
        published.clear()


@asynccontextmanager
async def serve_opcua(devices: list[ServedDevice]) -> AsyncIterator[None]:
    """Serves devices that share one URL, with the first one's security."""
    server = await _server(devices[0].wired)
    nodes = await _add_nodes(server, devices)

    def refuse_while_offline(event: Any, _: object) -> None:
        if event.is_external and not all(device.online for device in devices):
            raise ua.UaStatusCodeError(ua.StatusCodes.BadNoCommunication)

    def take_writes(event: Any, _: object) -> None:
        requests = event.request_params.NodesToWrite if event.is_external else ()
        for request, status in zip(requests, event.response_params, strict=False):
            for device, point in nodes.get(request.NodeId, ()):
                if point.output and status.is_good():
                    device.write(point, request.Value.Value.Value)

    server.subscribe_server_callback(CallbackType.PreRead, refuse_while_offline)
    server.subscribe_server_callback(CallbackType.PreWrite, refuse_while_offline)
    server.subscribe_server_callback(CallbackType.PostWrite, take_writes)
    async with server:
        showing = asyncio.create_task(_keep_showing(server, nodes, devices))
        try:
            yield
        finally:
            showing.cancel()
            await asyncio.wait([showing])
