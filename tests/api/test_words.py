"""The Spanish catalogue lacks nothing, and keeps nothing that is no longer said."""

import json
import re

from controller import alarm_definitions, changeable_settings
from controller._explain import REASONS
from fleet._alarms.own import definitions
from tests.support import ROOT, example

STATION, CENTRE = ROOT / "api/web/static", ROOT / "fleet/_web/static"


def spanish(name, folder=STATION):
    return json.loads((folder / f"es/{name}.json").read_text("utf-8"))


def said_in(folder, without=None):
    paths = [path for path in folder.rglob("*.js") if path.parent != without]
    source = "".join(path.read_text("utf-8") for path in paths)
    return set(re.findall(r'\bt\("([^"]*)"', source))


def test_every_phrase_of_the_page():
    assert set(spanish("page")) == (said := said_in(STATION, without=STATION / "setup"))
    assert set(spanish("page", CENTRE)) == said_in(CENTRE) - said
    assert said_in(STATION / "setup") - said <= set(spanish("setup")) <= said_in(STATION / "setup")
    phrases = spanish("setup") | spanish("page") | spanish("page", CENTRE)
    assert [text for text in phrases if text.count("{}") != phrases[text].count("{}")] == []


def test_every_alarm():
    table = alarm_definitions()
    in_a_tank = {f"{kind}.in_a_tank" for kind, row in table.items() if "cause" in row.in_a_tank}
    assert set(spanish("alarms", ROOT / "telemetry")) == set(table) | in_a_tank
    assert {len(texts) for texts in spanish("alarms", ROOT / "telemetry").values()} == {3}


def test_every_alarm_of_the_centre():
    words = spanish("alarms", CENTRE)
    assert {kind.removesuffix(".at_the_centre") for kind in words} == set(definitions())
    assert {len(texts) for texts in words.values()} == {3}


def test_every_reason_and_setting():
    assert set(spanish("reasons")) == set(REASONS)
    keys = {key for name in ("duplex", "booster") for key in changeable_settings(example(name))}
    assert set(spanish("settings")) == keys
