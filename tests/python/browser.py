"""Uses the demo's pages in Chromium, as three people. Case 6 is open."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

URL, READER, WRITER, APPROVER = sys.argv[1:]
QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
errors = []
expect.set_options(timeout=60_000)


def signed_in(browser, token, path):
    page = browser.new_context(base_url=URL, viewport={"width": 1280, "height": 900}).new_page()
    page.on("pageerror", lambda error: errors.append(str(error)))
    assert page.goto(path).status == 401
    page.get_by_label("Access token").fill(token)
    page.on("console", lambda message: "401" in message.text or errors.append(message.text))
    page.on("request", lambda request: request.url.startswith(URL) or errors.append(request.url))
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()
    assert page.url == URL + path and token not in str(page.context.cookies())
    return page


def three_clicks(page):
    plot = page.locator(".plot > svg")
    plot.hover(position={"x": 400, "y": 100})
    day = page.locator(".legend b").first.inner_text()
    plot.click(position={"x": 400, "y": 100})
    expect(page.locator("h1")).to_have_text(f"WORLD on {day}")
    page.locator("#waterfall").get_by_role("link", name=re.compile("^Event")).first.click()
    expect(page.locator(".facts").first).to_contain_text(day)
    page.get_by_role("link", name="Proof").first.click()
    expect(page.get_by_role("status")).to_contain_text("The proof holds")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the proof").click()
    key = page.locator(".facts code").last.inner_text()
    subprocess.run([os.environ["IXL"], "verify", "--proof", download.value.path(), "--verifier", key], check=True)


def zoom_and_keyboard(page):
    page.goto("/indices/WORLD?view=first")
    box = page.locator(".plot > svg").bounding_box()
    page.mouse.move(box["x"] + 200, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + 500, box["y"] + 50)
    page.mouse.up()
    expect(page).to_have_url(re.compile(r"view=first&from=2023-\d\d-\d\d&to=2023-"))
    page.mouse.move(0, 0)
    page.goto("/indices/WORLD?to=2024-11-20")
    for _ in range(60):
        if not page.evaluate("document.activeElement.id === 'chart'"):
            page.keyboard.press("Tab")
    page.keyboard.press("ArrowLeft")
    expect(page.locator(".legend").first).to_contain_text(re.compile("2024-11-19.*restated"))
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text("WORLD on 2024-11-19")


def four_eyes(browser, reader):
    reader.goto("/cases/6")
    expect(reader.get_by_role("button", name=re.compile("Propose|Approve"))).to_have_count(0)
    reader.goto("/log")
    expect(reader.get_by_role("status")).to_have_text("Following live")
    writer = signed_in(browser, WRITER, "/cases/6")
    writer.get_by_label("Fix forward").check()
    writer.get_by_label("Reason").fill("Too <b>late</b> to restate")
    writer.get_by_role("button", name="Propose").click()
    expect(writer.get_by_text("It waits for a second person")).to_be_visible()
    expect(reader.locator("#found")).to_contain_text("Too <b>late</b> to restate")
    approver = signed_in(browser, APPROVER, "/cases/6")
    approver.get_by_role("button", name="Approve").click()
    expect(approver.locator(".figures")).to_contain_text("Fixed forward")
    expect(approver.locator(".notice")).to_contain_text("by clerk, approved by chair")
    approver.get_by_role("button", name="Sign out").click()
    expect(approver.locator("h1")).to_have_text("Sign in")


def fits_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 800})
    paths = "/ /indices/YIELD /days/WORLD /cases/6 /reviews/YIELD?month=2024-09 /securities/DE04 /events /proofs/9"
    for path in paths.split():
        page.goto(path)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, path


with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=Path(shutil.which("chromium")), args=QUIET)
    reader = signed_in(browser, READER, "/indices/WORLD")
    three_clicks(reader)
    zoom_and_keyboard(reader)
    four_eyes(browser, reader)
    fits_a_phone(reader)
assert not errors, errors
