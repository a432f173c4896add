"""A link that a reader copied from a released book opens the same figure, set as they left it."""

import json
from pathlib import Path

import pytest

from ..released import links

LINKS = {
    f"{path.parent.name}-{page}": copied
    for path in sorted(Path(__file__).parents[1].glob("released/*/links.json"))
    for page, copied in json.loads(path.read_text()).items()
}


@pytest.mark.parametrize("name", LINKS)
def test_the_links_of_a_page_restore_their_figures(page, site, name):
    page.route("**/mathjax/**", lambda route: route.fulfill(body=""))  # it only slows the page
    for copied in LINKS[name]:
        page.goto(f"{site}/{copied['link']}")
        figure = page.locator(f"#{copied['link'].partition('#')[2]}")
        assert {"link": copied["link"], **links.settings(figure)} == copied
