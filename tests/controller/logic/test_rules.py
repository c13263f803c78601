"""Rules in a station: what they drive, what overrules them, and what they remember."""

import pytest

from controller import Acknowledge, ResetPump, SelectProfile, SetMode, Shelve, alarm_definitions
from controller._alarms.annunciator import Annunciator
from controller._logic.language.blocks import OnDelay
from hal import Quality
from hydraulics.errors import InputError
from tests.controller.rig import REAL_WATER, Rig, duplex, raised, simulated
from tests.support import example

INPUTS = '\n[input.a]\n[input.b]\n[input.x]\nunit = "m"\n'
PERMIT = 'permit = "NOT input.a"\n'
ALARM = '[alarm.gas]\nwhen = "input.a"\n'
START = '[rule.start]\nvalue = "input.x"\nsets = "start_level"\n'


def station(rules, **more):
    return duplex(add=rules + INPUTS, **more)


def rig(rules, **more):
    return Rig(station(rules, **more)).wait(5)


def relay(when, more=""):
    return f'[output.o]\nwhen = "{when}"\n{more}\n'


def on_p1(lines):
    return {'id = "P1"': f'id = "P1"\n{lines}'}


def press(bench, signal, times=1):
    for _ in range(times):
        bench.force(signal, 1).force(signal, 0)
    return bench


def test_a_relay_follows_its_rule_and_drops_at_a_shutdown():
    bench = rig(relay("TP(F_TRIG(P1.running OR P2.running), T#3s)"))
    assert not bench.at(1.7, 5).outputs["output.o"]
    seen = [bench.at(0.55).outputs["output.o"] for _ in range(6)]
    assert seen == [0, 1, 1, 1, 0, 0]
    assert rig(relay("TRUE")).controller.outputs_at_rest()["output.o"] == 0


def test_an_analogue_output_keeps_to_its_range():
    bench = rig('[output.o]\nrange = ["10 Hz", "50 Hz"]\nvalue = "input.x * 20 Hz / 1 m"\n')
    values = [bench.force("input.x", x).outputs["output.o"] for x in (1, 9, -1, Quality.BAD)]
    assert values == [20, 50, 10, 10]


@pytest.mark.parametrize(
    ("fallback", "expected"),
    [("", [0, 0]), ("fallback = true", [1, 1]), ('fallback = "last"', [0, 1])],
)
def test_a_bad_input_gives_the_fallback_and_an_alarm(fallback, expected):
    bench = rig(relay("input.a", fallback))
    seen = [bench.force("input.a", v).force("input.a", Quality.BAD).outputs for v in (0, 1)]
    assert [outputs["output.o"] for outputs in seen] == expected
    messages = {alarm.id: alarm.message for alarm in bench.wait(5).status.alarms}
    assert messages["rule_fallback"].endswith(": output.o (input.a)")
    assert bench.status.rules["output.o"].state == "fallback"
    assert "rule_fallback" not in bench.force("input.a", 0).wait(15).alarms


def test_an_input_that_is_slow_to_answer_at_start_up_sets_nothing_off():
    bench = Rig(station(ALARM + "fallback = true\n"))
    bench.force("input.a", Quality.STALE).wait(1).force("input.a", 0).wait(20)
    assert raised(bench.events) == []


def test_a_flow_that_is_not_measured_yet_raises_no_alarm():
    run = simulated(station(relay("inflow > 5 L/s"), water=REAL_WATER))
    run.run(60)
    assert (raised(run.events), run.controller.status().outputs["o"].value) == ([], True)


def test_an_error_in_one_rule_stops_neither_the_scan_nor_the_others(monkeypatch):
    monkeypatch.setattr(OnDelay, "step", lambda *_: [][0])
    bench = rig(relay("TON(input.a, T#1s)", "fallback = true") + '[output.p]\nwhen = "TRUE"\n')
    assert bench.at(1.7, 10).running == ["P1"]
    assert (bench.outputs["output.o"], bench.outputs["output.p"]) == (1, 1)
    assert bench.alarms == {"rule_fallback"}
    assert [event.kind for event in bench.events].count("logic_error") == 1


def test_an_error_in_reading_a_name_only_makes_it_unknown(monkeypatch):
    monkeypatch.setattr(Annunciator, "stands", lambda *_: [][0])
    bench = rig(relay("alarm.high_level", "fallback = true")).at(1.7, 10)
    assert (bench.running, bench.outputs["output.o"]) == (["P1"], 1)
    assert bench.alarms == {"rule_fallback"}


def test_a_users_alarm_has_its_delay_priority_and_words():
    bench = rig(ALARM + 'delay = "5 s"\npriority = "low"\nmessage = "Gas {0}"\nadvice = "Leave {"')
    assert bench.force("input.a", 1).wait(4).alarms == set()
    (alarm,) = bench.wait(1).status.alarms
    assert (alarm.id, alarm.priority, alarm.message) == ("user.gas", "low", "Gas {0}")
    assert alarm.advice == "Leave {"
    assert "user.gas" in bench.force("input.a", Quality.BAD).restart().wait(9).alarms
    assert "user.gas" not in bench.force("input.a", 0).alarms
    assert raised(bench.events).count("user.gas") == 1


def test_a_latched_alarm_needs_both_an_acknowledgement_and_its_cause_gone():
    bench = press(rig(ALARM + "latch = true\n"), "input.a").restart().wait(60)
    assert bench.alarms == {"user.gas"}
    bench.send(Acknowledge(alarm="user.gas"))
    assert bench.alarms == set()
    bench.force("input.a", 1).send(Acknowledge(alarm="user.gas"))
    assert bench.wait(5).alarms == {"user.gas"}
    assert bench.force("input.a", 0).alarms == set()


def test_a_users_alarm_leaves_the_built_in_one_of_the_same_name_alone():
    bench = rig('[alarm.high_level]\nwhen = "level > 2 m"\npriority = "low"\n').at(2.6, 20)
    priorities = {alarm.id: alarm.priority for alarm in bench.status.alarms}
    assert priorities["user.high_level"] == "low" != priorities["high_level"]


def test_a_pump_called_user_keeps_its_own_alarms():
    named = {'id = "P2"': 'id = "user"'}
    bench = rig('[alarm.overflow]\nwhen = "TRUE"\n', replace=named).force("user.overload", 1)
    kinds = {alarm.id: alarm.kind for alarm in bench.wait(5).status.alarms}
    assert (kinds["user.overload"], kinds["user.overflow"]) == ("overload", "user.overflow")
    assert all("{}" in row.message for row in alarm_definitions().values() if row.of)
    with pytest.raises(InputError, match="has an alarm with the same id"):
        station('[alarm.overload]\nwhen = "TRUE"\n', replace=named)


def test_shelving_an_alarm_does_not_release_what_it_guards():
    bench = rig('permit = "NOT alarm.user.gas"\n' + ALARM).force("input.a", 1)
    bench.send(Shelve(alarm="user.gas", duration_s=600))
    assert bench.at(2.0, 10).running == ["P1"]


def test_a_permit_stops_its_pump_at_once_and_the_next_takes_over():
    bench = rig(PERMIT)
    assert bench.cycle() == ["P1"]
    assert bench.at(1.7, 3).running == ["P2"]
    assert bench.force("input.a", 1).running == ["P1"]
    held = bench.status.pumps["P2"]
    assert (held.reason, held.reason_text) == ("permit", "P2 is held by its permit: NOT input.a")


def test_a_permit_holds_in_hand_and_at_high_level():
    bench = rig(PERMIT).force("input.a", 1)
    assert "held by its permit" in bench.send(SetMode(pump="P2", mode="hand")).reason
    assert bench.wait(5).running == []
    assert bench.at(2.7, 20).running == ["P1"]
    assert "P2.permit_withheld" in bench.alarms
    assert bench.force("input.a", 0).running == ["P1", "P2"]


def test_like_does_not_copy_a_permit():
    assert rig("", replace=on_p1(PERMIT)).force("input.a", 1).at(2.0, 5).running == ["P2"]


def test_a_permit_does_not_get_round_a_protection():
    bench = rig('permit = "TRUE"\n').force("P2.overload", 1)
    assert bench.at(2.7, 10).running == ["P1"]


def test_an_unknown_permit_holds_while_another_pump_can_run():
    assert rig(PERMIT).force("input.a", Quality.BAD).at(2.7, 30).running == ["P1"]


@pytest.mark.parametrize(
    ("last", "fallback", "usual", "at_high_level"),
    [
        (0, "", [], ["P1", "P2"]),
        (1, "", [], []),
        (0, "permit_fallback = false", [], []),
        (1, "permit_fallback = true", ["P1"], ["P1", "P2"]),
    ],
)
def test_one_failed_input_behind_every_permit(last, fallback, usual, at_high_level):
    bench = rig(PERMIT + fallback, replace=on_p1(PERMIT + fallback))
    bench.force("input.a", last).force("input.a", Quality.BAD).restart().wait(5)
    assert bench.at(1.7, 5).running == usual
    assert bench.at(2.7, 10).running == at_high_level
    assert bench.at(1.0, 10).running == at_high_level
    assert bench.at(0.55, 5).running == []


def test_a_permit_that_the_pumps_own_run_withdraws_cannot_burn_out_the_motor():
    bench = rig('permit = "NOT P2.running"\n').at(2.7, 600)
    assert 4 < bench.status.pumps["P2"].starts < 9
    assert bench.status.pumps["P2"].reason_text == "P2 is resting: its permit keeps stopping it"


def test_a_contact_that_blinks_now_and_then_costs_no_pumping_at_high_level():
    bench = rig(PERMIT).at(2.7, 10)
    for _ in range(6):
        assert press(bench.wait(40), "input.a").running == ["P1", "P2"]


def test_permits_that_read_a_failed_level_sensor_yield_if_no_float_guards_the_well():
    permit = 'permit = "level > 0.5 m"\n'
    bench = Rig(station(permit, replace=on_p1(permit)), without=["high_float"]).wait(5)
    assert bench.at(1.7, 5).running == ["P1"]
    assert len(bench.force("level", Quality.BAD).wait(15).running) == 1


def test_a_lock_out_lasts_until_the_pump_is_reset():
    bench = press(rig('permit = "NOT SR(input.a, P2.reset)"\n'), "input.a")
    bench.send(ResetPump(pump="P1"))
    assert bench.restart().at(2.0, 10).running == ["P1"]
    bench.send(ResetPump(pump="P2"))
    assert bench.wait(2).running == ["P1", "P2"]


def test_latches_and_counters_outlive_a_restart_and_edits():
    latch = '[output.p]\nwhen = "RS(input.b, FALSE)"\n'
    bench = rig(relay("CTU(input.a, FALSE, 9)") + latch)
    assert not bench.controller.wants_saving()
    press(press(bench, "input.b"), "input.a", 2).force("input.a", 1)
    assert [bench.controller.wants_saving(), bench.controller.wants_saving()] == [True, False]
    edited = '[rule.new]\nwhen = "RS(input.x > 1 m, FALSE)"\n' + latch
    bench.restart(station(edited + relay("R_TRIG(input.b) OR ctu( input.a, FALSE, 4)"))).wait(5)
    assert (bench.outputs["output.o"], bench.outputs["output.p"]) == (0, 1)
    assert press(bench.force("input.a", 0), "input.a").outputs["output.o"]


def test_a_timer_goes_on_after_a_restart():
    bench = rig(relay("TON(input.a, T#1m)")).force("input.a", 1).wait(40).restart()
    assert [bench.wait(seconds).outputs["output.o"] for seconds in (19, 1)] == [0, 1]


def test_a_pump_down_runs_once_to_the_stop_level():
    bench = rig('[rule.flush]\nwhen = "input.a"\nsets = "pump_down"\n')
    assert bench.force("input.a", 1).wait(2).running == ["P1"]
    assert bench.restart().wait(6).status.activity == "pump_down"
    assert bench.at(0.55, 3).running == []
    assert bench.restart().at(1.2, 30).running == []
    assert len(bench.force("input.a", 0).force("input.a", 1).wait(2).running) == 1


def test_a_pump_down_that_is_asked_for_again_and_again_never_runs_the_well_dry():
    asks = '[rule.flush]\nwhen = "BLINK(TRUE, T#1s, T#1s)"\nsets = "pump_down"\n'
    run = simulated(station(asks, delays=True, water=REAL_WATER), 0.002)
    run.run(900)
    assert run.plant.summary()["min_level_m"] > 0.45
    assert raised(run.events) == []


def test_high_level_overrules_an_inhibit():
    bench = rig('[rule.tide]\nwhen = "input.a"\nsets = "inhibit"\n').force("input.a", 1)
    assert bench.at(2.0, 10).running == []
    assert bench.at(2.6, 10).running == ["P1", "P2"]


@pytest.mark.parametrize(
    ("asked", "starts"),
    [(1.2, [1.2, 1.9]), (2.0, [2.0, 2.3]), (99, [2.4, 2.4]), (-5, [0.85, 1.9])],
)
def test_a_start_level_stays_between_the_stop_and_the_high_alarm(asked, starts):
    bench = rig(START).at(0.55).force("input.x", asked).wait(2)
    assert bench.status.levels.start_m == pytest.approx(starts)
    assert bench.at(starts[0] - 0.02, 3).running == []
    assert bench.at(starts[0] + 0.02, 3).running
    assert bench.force("input.x", Quality.BAD).wait(2).status.levels.start_m == [1.6, 1.9]


def test_a_rule_chooses_a_profile_but_a_command_comes_first():
    bench = rig('[profile.wet]\nstart = "1 m"\nwhen = "input.a"\n[profile.dry]\nstart = "2 m"\n')
    assert bench.force("input.a", 1).wait(1).status.profile == "wet"
    assert bench.restart().wait(1).status.profile == "wet"
    bench.send(SelectProfile(profile="dry", duration_s=60))
    assert bench.status.profile == "dry"


def test_a_profiles_rule_that_chatters_makes_few_events_and_has_the_last_word():
    bench = press(rig('[profile.wet]\nstart = "1 m"\nwhen = "input.a"\n'), "input.a", 100)
    assert bench.force("input.a", 1).wait(61).status.profile == "wet"
    assert [event.kind for event in bench.events].count("profile_changed") <= 15


def test_a_latch_is_saved_at_once_but_a_busy_counter_does_not_wear_the_disk():
    bench = rig(relay("COUNT(input.a) < 0"))
    saves = [press(bench, "input.a").controller.wants_saving() for _ in range(150)]
    assert all(saves[:30])
    assert sum(saves[60:]) <= 3


def test_the_clock_is_the_stations_own():
    bench = rig(relay("weekday = SUNDAY AND time_of_day >= TOD#03:00 AND month = 3 AND day = 29"))
    bench.wall = 1774746000 - 2  # Madrid's clocks jump from 02:00 to 03:00
    assert [bench.wait(1).outputs["output.o"] for _ in range(2)] == [0, 1]


def test_the_status_shows_what_a_rule_reads():
    bench = rig(relay("TON(input.x > 1 m, T#1m) AND CTU(input.a, FALSE, 2)"))
    rule = press(bench, "input.a").force("input.x", 1.5).wait(7).status.rules["output.o"]
    assert (rule.state, rule.value) == ("good", False)
    assert {name: part.model_dump(exclude_defaults=True) for name, part in rule.values.items()} == {
        "input.x": {"value": 1.5, "unit": "m"},
        "input.a": {"value": False},
        "TON(input.x > 1 m, T#1m)": {"value": False, "elapsed_s": 7},
        "CTU(input.a, FALSE, 2)": {"value": False, "count": 1},
    }


@pytest.mark.parametrize(
    "when",
    [
        "level > 1.234 m",
        "level * 2 > 2.468 m",
        "TON(NOT P1.running, T#77s)",
        "TP(F_TRIG(P1.running OR P2.running), T#3s)",
        "BLINK(TRUE, T#7s, T#200s)",
        "time_of_day >= TOD#00:03:11 AND time_of_day <= TOD#00:07:07",
        "P1.run_time > 100 s",
    ],
)
def test_long_steps_switch_an_output_when_short_ones_do(when):
    def switchings(step):
        run = simulated(station(relay(when), water=REAL_WATER), 0.016, step=step, noise=0.0)
        run.run(500)
        return [event.time for event in run.events if event.kind == "output_changed"]

    short = switchings(1.0)
    assert len(short) > 1
    assert switchings("auto") == pytest.approx(short, abs=3)


def test_rules_that_can_be_foreseen_leave_the_steps_long():
    rules = relay("TON(level > 1.2 m, T#5m) AND time_of_day < TOD#05:00")
    run, scans = simulated(station(rules, water=REAL_WATER), 0.008, step="auto"), 0
    while run.plant.time < 3600:
        scans += not run.step()
    assert scans < 600


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (
            relay("P1.runing"),
            'output.o.when: column 1: there is no "P1.runing"; did you mean "P1.r',
        ),
        (relay("flow > 1 L/s"), "column 1: flow is not wired"),
        (relay("alarm.P3.overload"), "did you mean"),
        (relay("TRUE", 'fallback = "on"'), 'output.o.fallback: should be true, false or "last"'),
        ('[output.o]\nunit = "Hz"\nvalue = "level"', "a value in Hz is needed"),
        ('[output.o]\nunit = "Hz"\nwhen = "TRUE"', "takes its rule in value"),
        ('[rule.a]\nwhen = "rule.b"\n[rule.b]\nwhen = "TRUE"', "move its table above"),
        ('[rule.a]\nwhen = "rule.a"', "cannot read itself"),
        ('[rule.a]\nvalue = "1 m"\nfallback = "1 A"', "rule.a.fallback: "),
        ('[rule.a]\nwhen = "TRUE"\nsets = "start_level"', "takes its rule in value"),
        ('[alarm.gas]\nmessage = "Gas"', "alarm.gas.when: missing"),
        ("[output.o]\nfallback = true", "output.o.fallback: there is no rule"),
        ('[alarm."a b"]\nwhen = "TRUE"', "name it with"),
        ("".join(f'[rule.r{n}]\nwhen = "TRUE"\n' for n in range(201)), "at most 200 rules"),
    ],
    ids=lambda text: text[:30],
)
def test_a_wrong_rule_is_refused_by_its_key(text, complaint):
    with pytest.raises(InputError) as found:
        example(add=text)
    assert complaint in str(found.value)
    assert str(found.value).count(";") <= 2
