"""A US station is spoken of in US units everywhere, and its JSON stays SI."""

import json
import re

import pytest

from controller import ChangeSettings, SetMode
from hydraulics.errors import InputError
from hydraulics.reader import Reader, typed_units
from tests.controller.rig import Rig, duplex
from tests.support import EXAMPLES, example, example_text, wetwell
from wetwell._cli import command_line
from wetwell._cli._common import console

US = EXAMPLES / "us-triplex.toml"
# After a number, or at the end of a heading. It knows nothing of how the product finds them.
METRIC = re.compile(
    r"(?:\d\s|, |\()(?:[ckm]?m|L|kg|bar)(?![\w'-])|\b(?:L/s|L/min|m/s|m[23²³]|kPa)(?!\w)|°C"
)


def metric_in(text):
    return [line for line in text.splitlines() if METRIC.search(line)]


def words_of(page):
    return re.sub(r"<[^>]*>", "\n", re.sub(r"(?s)<style.*?</style>", "", page))


@pytest.mark.parametrize(
    ("metric", "us"),
    [
        ("1.6002 m must be below 1.52 m", "5.25 ft must be below 5 ft"),
        ("from 0.60 to 2 m, at -0.3048 m", "from 1.97 to 6.56 ft, at -1 ft"),
        ("50.5 L/s at 0.7 m/s and 20 °C", "800 gpm at 2.3 ft/s and 68 °F"),
        ("3.785 ± 0.379 m³, 1 bar", "1000 ± 100 gal, 14.5 psi"),
        ('"9 m" is wrong; write it like "1.524 m"', '"9 m" is wrong; write it like "5 ft"'),
        (
            "a pump of 31.5 L/s, or 126 L/s, at 10.3 bar",
            "a pump of 500 gpm, or 2000 gpm, at 150 psi",
        ),
        ("1.524 m must be below 1.52 m", "5 ft must be below 4.99 ft"),
        ("1,5 m or 1,500 m",) * 2,
        ("P1 to 3 min, 4 mA, 2 ms, T#10m, 3 main pumps, Pit 2 m",) * 2,
    ],
)
def test_figures_are_restated_and_nothing_else(metric, us):
    assert Reader("us", ["Pit 2 m"]).say(metric) == us


def test_a_file_in_feet_is_refused_in_feet_without_being_told():
    with pytest.raises(InputError, match=r"6\.5 ft must be below levels\.start\[1\], 6 ft"):
        example("us-triplex", replace={'"2.5 ft"': '"6.5 ft"'}, without=["units"])


def test_the_page_and_the_texts_take_the_stations_units_unless_they_name_their_own():
    assert example("us-triplex").http.units == "us"
    assert example("us-triplex", add='[http]\nunits = "metric"').http.units == "metric"
    assert example("duplex").station.units == "metric"


@pytest.mark.parametrize("units", ["metric", "us"])
@pytest.mark.parametrize("typed", ["6 ft", "1.7 m"])
def test_a_setting_is_refused_in_the_units_typed(typed, units):
    rig = Rig(duplex(replace={'mode = "empty"': f'units = "{units}"'}))
    reply = rig.send(ChangeSettings(changes={"levels.stop": typed}))
    assert f"{typed} must be below" in reply.reason


@pytest.mark.parametrize(
    ("typed", "units"),
    [
        (["--flow=500 gpm"], "us"),
        (["--storm", "14 h; 2 h; 900 gpm"], "us"),
        (["--diameter", "8 in", "--length", "400 m", "--flow", "30 L/s"], "metric"),
        (["--duration", "5 min"], None),
    ],
)
def test_the_units_typed_are_those_of_most_quantities(typed, units):
    assert typed_units(typed) == units


def test_a_permit_is_quoted_as_it_was_written():
    edits = {'mode = "empty"': 'units = "us"', 'like = "P1"': 'like = "P1"\npermit = "level > 3 m"'}
    rig = Rig(duplex(replace=edits))
    rig.wait(20)
    assert "permit: level > 3 m" in rig.send(SetMode(pump="P2", mode="hand")).reason


def test_a_wrapped_line_is_restated_whole(capsys):
    out = console(Reader("us"))
    out.width = 14
    out.print("from 0.6096 to 1.524 m")
    assert capsys.readouterr().out.split() == ["from", "2", "to", "5", "ft"]


@pytest.mark.parametrize("option", [("--units", "us"), ("--diameter", "6 ft")])
def test_a_first_file_can_be_all_in_us_units(option, tmp_path):
    told = wetwell("init", tmp_path / "s.toml", "--yes", *option)
    assert '"150 gpm"' in told.out
    assert not metric_in((tmp_path / "s.toml").read_text())


@pytest.fixture(scope="module")
def storm(tmp_path_factory):
    """A station whose name looks like a quantity, and the level log of a storm there."""
    folder = tmp_path_factory.mktemp("us")
    station, log = folder / "us.toml", folder / "log.csv"
    station.write_text(example_text("us-triplex", replace={"Elm Street": "Outfall 12 m"}))
    (folder / "storm.csv").write_text(
        "time,inflow_lps\n2026-05-01T00:00Z,20\n2026-05-01T00:40Z,20\n"
        "2026-05-01T00:41Z,170\n2026-05-01T01:00Z,170\n"
    )
    run = ("simulate", station, "--inflow", folder / "storm.csv", "--duration", "1 h")
    run += ("--step", "5 s")
    return station, log, run, wetwell(*run, "--trace", log)


def test_a_storm_is_told_in_us_units_and_its_json_is_si(storm):
    _, _, run, told = storm
    totals = json.loads(wetwell(*run, "--json").out)
    assert "Outfall 12 m lift station" in told.out
    assert not metric_in(told.out.replace("12 m", "") + told.err)
    assert totals["overflow_m3"] > 0
    assert 4.2 < totals["max_level_m"] < 4.6
    gallons = float(re.search(r"Pumped +(\d+) gal", told.out)[1])
    assert gallons == pytest.approx(totals["pumped_m3"] * 264.17205, abs=0.7)


def test_its_analysis_is_in_us_units_with_its_plots(storm, tmp_path):
    station, log, *_ = storm
    told = wetwell("analyze", station, log, "--report", tmp_path / "a.html")
    text = told.out + told.err + words_of((tmp_path / "a.html").read_text("utf-8"))
    assert "Level, ft" in text
    assert not metric_in(text.replace("Outfall 12 m", ""))


def test_every_calculator_that_takes_a_station_answers_in_us_units(tmp_path, monkeypatch):
    """New ones are found here. One that needs more options must at least refuse in them."""
    from typer.main import get_command

    monkeypatch.chdir(tmp_path)
    more = {"flow": "600 gpm"}
    answered = []
    for name, command in get_command(command_line("design")).commands["design"].commands.items():
        if name != "report" and any("STATION" in (one.metavar or "") for one in command.params):
            wanted = [one.name for one in command.params if one.required and one.name in more]
            told = wetwell("design", name, US, *(f"--{key}={more[key]}" for key in wanted))
            assert not metric_in(told.out + told.err), name
            answered += [name] * (told.status == 0)
    assert len(answered) >= 6
    assert not metric_in(wetwell("check", US).out)
    assert " ft" not in wetwell("design", "well", US, "--json").out


def test_an_alarms_detail_is_in_the_stations_units():
    rig = Rig(duplex(replace={'mode = "empty"': 'units = "us"'}))
    rig.controller.report("clock_wrong", True, "it reads 0.3048 m out")
    rig.wait(120)
    assert any(a.message.endswith("it reads 1 ft out") for a in rig.status.alarms)


@pytest.mark.parametrize("command", [(), ("check",), ("design", "duty")])
def test_help_has_a_short_option_and_a_flag_shows_no_type(command):
    told = wetwell(*command, "-h")
    assert (told.status, "Usage" in told.out, "bool" in told.out) == (0, True, False)


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("CST", "America/Chicago"),
        ("Pacific Standard Time", "America/Los_Angeles"),
        ("new york", "America/New_York"),
        ("Europe/Madird", "Europe/Madrid"),
        ("XCT", "such as"),
    ],
)
def test_an_unknown_zone_is_offered_the_place_that_was_meant(typed, offered):
    with pytest.raises(InputError, match=offered):
        example(replace={"Europe/Madrid": typed})
