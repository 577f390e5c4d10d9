"""Remakes the manual's pictures from the real app: python -m docs.screenshots [NAME ...]

Each module of this folder has `take(open_app, save)`.
"""

import io
import pkgutil
import sys
import tempfile
from importlib import import_module
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from tests.browser.driver import App, Server, launch_chromium

HERE = Path(__file__).parent


def save(app: App, name: str, part: str | None = None) -> None:
    """The whole window, or the element with the CSS class `part`, as docs/images/NAME.png."""
    app.page.mouse.move(0, 0)
    app.page.wait_for_timeout(2500)
    shot = app.page.screenshot(clip=app.find(part).bounding_box() if part else None)
    (HERE.parent / "images").mkdir(exist_ok=True)
    small = Image.open(io.BytesIO(shot)).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=3)
    small.save(HERE.parent / "images" / f"{name}.png", optimize=True)


def main() -> None:
    names = sys.argv[1:] or [module.name for module in pkgutil.iter_modules([str(HERE)]) if module.name[0] != "_"]
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder, Server(folder) as server:
        browser = launch_chromium(playwright)
        for name in names:
            take = import_module(f"docs.screenshots.{name}").take
            take(lambda query="", **options: App(browser, server, query, **options), save)
            for context in browser.contexts:
                context.close()


main()
