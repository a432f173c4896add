"""Print the time from the last key of an edit to the painted curves, in Chromium."""

import statistics

from playwright.sync_api import sync_playwright

import epibook as eb
from epibook.book.pdf import chromium

SIR = "S -> I; beta*S*I \n I -> R; I/4 \n beta = 0.5 \n S(0) = 0.99 \n I(0) = 0.01"
TYPE = """(text) => new Promise((done) => {
    const [box, began] = [document.querySelector("textarea"), performance.now()];
    const painted = () => requestAnimationFrame(() => done(performance.now() - began));
    addEventListener("epibook:draw", painted, { once: true });
    box.value = text;
    box.dispatchEvent(new Event("input"));
})"""

with sync_playwright() as playwright:
    page = playwright.chromium.launch(executable_path=chromium()).new_page()
    page.set_content(eb.explore(eb.Model(SIR), [0, 100])._repr_html_())
    page.get_by_role("button", name="Edit the model").click()
    times = [page.evaluate(TYPE, f"{SIR} \n R -> S; R/{days}") for days in range(10, 60)]
print(f"first {times[0]:.0f} ms, median {statistics.median(times):.0f}, longest {max(times):.0f}")
