from controller import Acknowledge, ChangeSettings, CheckIn, Hold, SetMaintenance, SetMode
from tests.controller.rig import Rig, duplex

HAND = SetMode(pump="P1", mode="hand")


def test_the_generator_carries_fewer_pumps():
    rig = Rig(extra=["generator_running"]).at(2.0, 3).force("generator_running", 1)
    assert (len(rig.at(2.6, 5).running), rig.alarms) == (1, {"on_generator", "high_level"})
    assert rig.force("generator_running", 0).running == ["P1", "P2"]


def test_a_pump_in_hand_at_the_panel_uses_up_the_generator():
    rig = Rig(extra=["generator_running", "P1.auto"])
    rig.forced = {"generator_running": 1, "P1.auto": 0, "P1.running": 1}
    assert rig.at(2.0, 5).running == []


def test_a_changed_power_up_delay_holds_at_the_next_start():
    rig = Rig()
    rig.send(ChangeSettings(changes={"control.power_up_delay": "2 min"}))
    assert rig.restart().at(1.7, 110).running == []


def test_an_inhibit_holds_the_pumps_until_high_level():
    rig = Rig(extra=["inhibit"]).force("inhibit", 1)
    assert rig.at(2.4, 10).running == []
    assert rig.status.pumps["P1"].reason == "inhibited"
    assert rig.at(2.6).at(1.0, 10).running == ["P1", "P2"]
    assert rig.alarms == {"inhibit_overridden"}
    assert rig.at(0.55).at(1.7).running == []


def test_an_inhibit_expires():
    rig = Rig(extra=["inhibit"]).force("inhibit", 1)
    assert rig.at(1.7).wait(7100, step=20).running == []
    assert rig.wait(200, step=20).running == ["P1"]


def test_a_hold_ends_by_itself():
    rig = Rig()
    assert rig.send(Hold(duration_s=300), user="main-works").accepted
    assert rig.at(2.0, 290).running == []
    assert (rig.status.site.held_by, rig.status.site.hold_left_s) == ("main-works", 10)
    assert rig.wait(15).running
    assert (rig.status.site.held_by, rig.status.site.inhibited) == (None, False)


def test_a_hold_yields_to_high_level_and_ends_when_it_is_told_to():
    rig = Rig()
    rig.send(Hold(duration_s=3600))
    assert rig.at(2.6).at(1.0, 10).running == ["P1", "P2"]
    assert rig.alarms == {"inhibit_overridden"}
    assert rig.at(0.55).at(1.7, 30).running == []
    rig.send(Hold(duration_s=0))
    assert rig.wait(2).running
    assert rig.alarms == set()


def test_renewals_do_not_make_a_hold_last_for_ever_nor_does_it_outlive_a_restart():
    rig = Rig().at(1.0)
    for _ in range(3):
        rig.send(Hold(duration_s=3600))
        assert rig.at(1.7).wait(2380, step=20).running == []
    assert rig.wait(100, step=20).running == ["P1"]
    rig = Rig()
    rig.send(Hold(duration_s=3600))
    assert rig.restart().at(1.7, 10).running == ["P1"]


def test_a_door_raises_the_alarm_unless_the_key_is_turned_in_time():
    rig = Rig(extra=["intrusion", "personnel"]).force("intrusion", 1).wait(30)
    assert rig.force("personnel", 1).wait(100).alarms == set()
    rig.force("intrusion", 0).force("personnel", 0)
    rig.force("intrusion", 1).force("intrusion", 0).wait(70)
    assert [alarm.id for alarm in rig.status.alarms] == ["intrusion"]


def test_someone_on_site_must_check_in():
    rig = Rig(extra=["personnel"])
    assert not rig.send(CheckIn()).accepted
    assert rig.force("personnel", 1).wait(1700, step=10).send(CheckIn()).accepted
    assert rig.wait(1700, step=10).restart().alarms == set()
    assert rig.wait(200, step=10).alarms == {"personnel_overdue"}


def test_a_flood_stops_the_pumps_only_if_asked():
    for setting, running in (("false", ["P1"]), ("true", [])):
        rig = Rig(duplex(add=f"[site]\nflood_stops_pumps = {setting}"), extra=["dry_well_flood"])
        assert rig.force("dry_well_flood", 1).at(1.7, 5).running == running
        assert "dry_well_flood" in rig.alarms


def test_a_weak_battery_is_announced():
    rig = Rig(extra=["battery_voltage"]).force("battery_voltage", 21.5)
    assert rig.wait(15).alarms == {"battery_low"}


def test_maintenance_blocks_everyone_else_and_expires():
    rig = Rig()
    rig.send(SetMaintenance(on=True), user="fitter")
    reply = rig.restart().send(HAND, user="control room")
    assert (reply.refusal, "fitter" in reply.reason, rig.running) == ("blocked", True, [])
    assert not rig.send(SetMaintenance(on=False), user="control room").accepted
    assert rig.send(Acknowledge(alarm="high_level"), user="control room").accepted
    assert rig.send(SetMode(pump="P2", mode="off"), user="fitter").accepted
    assert rig.wait(7200, step=60).send(HAND, user="control room").accepted


def test_the_maintenance_key_blocks_every_remote_command():
    rig = Rig(extra=["maintenance"]).force("maintenance", 1)
    assert not rig.send(HAND).accepted
    assert not rig.send(HAND, user=rig.status.site.maintenance_by).accepted
    assert rig.force("maintenance", 0).send(HAND).accepted


def test_a_setting_takes_effect_at_once_survives_a_restart_and_can_be_undone():
    rig = Rig()
    assert rig.send(ChangeSettings(changes={"levels.start": ["4 ft", "1.9 m"]})).accepted
    assert rig.cycle(1.25) == ["P1"]
    assert rig.restart().cycle(1.25) == ["P2"]
    rig.send(ChangeSettings(changes={"levels.start": None}))
    assert rig.cycle(1.25) == []


def test_settings_are_checked_as_a_whole_and_a_refusal_changes_nothing():
    rig = Rig()
    for changes, cause in [
        ({"levels.stop": "1.7 m", "control.min_run": "1 s"}, "must be below levels.start"),
        ({"levels.stop": 1}, "has no unit"),
        ({"levels.stpo": "1 m"}, 'did you mean "levels.stop"'),
        ({"control.speed": "least-energy"}, "no pump has a drive"),
    ]:
        reply = rig.send(ChangeSettings(changes=changes))
        assert (reply.refusal, cause in reply.reason) == ("invalid", True), reply
    assert rig.status.changed_settings == {}


def test_a_later_edit_of_the_file_wins_over_a_changed_setting():
    rig = Rig()
    rig.send(ChangeSettings(changes={"levels.stop": "0.9 m", "control.min_off": "7 s"}))
    status = rig.restart(duplex(replace={'stop = "0.6 m"': 'stop = "0.7 m"'})).wait(1).status
    assert (status.levels.stop_m, status.changed_settings) == ([0.7], {"control.min_off": "7 s"})
    assert rig.events[-1].kind == "settings_dropped"
