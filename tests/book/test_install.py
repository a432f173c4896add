"""A student's two routes, each in a new environment outside the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest

from epibook.book.collect import BookLedger

ROOT = Path(__file__).parents[2]
# The environment is never activated, so another Python comes first on PATH.
ENVIRONMENT = {k: v for k, v in os.environ.items() if k not in ("VIRTUAL_ENV", "PYTHONPATH")}
pytestmark = pytest.mark.install


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, env=ENVIRONMENT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    unwanted = shutil.ignore_patterns(".*", "_build", "__pycache__", "dist")
    return shutil.copytree(ROOT, tmp_path / "source", ignore=unwanted)


@pytest.fixture
def programs(tmp_path):
    run(sys.executable, "-m", "venv", "env", cwd=tmp_path)
    yield tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    shutil.rmtree(tmp_path / "env")  # it is over a gigabyte


def install_and_copy(programs, source, requirement):
    home, pins = source.parent, ROOT / "requirements.txt"
    run(programs / "pip", "install", "--no-compile", "-c", pins, requirement, cwd=home)
    source.rename(home / "gone")
    run(programs / "epibook", "copy", "my course", cwd=home)
    return home / "my course"


def test_a_wheel_gives_the_whole_book_and_serves_it(programs, source, tmp_path):
    run(programs / "pip", "wheel", "--no-deps", source, cwd=tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    book = install_and_copy(programs, source, f"{wheel}[book]")
    command = [programs / "epibook", "build", book.name, "--serve", "--port", "0"]
    options = {"cwd": tmp_path, "env": ENVIRONMENT, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **options) as serving:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+/", serving.stdout.readline())
            assert address, "The build failed."
            with build_opener(ProxyHandler({})).open(address[0] + "ledger.json") as reply:
                assert json.load(reply) == json.loads(BookLedger(ROOT).to_json())
        finally:
            serving.terminate()
    assert len(list(book.glob("_build/html/chapters/0*.html"))) == 7


def test_a_git_address_gives_a_copy_that_builds_with_a_students_edit(programs, source):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "The book"]):
        run("git", *identity, *step, cwd=source)
    address = source.as_uri().replace("file://", "git+file://localhost")  # older pips want a host
    book = install_and_copy(programs, source, f"epibook[book] @ {address}")
    chapter = book / "chapters/01_sir_epidemics.ipynb"
    chapter.write_text(chapter.read_text("utf-8").replace("## Exercises", "## Mine"), "utf-8")
    run(programs / "epibook", "copy", ".", cwd=book)
    run(programs / "epibook", "build", "--only", chapter, cwd=book)
    page = (book / "_build/preview/html/chapters/01_sir_epidemics.html").read_text("utf-8")
    assert 'id="mine"' in page and "data-epibook-live" in page
    assert 'href="references.html#' in page
