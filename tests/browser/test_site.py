"""The built site. The `page` fixture fails on any console error or request to another host."""

import json
from pathlib import Path

import pytest
from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]
PAGES = sorted(
    path.relative_to(ROOT).with_suffix(".html").as_posix()
    for pattern in ("chapters/*.ipynb", "chapters/*.md", "docs/*.md")
    for path in ROOT.glob(pattern)
)
PHONE = {"width": 390, "height": 800}


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_typeset_and_live_and_fits_a_phone(page, site, name):
    page.set_viewport_size(PHONE)
    page.goto(f"{site}/{name}")
    expect(page.locator("article .math:not(:has(mjx-container))")).to_have_count(0, timeout=60_000)
    assert page.locator("mjx-merror, [data-epibook-live]").count() == 0
    assert not any(page.locator(".eb-message").all_inner_texts())
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def test_the_phone_menu_opens(page, site):
    page.set_viewport_size(PHONE)
    page.goto(f"{site}/chapters/index.html")
    page.locator("button.primary-toggle:visible").click()
    expect(page.locator(".bd-sidenav a[href='ledger.html']")).to_be_in_viewport()


def test_a_slider_works_with_no_kernel(page, site):
    page.goto(f"{site}/chapters/01_sir_epidemics.html")
    figure = page.locator(".eb-live").first
    curve = figure.locator(".eb-chart .eb-curve").first
    before = curve.get_attribute("d")
    expect(figure.locator("output").first).to_have_text("3")
    figure.locator("input[data-name=beta]").fill("0.08")
    expect(figure.locator("output").first).to_have_text("0.8")
    assert curve.get_attribute("d") != before


def test_each_claim_in_the_ledger_links_to_its_check(site_folder):
    rows = json.loads((site_folder / "ledger.json").read_text("utf-8"))
    assert {row["verdict"] for row in rows} == {"reproduced", "differs", "unverifiable"}
    for row in rows:
        assert {"source", "location", "printed", "computed", "note"} <= row.keys()
        assert bool(row["note"]) == (row["verdict"] != "reproduced")
        name, anchor = row["url"].split("#")
        assert f'id="{anchor}"' in (site_folder / name).read_text("utf-8")
