"""Fixtures for a real browser. `page` fails its test on any console error or request that leaves the site."""

import re
from urllib.parse import urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.outside import program

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
QUIET_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
]
WAIT_MS = 60_000
# What htmx logs if a page is left while it polls. A request that really fails has a line of Chromium's too.
LEFT_DURING_A_REQUEST = ("htmx:afterRequest", "htmx:sendAbort", "htmx:sendError")


@pytest.fixture(scope="session")
def browser():
    # The shell is the same engine without the windows, and takes a quarter less processor time.
    path = program("chromium-headless-shell", *BROWSERS)
    expect.set_options(timeout=WAIT_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET_FLAGS)


@pytest.fixture
def page(browser):
    with browser.new_context(viewport={"width": 1360, "height": 900}) as context:
        context.set_default_timeout(WAIT_MS)
        page = context.new_page()
        page.faults = []

        def note_if_outside(request):
            url = urlsplit(request.url)
            if url.scheme in ("http", "https") and url.hostname not in ("localhost", "127.0.0.1"):
                page.faults.append(f"loaded {request.url}")

        def note_if_error(message):
            if message.type == "error" and message.text not in LEFT_DURING_A_REQUEST:
                page.faults.append(message.text)

        page.on("request", note_if_outside)
        page.on("console", note_if_error)
        page.on("pageerror", lambda error: page.faults.append(str(error)))
        yield page
    assert page.faults == []


@pytest.fixture
def visit(page, live_server, client):
    """`visit(path, user)` opens a page of the test's own database, logged in as that user from then on."""

    def visit(path, user=None):
        if user:
            client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
            cookie = {"name": "sessionid", "value": client.cookies["sessionid"].value, "url": live_server.url}
            page.context.add_cookies([cookie])
        page.goto(live_server.url + path)
        return page

    return visit


def arrived(page, ending):
    """Wait for an address that ends with this pattern.

    `page.wait_for_url` fails if one navigation replaces another, as when a job's page reloads itself.
    """
    expect(page).to_have_url(re.compile(f"{ending}$"))
    page.wait_for_load_state()
    return page


def serious_faults(page):
    """What axe-core holds against the page as it stands."""
    violations = Axe().run(page).response["violations"]
    return [
        (violation["id"], node["html"][:200])
        for violation in violations
        if violation["impact"] in ("serious", "critical")
        for node in violation["nodes"]
    ]


def overflows(page):
    return page.evaluate("document.documentElement.scrollWidth > document.documentElement.clientWidth")


DRAWN = """() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  return !document.querySelector(".board[aria-busy=true]")
    && all(".drawing").every((chart) => chart.querySelector(".main-svg :is(.trace, .sankey, .xtick)"))
    && all(".sheet").every((sheet) => sheet.querySelector(".ag-center-cols-container .ag-cell"))
    && all(".drawing, .sheet").length > 0;
}"""


def drawn(page):
    """Waits until the page has charts or grids, and all of them are drawn."""
    page.wait_for_function(DRAWN)
    return page


CLIPPED = """() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const cut = (label) => {
    const [own, frame] = [label, label.closest(".drawing")].map((part) => part.getBoundingClientRect());
    const beyond = [frame.left - own.left, own.right - frame.right];
    beyond.push(frame.top - own.top, own.bottom - frame.bottom);
    return own.width && Math.max(...beyond) > 1;
  };
  const cramped = (part) => part.scrollWidth > part.clientWidth + 1;
  return [
    ...all(".drawing .main-svg text").filter((label) => !label.closest(".hoverlayer")).filter(cut),
    ...all(".ag-cell, .ag-header-cell-text, .ag-center-cols-viewport").filter(cramped),
  ].map((part) => part.textContent.slice(0, 60));
}"""


def clipped(page):
    """The charts' labels and the grids' cells that don't show whole."""
    return page.evaluate(CLIPPED)
