"""Accounts, tokens and backups, as an engineer works them over HTTP."""

import json
import zipfile
from functools import partial

from telemetry.backup import restore
from telemetry.tokens import Role, Tokens
from tests.api.conftest import PASSWORD
from tests.api.test_access import PAGE, log_in
from wetwell import _station_copy


async def test_an_engineer_runs_the_accounts_and_is_shown_no_secret(bench):
    async def post(path, **body):
        return await bench.client.post(f"/api/v1/{path}", json=body, headers=PAGE)

    async def code(path, **body):
        return (await post(path, **body)).status_code

    bench.accounts.add("Boss", Role.ENGINEER, PASSWORD)
    await log_in(bench, "boss")
    assert await code("users", name="a/b ñ", role="viewer", password="first phrase") == 204
    assert await code("users", name="A/B Ñ", role="viewer", password="first phrase") == 409
    assert await code("users", name="c", role="viewer", password="short") == 422
    assert await code("users/change", name="a/b ñ", role="operator", password="new phrase") == 204
    assert bench.accounts.check("a/b ñ", "new phrase", "") == ("a/b ñ", "operator")
    assert await code("users/change", name="BOSS", role="viewer") == 409
    assert await code("users/remove", name="boss") == 409

    assert await code("me/password", old_password="a guess", password="second phrase") == 422
    assert await code("me/password", old_password=PASSWORD, password="second phrase") == 204
    token = (await post("tokens", name="Boss", role="viewer")).json()["token"]  # still logged in
    assert bench.hub.tokens.identify(token) == ("Boss", "viewer")
    again = await post("tokens", name="Boss", role="viewer")
    assert again.json()["detail"].startswith('"Boss" already has a token')

    await bench.hub.save()
    shown = [(await bench.call("GET", path)).text for path in ("users", "tokens", "events")]
    files = (bench.hub.folder / f"{kind}.json" for kind in ("accounts", "tokens"))
    hashes = [row["hash"] for f in files for row in json.loads(f.read_text())[f.stem]]
    assert [one for one in (token, " phrase", *hashes) if one in "".join(shown)] == []
    assert [user["name"] for user in json.loads(shown[0])["users"]] == ["Boss", "a/b ñ"]

    assert await code("tokens/revoke", name="Boss") == 204
    assert await code("users/remove", name="a/b ñ") == 204
    assert (bench.hub.tokens.identify(token), bench.accounts.find("a/b ñ")) == (None, None)
    own = await bench.call("POST", "tokens/revoke", json={"name": "the engineer"})
    assert own.status_code == 409


async def test_a_downloaded_backup_has_no_secret_and_its_restore_locks_nobody_out(
    bench, tmp_path_factory
):
    folder, home = bench.hub.folder, tmp_path_factory.mktemp("home")
    text = """
        mqtt.password.file = "mqtt.txt"
        http.certificate = "both.pem"
        pump.curve = "curve.csv"
    """
    (home / "station.toml").write_text(text)
    (home / "mqtt.txt").write_text("secret")
    (home / "both.pem").write_text("-----BEGIN EC PRIVATE KEY-----")
    (home / "curve.csv").write_text("flow,head")
    for name in ("notify.key", "left here.txt"):
        (folder / name).write_text("secret")
    _station_copy.record(folder, home / "station.toml", text)
    bench.hub.station_files = partial(_station_copy.for_download, folder)

    (saved := home / "saved.zip").write_bytes((await bench.call("GET", "backup")).content)
    with zipfile.ZipFile(saved) as archive:
        assert set(archive.namelist()) == {
            *("wetwell-backup.json", "data/store.db", "data/store.seq"),
            *("station/station.toml", "station/curve.csv"),
        }
    assert not list(folder.glob(".wetwell-*"))

    token = Tokens(home / "data").add("fitter", Role.OPERATOR)
    restore(saved, home / "data", lambda _: None)
    assert Tokens(home / "data").identify(token) == ("fitter", "operator")
    assert (home / "data/store.db").exists()
