import asyncio
import re
import ssl
import subprocess
import sys
from pathlib import Path

import httpx2
import pytest

from api import web
from api.config import Http
from telemetry.hub import ServiceError
from telemetry.tokens import Role
from tests.api.conftest import PASSWORD, Panel, served
from tests.support import peer

PAGE = {"x-wetwell-page": "1"}
ENGINEERS = ("settings", "alarms/P1/in-service", "demo", "commissioning/")
KEYS = ("users", "tokens", "backup")  # an engineer's, even to read
KEYS += ("commissioning/file", "commissioning/simulation")
FUZZING = """
    -H X-Wetwell-Page:1 --exclude-path /api/v1/stream --phases examples,fuzzing --max-examples 6
    --checks not_a_server_error,response_schema_conformance,content_type_conformance
    --generation-deterministic --suppress-health-check all
"""


def log_in(bench, name="fitter", password=PASSWORD):
    body = {"name": name, "password": password}
    return bench.client.post("/api/v1/login", json=body, headers=PAGE)


async def code(bench, method="POST", path="check-in", **headers):
    return (await bench.client.request(method, f"/api/v1/{path}", headers=headers)).status_code


async def test_every_route_needs_a_login_and_every_command_a_role(tmp_path):
    async with served(tmp_path, simulator=Panel) as bench:
        paths = (await bench.client.get("/openapi.json")).json()["paths"]
        assert {path for path in paths if not path.startswith("/api/v1/")} == {
            "/healthz",
            "/session",
        }
        routes = [
            (method, re.sub(r"{\w+}", "P1", path.removeprefix("/api/v1/")))
            for path, methods in paths.items()
            for method in methods
            if path.startswith("/api/v1/")
        ]
        assert len(routes) >= 30
        assert (await bench.client.get("/metrics")).status_code == 401
        for method, path in routes:
            for headers in ({}, {"authorization": "Bearer ww_0"}, {} if path == "login" else PAGE):
                assert await code(bench, method, path, **headers) == 401, path
            answers = {role: await bench.call(method, f"{path}?limit=1", role) for role in Role}
            refused = [role for role, answer in answers.items() if answer.status_code == 403]
            free = method == "get" or path in ("login", "logout", "me/password")
            expected = (
                [] if free else ["viewer", "operator"] if path.startswith(ENGINEERS) else ["viewer"]
            )
            assert refused == (["viewer", "operator"] if path.startswith(KEYS) else expected), path


async def test_schemathesis_finds_no_server_error(tmp_path):
    async with served(tmp_path, simulator=Panel) as bench:
        (tmp_path / "schemathesis.toml").write_text(
            '[parameters]\npump = "P1"\n"path.alarm" = "high_level"\n'
        )
        run = await asyncio.create_subprocess_exec(
            *(Path(sys.executable).with_name("schemathesis"), "run", f"{bench.url}/openapi.json"),
            *("-H", f"Authorization: Bearer {bench.tokens['engineer']}", *FUZZING.split()),
            cwd=tmp_path,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        report = (await run.communicate())[0].decode()
        assert run.returncode == 0, report
        assert int(re.search(r"(\d+) generated", report)[1]) > 100


async def test_a_new_station_has_no_account_and_no_default_password(bench):
    assert not bench.accounts.listed()
    for name, password in (("admin", "admin"), ("wetwell", "wetwell"), ("engineer", "1111")):
        assert (await log_in(bench, name, password)).status_code == 401


async def test_a_session_serves_only_its_own_page_and_follows_its_account(bench):
    page = await bench.client.get("/")
    assert "set-cookie" not in page.headers
    assert "default-src 'none'" in page.headers["content-security-policy"]
    accounts = bench.accounts
    accounts.add("fitter", Role.OPERATOR, PASSWORD)
    cookie = (await log_in(bench)).headers["set-cookie"].lower()
    assert ("httponly" in cookie, "samesite=strict" in cookie) == (True, True)
    assert await code(bench, path="pumps/P1/reset", **PAGE) == 200
    assert await code(bench) == 401
    assert await code(bench, "GET", "status", **{"sec-fetch-site": "same-site"}) == 401

    accounts.change("fitter", role=Role.VIEWER)
    assert await code(bench, **PAGE) == 403
    accounts.change("fitter", password="another phrase")
    assert await code(bench, **PAGE) == 401

    await log_in(bench, password="another phrase")
    kept = "; ".join(map("=".join, bench.client.cookies.items()))
    assert await code(bench, "GET", "me", cookie=kept) == 200
    await code(bench, path="logout", **PAGE)
    assert await code(bench, "GET", "me", cookie=kept) == 401


async def test_a_session_expires_though_the_browser_keeps_its_cookie(tmp_path):
    async with served(tmp_path, http={"session": 0.05}) as bench:
        bench.accounts.add("fitter", Role.OPERATOR, PASSWORD)
        cookie = (await log_in(bench)).headers["set-cookie"].partition(";")[0]
        await asyncio.sleep(0.06)
        assert await code(bench, "GET", "me", cookie=cookie) == 401


async def test_a_guesser_is_throttled_while_control_goes_on(bench):
    bench.accounts.add("fitter", Role.OPERATOR, PASSWORD)
    await log_in(bench)
    guesses = await asyncio.gather(*(log_in(bench, password=f"guess {n}") for n in range(12)))
    assert sorted(guess.status_code for guess in guesses)[:6] == [401] * 5 + [429]
    assert await code(bench, path="pumps/P1/reset", **PAGE) == 200
    assert (await bench.call("POST", "pumps/P1/reset")).status_code == 200
    await bench.hub.store_notes()
    assert len(await bench.hub.store.journal.read(kinds=["login_failed"])) == 5


async def test_the_demo_session_serves_only_its_own_page(tmp_path):
    async with served(tmp_path, demo_token="ww_demo") as bench:
        rebound = await bench.client.get("/session", headers={"host": "other.example"})
        assert ("set-cookie" in rebound.headers, rebound.json()["user"]) == (False, None)
        assert await code(bench, **PAGE) == 401
        await bench.client.get("/")
        assert await code(bench, **PAGE) != 401
        assert await code(bench) == 401
        assert await code(bench, **PAGE, host="localhost.other.example") == 401


async def test_a_real_station_has_no_demo_panel(bench):
    assert (await bench.call("POST", "demo", json={"storm": True})).status_code == 404


@pytest.fixture
def key_pair(tmp_path):
    pair = {"certificate": str(tmp_path / "cert.pem"), "private_key": str(tmp_path / "key.pem")}
    command = "req -x509 -nodes -newkey ed25519 -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    files = ["-out", pair["certificate"], "-keyout", pair["private_key"]]
    subprocess.run([peer("openssl"), *command.split(), *files], check=True, capture_output=True)
    return pair


async def test_tls_is_turned_on_by_a_key_pair(tmp_path, key_pair):
    trusting = ssl.create_default_context(cafile=key_pair["certificate"])
    async with served(tmp_path, http=key_pair) as bench:
        with pytest.raises(httpx2.TransportError):
            await bench.client.get("/healthz")
        secure = bench.url.replace("http", "https")
        async with httpx2.AsyncClient(base_url=secure, verify=trusting, trust_env=False) as client:
            bench.client = client
            answer = await log_in(bench, "", bench.tokens["viewer"])
        assert "; Secure" in answer.headers["set-cookie"]
        with pytest.raises(ServiceError, match="not a matching pair"):
            await web.serve(bench.hub, Http(**key_pair | {"private_key": key_pair["certificate"]}))
