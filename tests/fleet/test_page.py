"""The centre's page in Chromium, with a real broker behind it."""

import asyncio
import random
import re
from contextlib import asynccontextmanager
from itertools import combinations

import pytest
from playwright.async_api import expect

import fleet
from tests.api import browsing
from tests.api.browsing import DESKTOP, PHONE, check_access, forgive, go, press, visit
from tests.api.conftest import NAME
from tests.fleet.town import Speaker, open_centre, open_station

pytestmark = pytest.mark.asyncio(loop_scope="module")
browser = browsing.browser
BOXES = "all => all.map(one => one.getBoundingClientRect().toJSON())"


@asynccontextmanager
async def log_in(browser, desk, size, role="engineer", **options):
    url = str((await desk.ask("GET", "me")).url.join("/"))
    async with visit(browser, url, size, **options) as page:
        await page.locator("[name=password]").fill(desk.tokens[role])
        await page.keyboard.press("Enter")
        await expect(page.locator("#state")).to_be_visible()
        yield page


async def open_page(page, address):
    await page.evaluate("address => location.hash = address", address)


async def test_an_engineer_works_a_station_from_the_centre(browser, broker, tmp_path):
    async with open_centre(tmp_path, broker.port) as desk, log_in(browser, desk, DESKTOP) as page:
        await expect(page.locator("main")).to_contain_text("No station has reported yet")
        notice, key = page.locator("#notice"), fleet.station_key(tmp_path / "centre", "north-lift")
        async with open_station(tmp_path, broker.port, key=key) as bench:
            bench.plant.inject("overload", "P2")
            await bench.run(10)
            row = page.locator("[data-station=north-lift]")
            await expect(row).to_contain_text("P2 overload relay tripped")
            await expect(row.get_by_label("P2: Unavailable")).to_be_visible()
            await expect(page).to_have_title("1 alarm · Control centre")
            await expect(page.locator("#sound")).to_have_attribute("data-state", "sounding")

            await go(page, "Alarms")
            await press(page.locator("[data-alarm='P2.overload']"), "Acknowledge")
            await expect(notice).to_have_text("North-Lift: Accepted.")
            assert [one.id for one in bench.hub.status().alarms if one.acknowledged] == [
                "P2.overload"
            ]

            await go(page, "Stations")
            await page.locator(".sheet").click()  # a lone station is in the middle
            await expect(page.locator("#level")).to_have_text(f"{bench.hub.status().level_m:.2f} m")
            await expect(page.locator("#age")).to_have_text(re.compile(r"Reported \d+ s ago"))
            await press(page, "Hold the pumps", "Confirm")
            await expect(page.locator("#hold")).to_contain_text("Held by the engineer")

            await desk.until("stations/north-lift/settings", bool)
            await go(page, "Settings")
            await page.get_by_label("Stop", exact=True).fill("5")
            await press(page, "Review and apply", "Apply")
            await expect(notice).to_have_text(re.compile("North-Lift: Refused: .*must be below"))
            forgive(page, "422")
            await page.get_by_label("Stop", exact=True).fill("0.7")
            await press(page, "Review and apply", "Apply")
            await expect(notice).to_have_text("North-Lift: The settings are in force.")
            assert bench.hub.status().levels.stop_m == [0.7]

            await go(page, "Network")
            await expect(row).to_contain_text("Held by the engineer")
            await check_access(page)
            await go(page, "Journal")
            outcomes = ["Accepted", "Refused", "Accepted", "Accepted"]
            await expect(page.locator("td .badge")).to_have_text(outcomes)
            await expect(page.get_by_text("Held the pumps for 10 min")).to_be_visible()
            await check_access(page)

            await go(page, "Reports")
            await expect(page.locator("td").first).to_have_text("North-Lift")
            await check_access(page)
            async with page.expect_download() as saving:
                await page.get_by_role("link", name="CSV").click()
            assert "North-Lift" in (await (await saving.value).path()).read_text("utf-8")


async def test_stations_that_say_little_or_nothing(browser, broker, tmp_path, monkeypatch):
    monkeypatch.setattr("fleet._commands.PATIENCE", 1.0)
    async with open_centre(tmp_path, broker.port) as desk:
        with Speaker(broker.port) as speaker:
            speaker.status("plain", name=NAME, mqtt={"commands": "operator"})
            speaker.status("deaf", alarms=["high_level"])
            speaker.say("mute", "online", True)
            speaker.say("plain", "event", b"{")
            await desk.until("diagnostics", lambda found: found["dropped"])
            async with log_in(browser, desk, PHONE, color_scheme="dark") as page:
                main, notice, lost = map(page.locator, ("main", "#notice", "#lost"))
                await go(page, "Journal")
                await expect(page.get_by_role("row", name="Malformed")).to_contain_text(NAME)
                for station, heading in [("mute", "mute"), ("plain", NAME)]:
                    for name in ("pumps", "alarms", "trends", "reports", "settings", "overview"):
                        await open_page(page, f"#/station/{station}/{name}")
                        await expect(page.locator("h1")).to_have_text(heading)
                        await expect(main).to_have_class(name)
                        await expect(main).not_to_contain_text("Loading")
                await expect(page.locator("#level")).to_have_text("1.20 m")

                delayed = asyncio.Future()
                await page.route("**/mode", lambda request: delayed.set_result(request))
                await press(page, "Off", "Confirm")
                await expect(notice).to_have_text(f"{NAME}: Waiting for its answer…")
                await (await delayed).continue_()
                await expect(notice).to_contain_text(f"{NAME}: Timed out")
                await go(page, "Settings")
                await expect(page.locator("#controls")).to_contain_text("only an operator's")

                await open_page(page, "#/station/deaf/")
                await expect(page.locator("#controls")).to_contain_text("takes no commands")
                await expect(page.get_by_role("button", name="Hand")).to_be_disabled()
                speaker.say("deaf", "online", False)
                await expect(lost).to_contain_text("The station is offline. It was last heard on")
                await expect(main).not_to_contain_text("controller")
                await press(page, "Acknowledge")
                await expect(notice).to_contain_text("acknowledged here, but not yet on site")
                await check_access(page)
                await press(page, "Retire", "Confirm")
                await expect(page.locator(".station a")).to_have_text(["mute", NAME])
                for status in ("409", "504"):
                    forgive(page, status)


async def test_an_outage_in_spanish_and_a_centre_that_is_blind_or_gone(browser, broker, tmp_path):
    async with open_centre(tmp_path, broker.port, '[centre]\nsilent_after = "1 s"') as desk:
        with Speaker(broker.port) as speaker:
            speaker.status("well", alarms=["constructor"])
            for station in "abc":
                speaker.status(station)
                speaker.say(station, "online", False)
        await desk.alarms(lambda alarms: sum(one["covered"] for one in alarms.values()) == 3)
        async with log_in(browser, desk, PHONE, "viewer", locale="es") as page:
            lost, level = page.locator("#lost"), page.locator("[data-station=well] .gauge")
            counts = page.locator(".counts strong")
            await go(page, "Alarmas")
            await expect(page.locator(".alarm")).to_have_count(2)
            await expect(page.locator("main")).to_contain_text("sin contacto: 3 de 4")
            await press(page, "Alarmas que el corte explica: 3")
            await expect(page.locator(".fold .alarm a")).to_have_text(list("abc"))
            await expect(page.get_by_role("button", name="Reconocer").last).to_be_disabled()
            await check_access(page)

            await go(page, "Estaciones")
            await expect(counts).to_have_text(["4", "1", "4", "3", "0"])
            await expect(level).to_have_text("1,20 m")
            await page.context.set_offline(True)
            await expect(lost).to_contain_text("Sin contacto con el centro de control")
            await expect(page).to_have_title(re.compile("^Sin contacto"))
            await expect(level).to_have_text("–")
            await page.context.set_offline(False)
            await expect(level).to_have_text("1,20 m")
            forgive(page, "ERR_INTERNET_DISCONNECTED")

            broker.process.kill()
            await expect(lost).to_contain_text("El centro no ve ninguna estación")
            await expect(counts).to_have_text(["4", "–", "–", "–", "–"])
            await expect(level).to_have_text("–")


async def test_the_plan_is_true_and_readable_with_a_crowd_and_a_wild_one(browser, broker, tmp_path):
    # At 60° north these three make a right angle with sides of 10 km.
    corners = {"corner": (60, 10), "north": (60.09, 10), "east": (60, 10.18)}
    chance = random.Random(1)
    crowd = {f"s{n}": (chance.gauss(60.04, 0.004), chance.gauss(10.09, 0.008)) for n in range(60)}
    places = corners | crowd | {"wild": (10, 60)}
    text = "".join(
        f"[station.{name}]\nlatitude = {north}\nlongitude = {east}\n"
        for name, (north, east) in places.items()
    )
    async with open_centre(tmp_path, broker.port, f'{text}feeds = "corner"') as desk:
        with Speaker(broker.port) as speaker:
            for name in places:
                speaker.status(name, alarms=["overflow"] * (name in corners))
            speaker.status("nowhere", name="Río Seco")
        await desk.station("nowhere")
        async with log_in(browser, desk, DESKTOP, color_scheme="dark") as page:
            plan, rows = page.locator(".beside"), page.locator(".station")
            await expect(plan).to_contain_text("Far from the rest: wild")
            await expect(plan).to_contain_text("Without coordinates: Río Seco")
            await expect(rows).to_have_count(30)

            async def side():
                """Of the square that the three marks span, in pixels and by the scale bar."""
                marks, bar = [
                    await plan.locator(part).evaluate("path => path.getBoundingClientRect()")
                    for part in (".marks[data-state=critical]", ".scale path")
                ]
                assert marks["width"] == pytest.approx(marks["height"], rel=0.01)
                count = await plan.locator(".scale text").first.text_content()
                pixels = marks["width"] - 20
                return pixels, pixels / bar["width"] * float(count.removesuffix(" km"))

            await expect(plan.locator(".labels text").first).to_have_text("corner")
            pixels, kilometres = await side()
            assert pixels > 300
            assert kilometres == pytest.approx(10, rel=0.02)
            labels = await plan.locator(".labels text").evaluate_all(BOXES)
            assert 6 < len(labels) < len(crowd)
            for a, b in combinations(labels, 2):
                apart = a["right"] <= b["left"] or b["right"] <= a["left"]
                assert apart or abs(a["top"] - b["top"]) >= 12

            await page.locator(".sheet").press("-")
            assert await side() == pytest.approx((pixels / 2, 10), rel=0.02)
            await press(page, "Show all")
            await expect(plan.locator(".labels")).to_contain_text("wild")

            await press(page, "Next", "Next")
            await expect(rows).to_have_count(5)
            await page.get_by_label("Search stations").fill("SECO rio")
            await expect(rows.get_by_role("link")).to_have_text(["Río Seco"])
