"""Spanish, and words that are to be spoken."""

import ast
import re
from datetime import date

import pytest

from controller import AlarmStatus, alarm_definitions
from fleet._alarms.own import definitions
from telemetry.mqtt.link import Loss
from telemetry.notify import _pdu, _style
from telemetry.notify._style import Style
from telemetry.notify._wording import day_and_month, duration, figures
from tests.support import ROOT

SPANISH, SPOKEN = Style("es"), Style("es", "us", "voice")


def alarm(alarm_id, message):
    return AlarmStatus.model_construct(id=alarm_id, message=message)


def phrases_in_the_source():
    for path in [*(ROOT / "telemetry/notify").glob("*.py"), *(ROOT / "fleet").rglob("*.py")]:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            match node:
                case ast.Call(
                    ast.Name("phrase") | ast.Attribute(_, "phrase"), [ast.Constant(), *_]
                ):
                    yield node.args[0].value
                case ast.Call(ast.Name("figures"), rows):
                    yield from (row.elts[0].value for row in rows if isinstance(row, ast.Tuple))


def test_every_phrase_has_its_spanish_and_fits_the_gsm_alphabet():
    worded = {english for english in phrases_in_the_source() if re.search(r"\w", english)}
    assert len(worded) > 40
    assert worded - _style._spanish().keys() == set()
    for english, spanish in _style._spanish().items():
        assert english.count("{}") == spanish.count("{}")
        assert set(Style("es", channel="sms").translate(english)) <= _pdu._SEPTETS.keys()


def test_every_alarm_of_a_station_and_of_the_centre_has_its_spanish():
    rows = [row._asdict() for row in alarm_definitions().values()] + [*definitions().values()]
    for row in rows + [row.get("in_a_tank", {}) for row in rows]:
        if english := row.get("message", "").format("P1"):
            assert SPANISH.alarm(alarm("P1.any", english)) != english


@pytest.mark.parametrize(
    ("alarm_id", "english", "spanish"),
    [
        ("high_level", "Km 3: north {0}: High level", "Km 3: north {0}: Nivel alto"),
        ("modem_fault", "The modem is out of order: no SIM", "El módem no funciona: no SIM"),
        ("A.overload", "A: A overload relay tripped", "A: A tiene disparado el relé térmico"),
        ("user.high_level", "High level", "High level"),
        ("of_a_later_release", "Something new", "Something new"),
    ],
)
def test_names_details_and_users_own_words_stay_as_they_are(alarm_id, english, spanish):
    assert SPANISH.alarm(alarm(alarm_id, english)) == spanish


def test_speech_spells_units_out_and_leaves_english_details_out():
    line = figures("metric", ("Level", 1.524, 2, "m"), ("outflow", None, 1, "L/s"))
    assert (line, SPOKEN.say(line)) == ("Level 1.52 m", "Nivel 5,00 pies")
    assert [SPOKEN.say(duration(s)) for s in (70, 500, 7300)] == [
        "1 minuto",
        "8 minutos",
        "2 horas",
    ]
    assert SPOKEN.alarm(alarm("modem_fault", "The modem is out of order: no SIM")).endswith(
        "funciona"
    )
    assert SPANISH.say(day_and_month(date(2026, 8, 3))) == "3 ago"


@pytest.mark.parametrize(
    ("style", "detail", "said"),
    [
        (Style(), "it reads 0.50 m out, and that is allowed for", None),
        (Style(units="us"), "about 10.0 L/s through P1", "about 159 gpm through P1"),
        (Style(units="us"), "10.0.0.5 m:1883: after 5 ms, 2 mA and v1.5 m", None),
        (Style(channel="voice"), "it went back by 1 h 5 min", "it went back by 1 hour 5 minutes"),
        (Style("es", "us"), "about 10.0 L/s through P1", "unos 159 gpm a través de P1"),
        (Style(), "about 159 gpm through P1", "about 10 L/s through P1"),
        (SPANISH, "1.5 L/s runs back after a stop", "retornan 1,5 L/s tras una parada"),
        (SPANISH, "down 12%", "un 12% menos"),
        (SPANISH, "{0} {} {x}", None),
        (
            SPOKEN,
            "power cut or reset; some English; it was out for up to 3 h 20 min",
            "corte de alimentación o reinicio; la parada duró 3 horas 20 minutos como máximo",
        ),
    ],
)
def test_a_detail_comes_in_the_contacts_units_and_language_and_a_name_does_not(style, detail, said):
    text = style.alarm(alarm("high_level", f"Km 3 m: High level: {detail}"))
    name, _, rest = text.split(": ", 2)
    assert (name, rest) == ("Km 3 m", said or detail)


def test_every_cause_of_a_flapping_link_is_spoken_in_spanish():
    for loss in Loss:
        said = SPOKEN.alarm(alarm("high_level", f"High level: {loss.value}"))
        assert (said.count(":"), said.count(";")) == (1, loss.value.count(";"))
