"""Swaps and test messages, between the real control logic and an emulated modem."""

from datetime import UTC, datetime, timedelta

import pytest

from hydraulics.errors import InputError
from telemetry.on_call import Swap
from tests.telemetry.bench import until
from tests.telemetry.notify.rosters import DUTY, STANDBY
from tests.telemetry.notify.test_service import open_site


async def roster_of(site):
    await until(lambda: site.hub.roster and not site.hub.roster.on_call().problem)
    return site.hub.roster


def swap(site, contact, cover, minutes, after=0):
    start = datetime.fromtimestamp(site.hub.now(), UTC) + timedelta(minutes=after)
    end, name = start + timedelta(minutes=minutes), f"{contact} {after}"
    return Swap(id=name, contact=contact, cover=cover, start=start, end=end, user="desk")


async def test_a_swap_outlasts_a_restart_takes_the_alarm_and_ends_on_time(tmp_path):
    async with open_site(tmp_path) as site:
        async with site.service():
            roster = await roster_of(site)
            roster.swap(made := swap(site, "duty", "standby", 2))
            roster.swap(swap(site, "standby", "duty", 60, after=30))
            roster.cancel("standby 30", "desk")
            await site.hub.save()
        async with site.service():
            shown = (await roster_of(site)).on_call()
            assert [one.id for one in shown.swaps] == [made.id]
            assert [(c.priorities, c.steps, c.until, c.then) for c in shown.calls] == [
                (["critical", "high"], [["standby"]], made.end, [["duty"], ["standby"]]),
                (["medium", "low"], [], None, None),
            ]
            site.plant.inject("overload", "P1")
            assert (await site.text())[0] == STANDBY
            assert (await site.text())[0] == DUTY  # back on call, before any escalation
            assert 0 <= site.hub.now() - made.end.timestamp() < 30


async def test_two_change_places_and_what_makes_no_sense_is_refused(tmp_path):
    async with open_site(tmp_path) as site, site.service():
        roster = await roster_of(site)
        roster.swap(swap(site, "duty", "standby", 60))
        roster.swap(swap(site, "standby", "duty", 60))
        assert roster.on_call().calls[0].steps == [["standby"], ["duty"]]
        for wrong, reason in [
            (swap(site, "duty", "standby", 60, after=59), "cancel that swap first"),
            (swap(site, "duty", "duty", 60, after=90), "choose another contact"),
            (swap(site, "duty", "stanby", 60, after=90), "standby"),
            (swap(site, "duty", "standby", 5, after=-9), "in the future"),
        ]:
            with pytest.raises(InputError, match=reason):
                roster.swap(wrong)


async def test_a_test_goes_to_one_contact_once(tmp_path):
    async with open_site(tmp_path) as site, site.service():
        roster = await roster_of(site)
        roster.test("standby", "desk")
        to, text = await site.text()
        assert (to, text.splitlines()[1]) == (STANDBY, "Test message")
        await site.run(40)
        routes = {one.name: one.routes[0] for one in roster.on_call().contacts}
        assert (routes["duty"].test, routes["standby"].test.state) == (None, "sent")
        assert len(site.modem.texts) == 1
