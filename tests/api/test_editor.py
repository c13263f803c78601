"""What an edit from the page may name, and what it is never shown."""

import json
import re
import tomllib
from typing import Annotated

import pytest

from api.commissioning._reach import _is_table, _parts_of, is_free_text, named_in, reach_of
from api.commissioning._writer import station_text
from api.commissioning.editor import Editor
from api.commissioning.hiding import hide, restore
from controller.runtime import Versions
from hydraulics.schema import Reach, Table
from telemetry.secrets import File, Secret
from tests.support import EXAMPLES, example_text
from wetwell._station import Station, installation

PASSWORD = "the broker's own phrase"
MQTT = '[mqtt]\nhost = "broker.example"\ntls = true\npassword = { file = "broker.txt" }\n'
TEXT = example_text(add=f"{MQTT}# It was {PASSWORD}\n# old password: hunter2\n")
OPCUA = '[device.plc]\nprotocol = "opcua"\nurl = "opc.tcp://plc.example:4840"\n'
RTU = '[device.bus]\nprotocol = "modbus-rtu"\n'
CURVE = '[[pump]]\nid = "P3"\ncurve = '


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "site").mkdir()
    (folder / "data").mkdir()
    (folder / "keys").mkdir()
    (folder / "keys/plc.key").touch()
    (folder / "station.toml").write_text(TEXT)
    (folder / "broker.txt").write_text(PASSWORD)
    (folder / "unused-password.txt").write_text(PASSWORD)
    for place in (tmp_path, folder, folder / "data"):
        (place / "curve.csv").write_text("flow_lps,head_m\n0,18\n30,12.6\n50,3\n")
    (folder / "link.csv").symlink_to(tmp_path / "curve.csv")
    return folder


@pytest.fixture
def editor(folder):
    return Editor(installation(folder / "station.toml", folder / "data"), TEXT)


def faults(editor, add="", old="", new="", user="fitter"):
    return "\n".join(editor.read(editor.opened()["text"].replace(old, new) + add, user).faults)


def test_an_untouched_file_comes_back_whole_and_was_shown_without_secrets(editor):
    shown = editor.opened()["text"]
    assert not re.search(f"{PASSWORD}|hunter2", shown)
    assert shown.count("<hidden>") == 2
    assert editor.read(shown.replace("\n", "\r\n"), "fitter").text == TEXT
    assert editor.difference(shown) == []
    assert "hunter2" not in "".join(editor.difference(""))


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.name)
def test_nothing_is_hidden_in_an_ordinary_file(editor, path):
    assert editor.hidden(text := path.read_text()) == text


@pytest.mark.parametrize(
    "line", ['password = "s3cret-word"', "password = s3cret-word", 'x = "tgram://s3cret-word"']
)
def test_a_secret_that_is_typed_into_the_text_is_not_sent_back(editor, line):
    text = TEXT.replace('password = { file = "broker.txt" }', line)
    told = "".join([*editor.read(text, "fitter").faults, *editor.difference(text)])
    assert "<hidden>" in told
    assert "s3cret" not in told


@pytest.mark.parametrize(
    "left",
    [
        'password = """s3cret-word"""',
        "password = '''\ns3cret\n\ns3cret'''",
        r'"password" = "a\"s3cret"',
        'x = { user = "a", token = "s3cret", pin = 53173, b = 1 }',
        'mqtt_key = "s3cret"',
        "# broker_password = s3cret and s3cret",
        "# Password for the old broker: it's s3cret",
        '# url = "https://hooks.chat.example/services/T1/s3cret"',
        "advice = \"Gate #2 token = 's3cret'\"  # it's \"quoted",
        r'advice = "key = \"s3cret\""',
    ],
)
def test_a_secret_is_hidden_however_it_is_written_and_the_file_can_still_be_read(left):
    shown = hide(text := f"{left}\nlast = 'kept'\n")
    assert not re.search("s3cret|53173", shown)
    assert tomllib.loads(shown)["last"] == "kept"
    assert restore(shown, text, ()) == (text, [])


def test_words_about_a_pass_do_not_stop_the_file_from_being_edited(editor, folder):
    text = TEXT.replace("North lift station", "Station #2 pass is closed")
    (folder / "station.toml").write_text(text)
    assert editor.read(editor.opened()["text"], "fitter").sound().station.name.endswith("closed")


def test_a_comment_stays_hidden_once_its_secret_is_no_longer_named(folder):
    Versions(folder / "data").add(TEXT, 0)
    (folder / "station.toml").write_text(text := TEXT.replace(MQTT, ""))
    editor = Editor(installation(folder / "station.toml", folder / "data"), text)
    assert PASSWORD not in editor.opened()["text"]


def test_no_edit_makes_a_login_too_short_to_undo_it(editor):
    assert "http.session: too short" in faults(editor, "", "[http]", '[http]\nsession = "1 s"')


def test_a_missing_table_is_named_as_it_is_written(editor):
    assert "\nwell: missing" in "\n" + faults(editor, "", "[well]", "[other]")


def test_a_hidden_line_cannot_be_moved_to_where_it_would_be_shown(editor):
    name = 'name = """\n# old password: <hidden>\n"""'
    assert "station.name: has a <hidden> part" in faults(
        editor, "", 'name = "North lift station"', name
    )


@pytest.mark.parametrize(
    ("add", "key"),
    [
        (f'{CURVE}"../curve.csv"', "pump[3].curve: must be in"),
        (f'{CURVE}"link.csv"', "pump[3].curve: must be in"),
        (f'{CURVE}"data/curve.csv"', "pump[3].curve: must be in"),
        (f'{CURVE}"broker.txt"', "pump[3].curve: is the file of a secret"),
        (f'{RTU}port = "/dev/ttyUSB0"\nprofile = "../own.toml"', "device.bus.profile: must be in"),
        (f'{RTU}port = "/dev/ttyUSB0"\nprofile = "own.toml/"', "device.bus.profile: ends in"),
        (f'{RTU}port = "spy://x?file=out"', "device.bus.port: must be a serial"),
        (f'{RTU}port = "curve.csv"', "device.bus.port: must be a serial"),
        (f'{OPCUA}trusted = ["plc.der", ".."]', "device.plc.trusted: must be in"),
        (f'{OPCUA}trusted = "keys"', "device.plc.trusted: may name only"),
        ('ca_certificate = "unused-password.txt"', "mqtt.ca_certificate: may name only"),
        (f'{OPCUA}password_file = "broker.txt"', "device.plc.password_file: a secret"),
        ('[modbus_server]\nserial_port = "/dev/serial/by-id/../../sda"', "serial_port: must be"),
        ('[notify.modem]\nport = "/dev/null"', "notify.modem.port: must be a serial"),
        ('[notify.contact.a]\nurl = { file = "broker.txt" }', "notify.contact.a.url: a secret"),
        ('[notify.contact.a]\nurl = { env = "HOME" }', "notify.contact.a.url: a secret"),
        ('ca_certificate = "../ca.pem"', "mqtt.ca_certificate: must be in"),
        ('ca_certificate = "next-password.txt"', "mqtt.ca_certificate: may name only"),
        ('[prices]\nprice_file = "station.toml"', "prices.price_file: may name only"),
        ('[prices]\nprice_file = "link.csv"', "prices.price_file: must be in"),
        ('[prices]\nmqtt_key = { file = "broker.txt" }', "prices.mqtt_key: a secret"),
        ('[dnp3_server]\nprivate_key = "../a.key"', "dnp3_server.private_key: must be in"),
        ('[iec104_server]\ncertificate = "../a.pem"', "iec104_server.certificate: must be in"),
    ],
)
def test_an_edit_names_nothing_outside_the_stations_own_folder(editor, add, key):
    assert key in faults(editor, add)


def test_what_is_in_the_folder_and_what_a_shell_has_named_may_be_used(editor, folder):
    assert faults(editor, f'{RTU}port = "/dev/serial/by-id/usb-FTDI_A1-if00-port0"') == ""
    assert faults(editor, "", 'like = "P1"', 'like = "P1"\ncurve = "curve.csv"') == ""
    (folder / "station.toml").write_text(
        TEXT.replace('like = "P1"', 'like = "P1"\ncurve = "../curve.csv"')
    )
    assert editor.opened()["edited_by_hand"]
    assert faults(editor, 'heartbeat = "1 min"') == ""


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("broker.example", "other.example"),
        ("tls = true", "tls = false"),
        ("tls = true", "tls = true\nport = 1"),
    ],
)
def test_a_kept_secret_goes_to_no_new_place_but_one_that_is_typed_again_does(
    editor, folder, old, new
):
    assert "mqtt.password: a secret that is kept here" in faults(editor, "", old, new)
    typed = editor.add_secret("typed once more", "fitter")
    text = editor.opened()["text"].replace(old, new).replace("broker.txt", typed)
    assert editor.read(text, "another engineer").faults
    assert editor.read(text, "fitter").station.mqtt.password.read() == "typed once more"

    Versions(folder / "data").add(text, 0, state="undone")
    later = Editor(installation(folder / "station.toml", folder / "data"), TEXT)
    assert later.read(text, "another engineer").faults == []
    assert later.read(text.replace('host = "', 'host = "x').replace("x127", "127"), "fitter").faults


@pytest.mark.parametrize(
    ("url", "is_taken"),
    [
        ("mailtos://me:word@example.net?to=desk@example.net", True),
        ("mailtos://me:word@example.net?to=a@example.net&pgpkey=/k", False),
        ("discord://1/2?templat%65=/file", False),
        ("tgram://1/2, macosx://", False),
    ],
)
def test_a_typed_url_reaches_no_file_and_no_program(editor, url, is_taken):
    place = json.dumps(editor.add_secret(url, "fitter"))
    assert (faults(editor, f"[notify.contact.a]\nurl = {{ file = {place} }}") == "") is is_taken


def test_keys_that_are_added_later_are_found_by_their_type_or_their_name():
    class Feed(Table):
        cache: File | None = None
        tokens: dict[str, Secret] = {}
        helper: Annotated[str, Reach.PROGRAM] = ""
        price_url: str = ""
        log_folder: str = ""
        label: str = ""

    class Later(Table):
        feeds: dict[str, tuple[Feed, ...]] = {}

    feed = dict.fromkeys(Feed.model_fields, "x") | {"tokens": {"a": {"env": "T"}}}
    found = {named.key: named.reach for named in named_in(Later, {"feeds": {"a": [feed]}})}
    assert [key.removeprefix("feeds.a[1].") for key in found] == list(feed)[:-1]
    assert [reach.name for reach in found.values()] == [
        "FILE",
        "SECRET_FILE",
        "PROGRAM",
        "URL",
        "FILE",
    ]


def test_no_key_that_says_it_names_a_file_a_port_a_program_or_a_url_lacks_its_mark():
    def unmarked(model):
        for name, field in model.model_fields.items():
            says = re.search(
                r"\b(file|path|folder|program|URL|serial port)s?\b", field.description or ""
            )
            if says and is_free_text(field) and not reach_of(name, field):
                yield f"{model.__name__}.{name}"
            for table in filter(_is_table, _parts_of(field)):
                yield from unmarked(table) if table is not Secret else ()

    assert set(unmarked(Station)) == {"Identity.id"}


def test_the_wizards_text_stays_text():
    name = 'a"\n[http]\nhost = "0.0.0.0" # \\ \x7f Ñ 🚰'
    tables = {
        "station": {"name": name},
        "device": {name: {name: [name]}},
        "pump": [{"drive": {"a": 1}}],
    }
    assert tomllib.loads(station_text(Station, tables)) == tables
