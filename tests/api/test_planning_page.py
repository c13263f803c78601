"""A station that plans, in its two real processes, seen in Chromium."""

import time
from datetime import UTC, datetime

import pytest
from playwright.async_api import expect

from controller.runtime._state_file import StateFile
from tests.api import browsing
from tests.api.browsing import DESKTOP, check_access, press, visit
from tests.support import eventually
from tests.wetwell.panel import Panel

pytestmark = pytest.mark.asyncio(loop_scope="module")
browser = browsing.browser


@pytest.fixture
def panel(processes, tmp_path):
    """A well that holds some hours of its inflow, which it has learned. Power is dear for now."""
    panel, hour = Panel(processes, tmp_path), datetime.now(UTC).hour
    cheaper = f"{(hour + 3) % 24:02}:00"
    text = panel.file.read_text().replace('diameter = "2.5 m"', 'diameter = "20 m"', 1)
    panel.file.write_text(
        text.replace("Europe/Madrid", "UTC")
        + '\n[planning]\naim = "cost"\n[metering.tariff]\nprice = 0.1\ncurrency = "EUR"\n'
        + f'rates = [{{ from = "{hour}:00", to = "{cheaper}", price = 0.3 }}]'
    )
    pattern = {"daily": [0.012] * 24, "days": [7] * 24}
    StateFile(panel.data).save({"well": {"planning": {"pattern": pattern}}})
    panel.start_plant("--speed", 1, "--inflow", "12 L/s")
    panel.start_controller()
    eventually(lambda: (panel.call("plan") or {}).get("steps"), "a plan")
    return panel


async def test_the_page_shows_the_plan_and_says_why_the_pumps_wait(browser, panel):
    plan = panel.call("plan")
    assert [span["price_per_kwh"] for span in plan["prices"]][:3] == [0.3, 0.1, 0.3]
    assert datetime.fromisoformat(plan["steps"][-1]["end"]).timestamp() > time.time() + 86400
    async with visit(browser, f"http://127.0.0.1:{panel.port}", DESKTOP, locale="es") as page:
        await page.get_by_label("Contraseña").fill(panel.token.strip())
        await press(page, "Entrar")
        card = page.locator(".plan")
        await expect(card).to_contain_text("Las bombas siguen el plan.")
        await expect(card.locator("rect.ran")).to_have_count(len(plan["steps"]))
        waits = page.get_by_text("cuando la energía es más barata").first
        await expect(waits).to_contain_text("P1 espera hasta las ")
        await check_access(page)
