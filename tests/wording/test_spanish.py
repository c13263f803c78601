"""Details and refusals in Spanish, alike on the page and in texts."""

import json
import re
import shutil
import subprocess

import pytest

from controller import ChangeSettings, changeable_settings
from telemetry.languages import SPANISH_MESSAGES, clause_in_spanish, clauses, in_spanish
from tests.controller.rig import Rig, duplex
from tests.support import ROOT
from tests.wording import harvest

CATALOGUE = json.loads(SPANISH_MESSAGES.read_bytes())
SAID = {
    "levels.stop: 6 ft must be below levels.start[1], 5.25 ft; move one of them": (
        "levels.stop: 6 ft debe ser menor que levels.start[1], 5.25 ft; mueva uno de los dos"
    ),
    "P1 waits: minimum off time, 12 s. It does not run in hand until that ends.": (
        "P1 espera: tiempo mínimo de reposo, 12 s. No funcionará en manual hasta que eso termine."
    ),
    "low_float reads wet, high_float reads dry": "low_float indica mojado, high_float indica seco",
    '"remove it; no pump" has an account': '"remove it; no pump" ya tiene cuenta',
    "the station is in maintenance, begun by no pump; ask on site": (
        "la estación está en mantenimiento, iniciado por no pump; pregunte en la estación"
    ),
    'did you mean "A" or "B" or "C"?': '¿quiso decir "A", "B" o "C"?',
    'one " alone; try again': 'one " alone; inténtelo de nuevo',
    "Connection reset by peer; try again": "Connection reset by peer; inténtelo de nuevo",
}


def test_every_clause_in_the_source_has_its_spanish():
    """Add it to telemetry/es/messages.json or, if nobody is shown it, to not_said.txt."""
    assert not harvest.unworded()


def test_every_translation_has_a_place_for_each_value():
    for english, spanish in CATALOGUE.items():
        assert english.count("{}") == len(re.findall(r"\{\*?\}", spanish)), english


@pytest.mark.parametrize(("english", "spanish"), SAID.items())
def test_our_words_are_translated_and_nobody_elses(english, spanish):
    assert in_spanish(english) == spanish


@pytest.fixture(scope="module")
def refusals():
    """What is said to wild values of every setting, put together as a user gets it."""
    rig, found = Rig(duplex()), set()
    for key in changeable_settings(duplex()):
        for value in ("30 ft", "-1 ft", "0 ft", "20 h", "300 %", 0):
            if (reply := rig.send(ChangeSettings(changes={key: value}))).accepted:
                rig.send(ChangeSettings(changes={key: None}))
            found.add(reply.reason)
    return sorted(found - {""})


def test_every_refusal_of_a_setting_is_translated_whole(refusals):
    said = {clause for refusal in refusals for clause in clauses(refusal)}
    assert len(said) > 100
    assert not [clause for clause in said if clause_in_spanish(clause) is None]


@pytest.mark.skipif(not shutil.which("node"), reason="needs node")
def test_the_page_says_the_same(refusals, tmp_path):
    for name in ("wording.js", "unit-table.js"):
        shutil.copy(ROOT / "api/web/static/lib" / name, tmp_path)
    english = [*SAID, *refusals]
    (tmp_path / "package.json").write_text('{"type": "module"}')
    (tmp_path / "run.js").write_text(
        'import { restate, translator } from "./wording.js";'
        f"const said = {json.dumps(english)}.map(translator({json.dumps(CATALOGUE)}));"
        'said.push(restate("0.61 m, 5 gpm", "us", "es"), restate("2 ft", "metric", "en"));'
        "console.log(JSON.stringify(said));"
    )
    said = json.loads(subprocess.check_output(["node", tmp_path / "run.js"]))
    assert said == [*map(in_spanish, english), "2,00 ft, 5 gpm", "0.61 m"]
