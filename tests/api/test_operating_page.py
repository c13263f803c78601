"""The jobs beyond watching, in Chromium."""

import zipfile
from contextlib import asynccontextmanager

import pytest
from playwright.async_api import expect

from telemetry.notify.service import serve
from tests import user_signals
from tests.api import browsing
from tests.api.browsing import PANEL, PHONE, check_access, forgive, go, press, visit
from tests.api.conftest import NAME, PASSWORD, served
from tests.support import example
from tests.telemetry.bench import running, until
from tests.telemetry.notify.emulator import Emulator
from tests.telemetry.notify.rosters import STANDBY, notify_text

pytestmark = pytest.mark.asyncio(loop_scope="module")
browser = browsing.browser
LAPTOP = (1366, 657)
# Headless Chromium has no loudspeaker and shows no notification, so these listen in.
LISTENERS = """() => {
    Object.assign(window, {tones: [], notices: []});
    const start = OscillatorNode.prototype.start;
    OscillatorNode.prototype.start = function (at) {
        tones.push(this.frequency.value);
        start.call(this, at);
    };
    window.Notification = class {
        static permission = "granted";
        static requestPermission() {}
        constructor(title, {body}) { notices.push(this); this.text = `${title}: ${body}`; }
        close() { this.closed = true; }
    };
}"""
IN_SIGHT = """all => all.filter(one => one.checkVisibility()).map(one => {
    const {left, width, top, bottom} = one.getBoundingClientRect();
    const cover = y => document.elementFromPoint(left + width / 2, y)?.closest("main, header");
    return [top + 1, bottom - 1].every(y => cover(y) === one.closest("main, header"));
})"""
# Days whose midnight the clocks skip, west and east of Greenwich.
MIDNIGHTS = """async () => {
    const {iso, midnightOf} = await import("./static/lib/time.js");
    return [["2026-09-06", "America/Santiago"], ["2026-03-29", "Asia/Beirut"]]
        .map(day => iso(midnightOf(...day)).slice(0, 16));
}"""


@asynccontextmanager
async def logged_in(browser, bench, size):
    async with visit(browser, bench.url, size) as page:
        await page.get_by_label("Password").fill(bench.tokens["engineer"])
        await press(page, "Log in")
        await expect(page.locator("#state")).to_be_visible()
        yield page


async def saved(page, name):
    async with page.expect_download() as download:
        await press(page, name)
    return await (await download.value).path()


async def test_a_storm_is_heard_leaves_the_pumps_in_sight_and_shows_in_the_trends(
    browser, tmp_path
):
    station = user_signals.station(replace={"North lift station": NAME})
    async with served(tmp_path, station) as bench, logged_in(browser, bench, PHONE) as page:
        await page.evaluate(LISTENERS)
        await press(page, "Account and display")
        await press(page.get_by_role("group", name="Notifications"), "On")
        await press(page, "Close")
        user_signals.set_inputs(bench.plant, hatch=1, power=0.0425)
        await bench.run(400, seen_every=10)
        await page.wait_for_timeout(1100)  # its first look, at which nothing is new
        await expect(page.locator(".process")).to_contain_text("Not expected")
        assert await page.evaluate("[tones, notices]") == [[], []]

        bench.plant.inject("overload", "P1")
        await bench.run(5)
        await press(page, "Silence the sound")
        await expect(page.locator("#sound")).to_be_hidden()
        bench.plant.inject("overload", "P2")
        bench.plant.inject("open_loop", "input.h2s")
        await bench.run(700, seen_every=10)
        await expect(page.locator("#sound")).to_have_attribute("data-state", "sounding")
        await page.wait_for_function("() => tones.includes(988)")
        told = await page.evaluate("notices.map(one => one.text)")
        assert told[0] == f"{NAME}: High: P1 overload relay tripped"
        assert len(told) == len(set(told))
        assert len(bench.hub.status().alarms) >= 4

        for size, parts in [(PHONE, ".unit, .pump-states a"), (PANEL, ".unit, .pump .choices")]:
            await page.set_viewport_size({"width": size[0], "height": size[1]})
            await expect(page.locator(".alarm-strip .alarm")).to_have_count(2)
            assert await page.locator(parts).evaluate_all(IN_SIGHT) == [True] * 4
            await page.evaluate("scrollTo(0, 9999)")
            assert await page.locator("#state").evaluate_all(IN_SIGHT) == [True]
            await page.evaluate("scrollTo(0, 0)")
        await expect(page.locator(".days").first).to_contain_text("Today1 start · ")
        await expect(page.locator(".days").first).to_contain_text("Yesterday–")
        assert await page.evaluate(MIDNIGHTS) == ["2026-09-06T04:00", "2026-03-28T22:00"]
        tile = "[data-signal='input.{}']".format
        await expect(page.locator(tile("hatch"))).to_have_text(f"{user_signals.LABEL}On")
        await expect(page.locator(tile("power"))).to_contain_text("0.0425 NTU")
        await expect(page.locator(tile("h2s"))).to_contain_text("Loop open")
        await check_access(page)

        await go(page, "Alarms")
        await press(page.locator("[data-alarm='P1.overload']"), "Acknowledge with a note")
        await page.get_by_label("Note (optional)").fill("Rags again")
        await page.keyboard.press("Enter")
        await page.wait_for_function("() => notices[0].closed")
        await page.get_by_label("Alarm", exact=True).select_option(label="Every alarm of P2")
        await expect(page.get_by_role("group", name="History").locator("td .signed")).to_have_text(
            ["P2 overload relay tripped"]
        )
        await go(page, "Log")
        await page.get_by_role("searchbox").fill("rags")
        await expect(page.locator(".logged")).to_contain_text("Acknowledged P1.overloadRags again")

        await go(page, "Trends")
        await press(page, "1 h", "Series", "Inflow")
        await press(page.get_by_role("group", name="P2"), "Flow")
        await expect(page.locator(".legend").nth(1)).to_have_text("Flow P2, L/sOutflow, L/s")
        await expect(page.locator(".large .mark").nth(1)).to_have_text("High: 2.50 m")
        await expect(page.locator(".flag[data-priority=critical]").first).to_be_attached()
        await check_access(page)
        header = (await saved(page, "CSV")).read_text().splitlines()[0].split(",")
        assert ("metering.pumps.P2.flow_lps" in header, "inflow_lps" in header) == (True, False)
        await press(page, "power", "Zoom in", "Zoom in", "Zoom in")
        await page.locator("sized-drawing").first.hover()
        await expect(page.locator(".legend", has_text="power")).to_contain_text("0.0425")


async def test_an_engineer_sets_stages_swaps_a_shift_and_looks_after_the_users(browser, tmp_path):
    station = example(add=notify_text(tmp_path / "modem", add="[notify.report]\nto = []"))
    with Emulator(tmp_path / "modem") as modem:
        async with (
            served(tmp_path, station) as bench,
            running(serve(bench.hub, station.notify)),
            logged_in(browser, bench, LAPTOP) as page,
        ):
            assert await page.get_by_role("navigation").evaluate(
                "all => all.scrollHeight === all.clientHeight"
            )
            await set_stages(page, bench)
            await go(page, "On call")
            await press(page, "Swap a shift", "Confirm")
            await expect(page.locator(".call strong")).to_have_text("standby")
            await press(page.locator("[data-contact=standby]"), "Send a test")
            await press(page, "Confirm")
            await until(lambda: modem.texts)
            assert modem.texts[0][0] == STANDBY
            await check_access(page)
            await look_after_users(page, bench)


async def set_stages(page, bench):
    await go(page, "Settings")
    await expect(page.get_by_label("Start 2 (assist)")).to_have_value("1.9")
    await expect(page.get_by_label("Smoothing of the level")).to_be_hidden()
    await page.get_by_label("Start 1 (duty)").fill("1.5")
    await expect(page.locator(".mimic")).to_contain_text("Start 11.50 m")
    await press(page, "A stop for each stage")
    await page.get_by_label("Stop 2 (assist)").fill("")
    await press(page, "Review and apply")
    await expect(page.locator(".pending")).to_contain_text("Stop 2 (assist) is empty")
    await page.get_by_label("Stop 2 (assist)").fill("3 ft")
    await press(page, "Review and apply", "Apply")
    await expect(page.locator(".pending")).to_be_hidden()
    levels = bench.hub.status().levels
    assert (levels.start_m, levels.stop_m) == ([1.5, 1.9], pytest.approx([0.6, 0.9144]))

    await expect(page.get_by_label("Stop 2 (assist)")).to_have_value("0.9144")
    await press(page, "Remove stage 2", "Review and apply")
    await expect(page.locator("dialog")).to_contain_text("Start 2 (assist)1.9 mno such stage")
    await press(page, "Cancel", "Discard", "More settings (6)")
    await expect(page.get_by_label("Smoothing of the level")).to_have_value("2")


async def look_after_users(page, bench):
    dialog = page.locator("dialog")
    await go(page, "Users")
    for _ in range(2):
        await press(page, "Add a user")
        await dialog.get_by_label("Name").fill(NAME)
        await dialog.get_by_label("Password").fill(PASSWORD)
        await press(dialog, "Add")
        await expect(page.locator("[data-name^='<img']")).to_contain_text("Operator")
    await expect(dialog).to_contain_text("has an account")
    forgive(page, "409")
    await check_access(page)
    await press(page, "Cancel", "Make a token")
    await dialog.get_by_label("Name").fill("panel")
    await press(dialog, "Make")
    token = await page.locator(".token").inner_text()
    assert bench.hub.tokens.identify(token) == ("panel", "viewer")
    await press(page, "Close")
    await expect(page.locator(".token")).to_have_count(0)
    assert zipfile.is_zipfile(await saved(page, "Download a backup"))
