"""Chromium, for the station's page and the centre's. A module's tests share it, and its loop."""

from contextlib import asynccontextmanager

import pytest
import pytest_asyncio
from playwright.async_api import async_playwright, expect

from tests.support import ROOT, peer

expect.set_options(timeout=30_000)
PHONE, PANEL, DESKTOP = (360, 740), (800, 480), (1280, 800)
AXE = ROOT / ".peers/node_modules/axe-core/axe.min.js"
FINDINGS = """async () => (await axe.run({resultTypes: ["violations"]})).violations
    .filter(({impact}) => impact === "serious" || impact === "critical")
    .map(({id, nodes}) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`)"""


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def browser():
    chromium = peer("chromium")
    if not AXE.exists():
        pytest.skip("needs axe-core: run scripts/install-peers")
    async with async_playwright() as playwright:
        yield await playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])


@asynccontextmanager
async def visit(browser, url, size, **options):
    """A page that must log no error, and ask nothing of any other address."""
    viewport = {"width": size[0], "height": size[1]}
    async with await browser.new_context(viewport=viewport, **options) as context:
        page = await context.new_page()
        errors = page.errors = []
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("console", lambda line: line.type == "error" and errors.append(line.text))
        page.on("request", lambda ask: ask.url.startswith(url) or errors.append(ask.url))
        await page.goto(url)
        yield page
        assert errors == []


async def check_access(page):
    if not await page.evaluate("'axe' in window"):
        await page.evaluate(AXE.read_text("utf-8"))
    assert await page.evaluate(FINDINGS) == []
    assert await page.evaluate("document.documentElement.scrollWidth <= innerWidth")


async def press(scope, *names):
    for name in names:
        await scope.get_by_role("button", name=name, exact=True).first.click()


async def go(page, name):
    pages = page.get_by_role("navigation")
    link = pages.get_by_role("link", name=name, include_hidden=True)
    await expect(link).to_be_attached()
    if await link.is_hidden():
        await pages.get_by_role("button").click()
        link = page.get_by_role("dialog").get_by_role("link", name=name)
    await link.click()


def forgive(page, text):
    """The browser logs each request that fails, and some are meant to."""
    page.errors[:] = [error for error in page.errors if text not in error]
