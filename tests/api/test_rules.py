"""The user's rules and alarms, on the page and on their way to other people."""

import pytest
from playwright.async_api import expect

from controller import Config
from telemetry.mqtt._description import describe
from telemetry.scada._map import Snapshot
from telemetry.tokens import Role
from tests.api import browsing
from tests.api.browsing import DESKTOP, PHONE, check_access, go, press, visit
from tests.api.conftest import PASSWORD, served
from tests.support import example

pytestmark = pytest.mark.asyncio(loop_scope="module")
browser = browsing.browser

TABLES = """
[input]
hatch = { device = "io", discrete_input = 9 }
h2s = { device = "io", input_register = 3, unit = "ppm" }

[alarm.overflow]
when = "input.hatch (* <b>not bold</b> *)"
message = "The <i>hatch</i> is open: go"

[rule.stale]
when = "TON(input.h2s > 10 ppm, T#1m) AND time_of_day < TOD#22:00"

[output.fan]
when = "TOF(input.hatch, T#5m) OR CTU(P1.running, FALSE, 3) OR level > 1.25 m"
"""
STATION = example(replace={'like = "P1"': 'like = "P1"\npermit = "NOT input.hatch"'}, add=TABLES)


async def test_the_page_shows_each_rule_with_its_values(browser, tmp_path):
    async with served(tmp_path, STATION) as bench, visit(browser, bench.url, DESKTOP) as page:
        bench.accounts.add("fitter", Role.ENGINEER, PASSWORD)
        await page.get_by_label("Name").fill("fitter")
        await page.get_by_label("Password").fill(PASSWORD)
        await press(page, "Log in")
        for name, value in (("hatch", 1), ("h2s", 12e-6)):
            bench.plant.user_inputs.move(f"input.{name}", value, bench.plant.time, 0)
        await bench.run(13)
        held = page.locator("[data-pump=P2]")
        await expect(held).to_contain_text("P2 is held by its permit: NOT input.hatch")
        await expect(page.locator("[data-alarm]")).to_contain_text("The <i>hatch</i> is open")
        await go(page, "Rules")
        await expect(page.locator("[data-rule='P2.permit']")).to_contain_text("Holds P2")
        await expect(page.locator("[data-rule='alarm.overflow']")).to_contain_text("<b>not bold")
        stale = page.locator("[data-rule='rule.stale']")
        await expect(stale.locator("dd")).to_have_text(["12 ppm", "00:00:23", "FALSE · 12 s"])
        bench.plant.inject("open_loop", "input.h2s")
        await bench.run(2)
        await expect(stale).to_contain_text("Fallback")
        await expect(stale.locator("dd").first).to_have_text("Unknown")
        for size in (DESKTOP, PHONE):
            await page.set_viewport_size({"width": size[0], "height": size[1]})
            await check_access(page)

        # It has the name of a built-in alarm, but not that alarm's bit.
        assert set(Snapshot(STATION, bench.hub.status()).by_bit) == {"user.overflow"}
        silent = bench.hub.status().gone_stale().rules["output.fan"]
        assert {silent.value, *(part.value for part in silent.values.values())} == {None}


async def test_a_centre_that_knows_no_users_alarms_can_read_the_description():
    tables = describe(STATION)["tables"]
    assert tables["alarm"] == {}
    assert Config.model_validate(tables, extra="ignore").pumps[1].permit == "NOT input.hatch"
