"""Chromium, for tests and benchmarks."""

import os
import shutil
import time
from contextlib import contextmanager
from urllib.parse import urljoin

from playwright.sync_api import sync_playwright

from tests.processes import wait_until

_CHROMIUMS = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
SETTLED = """() => document.querySelector("[data-screen]:not([data-leaving])")
    && !document.querySelector("[data-panel]:not([data-state=drawn])")"""
_COUNT_CALLBACKS = """{
    const send = window.fetch;
    window.callbacksUnderWay = 0;
    window.fetch = (url, options) => {
        if (!String(url).includes("_dash-update-component")) return send(url, options);
        callbacksUnderWay += 1;
        return send(url, options).finally(() => setTimeout(() => (callbacksUnderWay -= 1), 30));
    };
}"""


def chromium_path():
    """The system's Chromium or Chrome; None means Playwright's own. The headless shell is much the cheapest."""
    names = [os.environ.get("ICTAFLOW_CHROMIUM", ""), *_CHROMIUMS]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium_path(), args=_QUIET)


@contextmanager
def chromium_profile(folder):
    """A profile on disk, which keeps compiled scripts. That halves the cost of opening a page with figures."""
    with sync_playwright() as playwright:
        yield playwright.chromium.launch_persistent_context(
            folder, executable_path=chromium_path(), args=_QUIET, viewport={"width": 1366, "height": 768}
        )


@contextmanager
def page_in(profile, url):
    """A page that finds nothing of earlier ones but cached scripts. To change its clock, use `open_page`."""
    others, page = profile.pages, profile.new_page()
    profile.clear_cookies()
    stored = {"origin": url, "storageTypes": "local_storage,indexeddb"}
    profile.new_cdp_session(page).send("Storage.clearDataForOrigin", stored)
    goto = page.goto
    page.goto = lambda address, **options: goto(urljoin(url, address), **options)
    try:
        yield _watched(page, url)
    finally:
        for opened in set(profile.pages) - set(others):
            opened.close()


def open_page(browser, url, width=1366, height=768, **options):
    """A page of its own browser profile."""
    context = browser.new_context(base_url=url, viewport={"width": width, "height": height}, **options)
    return _watched(context.new_page(), url)


def _watched(page, url):
    """`page.faults` gathers console errors and requests to other hosts."""
    page.set_default_timeout(90_000)
    page.add_init_script(_COUNT_CALLBACKS)
    page.faults = []

    def note_error(message):
        if message.type == "error":
            page.faults.append(f"{message.text} at {message.location['url']}")

    page.on("console", note_error)
    page.on("pageerror", lambda error: page.faults.append(str(error)))
    local = (url, "blob:", "data:")
    page.on("request", lambda request: request.url.startswith(local) or page.faults.append(request.url))
    return page


def show_research_views(page):
    """For every address that the page opens from now on."""
    page.add_init_script("if (location.host) localStorage.setItem('research-views', 'on')")
    return page


def forgive_failed_requests(page, ending=""):
    """Chromium logs each request that is refused or lost, as some tests intend. A script's error still counts.

    With `ending`, only the requests whose address ends so are forgiven.
    """
    page.faults[:] = [
        fault for fault in page.faults if not (fault.startswith("Failed to load resource") and fault.endswith(ending))
    ]


def wait_in(page, script, seconds=90, pause=10):
    """Poll a function in the page until it is true. Playwright's own wait needs `eval`, which the page forbids."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        if value := page.evaluate(script):
            return value
        page.wait_for_timeout(pause)
    raise AssertionError(f"never true: {script}")


def intercept(page, address, handler, **options):
    """`page.route` on an open page. Chromium starts to intercept a moment later, and until then lets requests pass."""
    page.route("**/healthz?probe", lambda route: route.fulfill(status=204))
    page.route(address, handler, **options)
    wait_in(page, "async () => (await fetch('/healthz?probe')).status === 204")


def first_held(page, routes):
    """Wait for a route's handler to put a request in this list. Handlers run only while Playwright is being called."""
    return wait_until(lambda: page.wait_for_timeout(10) or routes, what="a request")[0]


def settle(page):
    """Wait until every callback is answered, the screen is laid out and every panel is drawn."""
    page.wait_for_timeout(100)
    wait_in(page, f"() => !window.callbacksUnderWay && ({SETTLED})()", pause=50)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def figure_of(page, panel):
    """A panel's traces and layout, as Plotly holds them."""
    return page.evaluate(
        """(name) => {
            const plot = document.querySelector(`[data-panel="${name}"] .plot`);
            const plain = (v) => (ArrayBuffer.isView(v) || Array.isArray(v) ? Array.from(v, plain) : v);
            const fields = ["type", "name", "x", "y", "z", "text"];
            const data = plot._fullData.map((trace) => Object.fromEntries(fields.map((f) => [f, plain(trace[f])])));
            return { data, layout: JSON.parse(JSON.stringify(plot.layout)) };
        }""",
        panel,
    )
