import os

import pytest

from tests.browser.driver import App, Server, find_chromium, launch_chromium
from tests.structures import crystal, heating, save


def pytest_collection_modifyitems(items):
    for item in items:
        if "playwright" in item.fixturenames:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="session")
def playwright():
    if find_chromium() is None:
        if os.environ.get("CI"):
            pytest.fail("CI requires Chromium")
        pytest.skip("no Chromium on PATH or in $CHROMIUM, so the browser tests did not run")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as running:
        yield running


@pytest.fixture(scope="session")
def browser(playwright):
    running = launch_chromium(playwright)
    yield running
    running.close()


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    """One server for most tests. `SMALL` opens its two files; tests add their own to `server.folder`."""
    with Server(tmp_path_factory.mktemp("served")) as running:
        save(running.folder / "run.xyz", heating())
        save(running.folder / "known.xyz", [crystal(seed, rattle=0.05) for seed in (10, 11)])
        yield running


@pytest.fixture
def open_app(browser, server):
    """`open_app(query)` gives an App. A script error, an outside request or a server traceback fails the test."""
    apps, logged = [], len(server.log)

    def open_one(query="", on=server, **options):
        apps.append(App(browser, on, query, **options))
        return apps[-1]

    yield open_one
    for app in apps:
        app.close()
    assert [fault for app in apps for fault in app.faults] == []
    assert "Traceback" not in server.log[logged:], server.log[logged:]
