import httpx2
import pytest

from tests.fleet.town import Speaker
from tests.support import eventually, free_port, wetwell


def test_the_centre_runs_with_no_file_and_stops_on_sigterm(broker, processes, tmp_path):
    def answer(path):
        try:
            return client.get(f"http://127.0.0.1:{port}/{path}")
        except httpx2.TransportError:
            return httpx2.Response(500)

    data, port = tmp_path / "new" / "centre", free_port()
    with Speaker(broker.port) as speaker:
        speaker.status("north-lift", 1.25)
    command = ("fleet", "run", "--broker", f"mqtt://127.0.0.1:{broker.port}", "--data", data)
    centre = processes.wetwell(*command, "--port", port)
    token = wetwell("token", "add", "desk", "--role", "viewer", "--data", data).out.strip()
    with httpx2.Client(headers={"authorization": f"Bearer {token}"}, trust_env=False) as client:
        eventually(lambda: answer("healthz").status_code == 200, "the centre")
        (station,) = eventually(lambda: answer("api/v1/stations").json()["stations"], "a station")
        assert {"id": "north-lift", "online": True, "level_m": 1.25}.items() <= station.items()
        assert "/api/v1/stations/{station}/history" in answer("openapi.json").json()["paths"]
        broker.process.kill()
        eventually(lambda: answer("healthz").status_code == 503, "the centre to notice")
        assert answer("api/v1/stations").json()["stations"][0]["level_m"] is None
    second = processes.wetwell(*command)
    assert (second.wait(30), "already running" in second.log.read_text()) == (2, True)
    centre.terminate()
    assert (centre.wait(30), "Traceback" in centre.log.read_text()) == (0, False)


@pytest.mark.parametrize(
    ("words", "fault"),
    [
        (["--broker", "broker.example:1883"], "--broker: not an MQTT URL"),
        (["--broker", "mqtt://desk:swordfish@127.0.0.1:99999"], "--broker: not a URL with a valid"),
        (["--database", "mysql://desk:swordfish@127.0.0.1/x"], "--database: not PostgreSQL"),
        (["--database", "centre.db"], "--database: not a URL"),
        (["--config", "absent.toml"], "absent.toml: No such file"),
    ],
)
def test_a_bad_option_is_explained_without_its_password(tmp_path, words, fault):
    status, _, error = wetwell("fleet", "run", "--data", tmp_path, *words)
    assert (status, fault in error, "swordfish" in error) == (2, True, False)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ('[station]\na.feeds = "b"\nb.feeds = "c"\nc.feeds = "b"', "station.b.feeds: goes round"),
        ("[station.a]\nlatitude = 40.4", "station.a.longitude: missing"),
        ('[centre]\nsilent_afer = "1 min"', 'did you mean "silent_after"'),
        ('[broker]\nhost = "mqtt://x"', "broker.host: give a name"),
        ('[broker]\npassword = "swordfish"', "broker.password: a secret does not belong"),
    ],
)
def test_a_bad_file_is_explained(tmp_path, text, fault):
    (file := tmp_path / "centre.toml").write_text(text)
    status, _, error = wetwell("fleet", "check", "--config", file)
    assert (status, error.startswith(str(file)), fault in error) == (2, True, True)


def test_a_key_is_one_stations_alone_and_stays_the_same(tmp_path):
    def key(station, folder="centre"):
        return wetwell("fleet", "key", station, "--data", tmp_path / folder)

    assert key("a").out == key("a").out not in (key("b").out, key("a", "other").out)
    assert (tmp_path / "centre/command.key").stat().st_mode & 0o077 == 0
    assert key("a/b").status == 2
