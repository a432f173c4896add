import re
import unicodedata
from pathlib import Path

import pypdf

from epibook.book.pdf import write_pdf

ROOT = Path(__file__).parents[2]


def test_the_pdf_is_the_whole_book_typeset_with_its_figures(
    chromium_program, site_folder, monkeypatch
):
    monkeypatch.setattr("epibook.book.site.build", lambda root, out: site_folder)  # it is built
    book = pypdf.PdfReader(write_pdf(ROOT))
    text = " ".join(" ".join(page.extract_text() for page in book.pages).split())
    text = unicodedata.normalize("NFKC", text)  # parts the ligatures
    for page in [*ROOT.glob("chapters/*.*[bd]"), *ROOT.glob("docs/*.md")]:
        if title := re.search(r'^\s*"?# ([\w .]+)', page.read_text("utf-8"), re.MULTILINE):
            assert title[1] in text
    assert r"\frac" not in text and "needs JavaScript" not in text
    assert "per cent vaccinated" in text and "slow clock of births" in text  # a still; a solution
    links = [x.get_object() for page in book.pages for x in page.get("/Annots", [])]
    assert len(links) > 300 and not any("file:" in x.get("/A", {}).get("/URI", "") for x in links)
