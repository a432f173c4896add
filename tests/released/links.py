"""Copy links from the live figures of a built site, and read what a figure shows."""


def settings(figure):
    """All that a link restores."""
    return figure.evaluate("""(figure) => {
        const all = (selector, read) => [...figure.querySelectorAll(selector)].map(read);
        return {
            values: all(".eb-slider input:not([type=range])", (box) => box.value),
            preset: all("select", (list) => list.value),
            pressed: all("[aria-pressed]", (button) => button.ariaPressed).join(" "),
        };
    }""")


def copy_links(page, site, name):
    """Change each figure of a page in every way that it allows, and copy its link."""
    page.goto(f"{site}/{name}")
    page.evaluate("document.querySelectorAll('details').forEach((x) => (x.open = true))")
    found = []
    for figure in page.locator(".eb-live").all():
        for presets in figure.get_by_role("combobox").all():
            presets.select_option(index=presets.locator("option").count() - 1)
        figure.get_by_role("slider").first.press("PageUp")
        figure.locator(".eb-legend button").first.dispatch_event("click")
        for label in ("Log axis", "Phase plane", "Copy link"):
            for button in figure.get_by_role("button", name=label).all():
                button.dispatch_event("click")
        address = figure.get_by_label("Link to").input_value()
        found.append({"link": address.removeprefix(f"{site}/"), **settings(figure)})
    return found
