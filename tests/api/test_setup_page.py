"""From an empty folder to a pumping station, and a change to it, with nothing but a browser."""

import asyncio
import os
import re
from pathlib import Path

import pytest
from playwright.async_api import expect

from tests.api.browsing import (
    DESKTOP,
    PANEL,
    PHONE,
    browser,  # noqa: F401
    check_access,
    forgive,
    press,
    visit,
)
from tests.support import Processes, eventually, example_text, free_port
from wetwell import load_station

pytestmark = pytest.mark.asyncio(loop_scope="module")
SECRET = "Zk3-very-secret"
PICTURES = os.environ.get("WETWELL_PICTURES")  # a folder for every screen, at each size
# Between them, these have every kind of part. With pictures, each screen is checked.
CHECKED = {"wizard-Levels", "wizard-Simulated day", "tests", "file", "certificate"}


async def look(page, name):
    if PICTURES or name in CHECKED:
        await check_access(page)
    for size in (PHONE, PANEL, DESKTOP) if PICTURES else ():
        await page.set_viewport_size({"width": size[0], "height": size[1]})
        await asyncio.sleep(0.2)
        assert await page.evaluate("document.documentElement.scrollWidth <= innerWidth"), name
        await page.screenshot(path=Path(PICTURES, f"{name}-{size[0]}.png"), full_page=True)


async def fill(scope, boxes):
    for label, text in boxes.items():
        await scope.get_by_label(label, exact=True).fill(text)


async def leave_step(page, name):
    await look(page, f"wizard-{name}")
    await press(page, "Next")
    await expect(page.get_by_role("heading", level=2)).not_to_have_text(name)


def group(page, name):
    return page.get_by_role("group", name=name, exact=True)


async def describe_the_plant(page, io_port):
    await fill(page, {"Station name": "Mill lane Ñ"})
    await press(page, "US units")
    await leave_step(page, "Station")
    await fill(page, {"Inside diameter (ft)": "2.5 m", "Overflow level (ft)": "ten"})
    await press(page, "Next")
    await expect(page.get_by_role("list", name="Faults")).to_contain_text("well.overflow")
    await fill(page, {"Overflow level (ft)": "10.5"})
    await leave_step(page, "Well")
    await fill(page, {"Flow (gpm)": "540", "Rated current (A)": "11"})
    await leave_step(page, "Pumps")
    await fill(page, {"Start of the duty pump (ft)": "3.3"})
    await expect(page.locator(".well-marks")).to_contain_text("3.30 ft · Start of the duty pump")
    await leave_step(page, "Levels")
    await fill(page, {"Host": "127.0.0.1", "Port": str(io_port)})
    await leave_step(page, "Devices")


async def wire_the_signals(page):
    await fill(group(page, "level"), {"Value, high end (ft)": "4 m", "Address": "30001"})
    for pump in ("P1", "P2"):
        await fill(group(page, f"{pump}.current"), {"Value, high end (A)": "50"})
    hints = page.get_by_role("list", name="Wiring hints")
    await expect(hints).to_contain_text("level: input_register = 0 gives")
    await fill(group(page, "level"), {"Address": "0"})
    await expect(group(page, "level").locator(".live")).to_have_text(re.compile(r"ft\s*raw \d{4}"))
    await leave_step(page, "Signals")


async def finish(page, url):
    await press(page, "Add a contact")
    await fill(page, {"Name": "Duty desk", "Apprise URL": url})
    await leave_step(page, "Contacts")
    await fill(page, {"Mean inflow (gpm)": "20"})
    await press(page, "Simulate a day")
    await expect(page.get_by_role("row", name="Starts of P2")).to_be_visible(timeout=150_000)
    await leave_step(page, "Simulated day")
    await fill(page, {"Name": "fitter", "Password": "a long phrase"})
    await fill(page, {"Password again": "a long phrase"})
    await page.get_by_label("I have checked each output").check()
    await look(page, "wizard-Start")
    await press(page, "Start the station")


async def prove_and_calibrate(page):
    await press(page, "Signals")
    await expect(group(page, "level")).to_contain_text("io input_register 0")
    await press(group(page, "P2.run"), "Pulse")
    await press(page, "Confirm")
    await expect(group(page, "P2.run")).to_contain_text("P2.running went on")
    await look(page, "signals")
    await press(page, "Tests")
    await fill(page, {"Depth by tape (ft)": "3.6"})
    await press(page, "Record")
    await expect(page.get_by_text("and the tape 3.60 ft")).to_be_visible()
    await look(page, "tests")
    await press(page, "Correct the zero")
    await expect(page.locator(".review .added")).to_contain_text(re.compile(r'offset = ".* ft"'))
    await look(page, "file")
    await press(page, "Apply")
    await press(page.get_by_role("dialog"), "Apply")
    await expect(page.get_by_role("dialog")).to_be_hidden()


async def test_from_an_empty_folder_to_a_pumping_station(browser, tmp_path):  # noqa: F811
    io_port, port, site = free_port(), free_port(), tmp_path / "site"
    panel = tmp_path / "panel.toml"  # it stands for the real plant
    panel.write_text(example_text(replace={"5020": str(io_port)}))
    (scenario := tmp_path / "full.toml").write_text('level = "1.2 m"\n')
    with Processes(tmp_path) as processes:
        plant = processes.wetwell("plant", panel, "--inflow", "2 L/s", "--scenario", scenario)
        station = processes.wetwell("run", "--data", site, "--port", port)
        code = eventually(
            lambda: re.search(r"the code (\S+)\n", station.log.read_text()), "a code"
        )[1]
        async with visit(browser, f"http://127.0.0.1:{port}/", DESKTOP) as page:
            await fill(page, {"One-time code": code.lower()})
            await look(page, "wizard-code")
            await press(page, "Begin")
            await describe_the_plant(page, io_port)
            await wire_the_signals(page)
            await finish(page, url := f"json://127.0.0.1:{port}/{SECRET}")

            await expect(page.get_by_role("heading", level=1)).to_have_text("Mill lane Ñ")
            await expect(page.locator(".pump[data-state=running]")).to_contain_text("P1")
            assert "running: P1" in plant.log.read_text()
            await page.get_by_role("navigation").get_by_role("link", name="Set-up").click()
            text = (file := site / "station/station.toml").read_text()
            await expect(page.get_by_role("textbox", name="Station file")).to_have_value(text)
            assert '\noverflow = "10.5 ft"  # The level at which the well spills.\n' in text
            assert SECRET not in text + await page.content()
            assert load_station(file).notify.contact["duty-desk"].url.read() == url

            await prove_and_calibrate(page)
            await press(page, "Certificate")  # while the trial goes on, and still logged in
            certificate = page.locator(".certificate")
            await expect(certificate).to_contain_text("P1.run has not been pulsed.")
            await expect(certificate).to_contain_text("P2.running went on")
            await expect(certificate).not_to_contain_text("differs from the tape")
            await look(page, "certificate")
            if PICTURES:
                await page.pdf(path=Path(PICTURES, "certificate.pdf"))
            await press(page, "Versions")
            version = page.get_by_role("listitem").filter(has_text="Version 2")
            await expect(version).to_contain_text("In use", timeout=90_000)
            await look(page, "versions")
            assert load_station(file).signal["level"].offset
            # No code yet, half-typed signals, and the two restarts.
            for meant in ("401", "422", "404", "net::ERR_"):
                forgive(page, meant)
