"""Chromium, and what every page of the console must pass. With SCREENSHOTS=FOLDER, each check leaves its pictures."""

import os
import re
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from zipfile import ZipFile

from playwright.sync_api import expect, sync_playwright

AXE = "com.deque.html.axe-core:playwright:4.10.1"  # Deque's own package, which holds axe-core
_OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
_STICKING_OUT = """() => [...document.querySelectorAll("main *, header *")]
  .filter((each) => !each.closest(".scroll, .skip") && each.checkVisibility())
  .filter((each) => each.getBoundingClientRect().right > (each.parentElement.closest("section") ?? document.body)
    .getBoundingClientRect().right + 1)
  .map((each) => each.outerHTML.slice(0, 80))"""


def chromium():
    return shutil.which("chromium") or shutil.which("chromium-browser")


def lacking():
    return None if chromium() and shutil.which("mvn") else "The console's tests need: apt install chromium maven"


@cache
def axe():
    with tempfile.TemporaryDirectory() as folder:
        fetch = ["mvn", "-q", "-B", "dependency:copy", f"-Dartifact={AXE}", "-DoutputDirectory=."]
        subprocess.run(fetch, cwd=folder, check=True, capture_output=True)
        with ZipFile(next(Path(folder).glob("*.jar"))) as jar:
            return jar.read("axe.min.js").decode()


@contextmanager
def tabs():
    """Yields a maker of pages, each with its own cookies. None may log an error or reach beyond loopback."""
    complaints = []

    def new_page(**options):
        page = browser.new_page(viewport={"width": 1280, "height": 900}, **options)
        page.set_default_timeout(15_000)
        page.on("console", lambda m: m.type != "error" or "status of 4" in m.text or complaints.append(m.text))
        page.on("request", lambda sent: sent.url.startswith("http://127.0.0.1:") or complaints.append(sent.url))
        return page

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium(), args=[*_OFFLINE, "--no-first-run"])
        yield new_page
        browser.close()
    assert complaints == []


def check_page(page, name):
    """It fits both widths, speaks to people, and axe-core finds no serious fault."""
    page.wait_for_load_state()
    words = page.evaluate("document.querySelector('main').innerText")
    assert not re.findall(r"(?<!\w)--[a-z]+|\bterms\.\w+|Unprocessable|\bNone\b", words), name
    page.evaluate(axe())
    for width in (390, 1280):
        page.set_viewport_size({"width": width, "height": 900})
        if folder := os.environ.get("SCREENSHOTS"):
            page.screenshot(path=f"{folder}/{name}-{width}.png", full_page=True)
        assert page.evaluate(_STICKING_OUT) == [], (name, width)
        assert page.evaluate("document.documentElement.scrollWidth") <= width, (name, width)
        faults = page.evaluate("axe.run({resultTypes: ['violations']})")["violations"]
        serious = [(f["id"], f["nodes"][0]["html"]) for f in faults if f["impact"] in ("serious", "critical")]
        assert serious == [], (name, width)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def signed_in(page, address, secret):
    page.goto(f"{address}/sign-in")
    page.get_by_label("Token").fill(secret)
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()
    return page


def store(page, button="Store this"):
    press(page, button)
    expect(page.get_by_role("status").first).to_contain_text("Stored as commit")
