"""The station's page in Chromium."""

import pytest
from playwright.async_api import expect

from telemetry.tokens import Role
from tests.api import browsing
from tests.api.browsing import DESKTOP, PANEL, PHONE, check_access, forgive, go, press, visit
from tests.api.conftest import NAME, PASSWORD, Panel, served
from tests.support import example

pytestmark = pytest.mark.asyncio(loop_scope="module")
browser = browsing.browser


async def test_a_setting_that_cannot_work_says_why_and_is_mended(browser, tmp_path):
    station = example(replace={'start_stagger = "5 s"': 'start_stagger = "5 min"'})
    async with served(tmp_path, station) as bench, visit(browser, bench.url, DESKTOP) as page:
        bench.accounts.add("fitter", Role.ENGINEER, PASSWORD)
        await page.get_by_label("Name").fill("fitter")
        await page.get_by_label("Password").fill(PASSWORD)
        await press(page, "Log in")
        await go(page, "Settings")
        fault = page.locator(".setting .problem")
        await expect(fault).to_contain_text("control.start_stagger: is 300 s, but at an inflow")
        await check_access(page)
        await page.locator("[id='control.start_stagger']").fill("6")
        await press(page, "Review and apply", "Apply")
        await expect(fault).to_have_count(0)
        assert bench.hub.status().changed_settings == {"control.start_stagger": "6 s"}


@pytest.mark.parametrize(("size", "theme"), [(PHONE, "light"), (DESKTOP, "dark")])
async def test_an_engineer_works_the_station(browser, tmp_path, size, theme):
    async with (
        served(tmp_path) as bench,
        visit(browser, bench.url, size, color_scheme=theme) as page,
    ):
        bench.accounts.add("fitter", Role.ENGINEER, PASSWORD)
        await page.get_by_label("Name").fill("Fitter")
        await page.get_by_label("Password").fill(PASSWORD)
        await check_access(page)
        await press(page, "Log in")
        await expect(page.get_by_role("heading", level=1)).to_have_text(NAME)
        await expect(page.locator("#state")).to_have_text("Normal")

        await press(page, "Hand", "Cancel", "Off", "Confirm")
        await expect(page.locator("[data-pump=P1]")).to_contain_text("P1 is switched off")
        commands = await bench.hub.store.journal.read(kinds=["command"])
        assert [(c.detail["user"], c.detail["command"]["mode"]) for c in commands] == [
            ("fitter", "off")
        ]

        await press(page, "Hold the pumps", "30 min", "Confirm")
        await expect(page.locator("#hold")).to_have_text("Held by fitter, 30 min left")
        await press(page, "Release", "Confirm")
        await expect(page.locator("#hold")).to_be_hidden()
        assert bench.hub.status().site.held_by is None

        bench.plant.inject("overload", "P2")
        await bench.run(5)
        alarm = page.locator("[data-alarm='P2.overload']")
        await press(alarm, "Acknowledge")
        await expect(alarm).to_have_attribute("data-state", "acknowledged")
        await check_access(page)
        await go(page, "Alarms")
        await press(alarm, "Shelve")
        await press(page, "8 h", "Confirm")  # which waits for the reason
        await page.get_by_label("Reason").fill(NAME)
        await press(page, "Confirm")
        await expect(alarm).to_contain_text("Shelved · 8 h left")
        await expect(page.get_by_text("Acknowledged by fitter")).to_be_visible()
        await check_access(page)

        await go(page, "Settings")
        stop = page.get_by_label("Stop", exact=True)
        await stop.fill("5")
        await press(page, "Review and apply", "Apply")
        await expect(page.locator(".pending")).to_contain_text("must be below")
        forgive(page, "422")
        await check_access(page)
        await stop.fill("0,75")
        await press(page, "Review and apply", "Apply")
        await expect(page.locator("pre")).to_have_text('[levels]\nstop = ["0,75 m"]')
        assert bench.hub.status().levels.stop_m == [0.75]
        await press(page, "Undo", "Confirm")
        await expect(stop).to_have_value("0.6")

        for name, shown in [
            ("Pumps", ".point.best >> nth=-1"),
            ("Trends", ".idle >> nth=0"),
            ("Log", ".note"),
            ("Reports", "td >> nth=0"),
            ("Diagnostics", "text=levels.stop = 0,75 m"),
        ]:
            await go(page, name)
            await expect(page.locator(shown)).to_be_attached()
            await check_access(page)

        await go(page, "Overview")
        await page.context.set_offline(True)
        await expect(page.locator("#lost")).to_contain_text("No contact with the station")
        await expect(page.locator("main")).to_have_css("filter", "grayscale(1)")
        await expect(page.get_by_role("button", name="Hand").first).to_be_disabled()
        await check_access(page)
        await page.context.set_offline(False)
        await expect(page.locator("#lost")).to_be_hidden()
        forgive(page, "ERR_INTERNET_DISCONNECTED")

        bench.accounts.remove("fitter")
        await expect(page.get_by_text("Your session has ended")).to_be_visible()
        forgive(page, "401")


async def test_the_demo_opens_by_itself_and_shows_gaps_and_a_silent_controller(browser, tmp_path):
    async with served(tmp_path, demo_token="ww_demo", simulator=Panel) as bench:
        await bench.run(400)
        async with visit(browser, bench.url, PANEL) as page:
            await page.get_by_label("Fault").select_option(label="Level sensor's cable breaks")
            await press(page, "Inject")
            mend = page.get_by_role("button", name="Mend")
            await expect(mend).to_be_visible()
            await bench.run(200)
            await expect(page.locator("#level")).to_have_text("–")
            await mend.click()
            await expect(mend).to_be_hidden()
            await bench.run(200)
            await expect(page.locator("#level")).to_have_text(f"{bench.hub.status().level_m:.2f} m")

            await go(page, "Trends")
            await press(page, "1 h", "Zoom in")
            await expect(page.locator(".large .series")).to_have_count(2)  # either side of the gap
            assert await page.locator(".large path.ran").first.get_attribute("d")
            ends = {"source_position": {"x": 60, "y": 50}, "target_position": {"x": 600, "y": 50}}
            await page.locator(".large").drag_to(page.locator(".large"), **ends)
            await expect(page.locator(".large .series")).to_have_count(0)  # before it began

            await go(page, "Overview")
            bench.silent = True
            await expect(page.locator("#lost")).to_contain_text("The controller is not answering")
            await expect(page.locator("#level")).to_have_text("–")


async def test_a_viewer_reads_a_booster_set_in_spanish_and_us_units(browser, tmp_path):
    async with (
        served(tmp_path, example("booster"), http={"units": "us"}) as bench,
        visit(browser, bench.url, PANEL, locale="es-MX") as page,
    ):
        await page.get_by_label("Contraseña").fill(f" {bench.tokens['viewer']}\u200b")
        await press(page, "Entrar")
        bench.plant.inject("overload", "P1")
        await bench.run(5)
        psi = f"{bench.hub.status().pressure_bar * 14.5038:.1f} psi".replace(".", ",")
        await expect(page.locator("#level")).to_have_text(psi)
        await expect(page.locator("[data-pump=P1]")).to_contain_text("P1 se ha disparado")
        await expect(page.locator("[data-alarm='P1.overload']")).to_contain_text("rearme P1")
        await expect(page.get_by_role("button", name="Reconocer").first).to_be_disabled()

        await go(page, "Informes")
        await page.goto(await page.get_by_text("Para imprimir").evaluate("link => link.href"))
        await expect(page.locator("html")).to_have_attribute("lang", "es")


async def test_a_level_in_feet_is_refused_in_feet_and_in_spanish(browser, tmp_path):
    async with (
        served(tmp_path, example("us-triplex"), http={"units": "us"}) as bench,
        visit(browser, bench.url, DESKTOP, locale="es-MX") as page,
    ):
        await page.get_by_label("Contraseña").fill(bench.tokens["engineer"])
        await press(page, "Entrar")
        await go(page, "Ajustes")
        await page.locator("[id='levels.high_alarm']").fill("6,5")
        await press(page, "Revisar y aplicar", "Aplicar")
        await expect(page.get_by_role("alert").filter(has_text="ft")).to_contain_text(
            "7 ft debe ser menor que"
        )
        forgive(page, "422")
