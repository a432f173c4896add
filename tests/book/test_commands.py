import socket
from threading import Thread
from urllib.request import ProxyHandler, build_opener

import pytest

import epibook as eb
from epibook.book import site
from epibook.book.cli import main
from epibook.book.serve import server

CHAPTER = "chapters/01_sir_epidemics.ipynb"


@pytest.fixture
def book(tmp_path, monkeypatch):
    monkeypatch.delenv(site.REPOSITORY, raising=False)
    assert main(["copy", str(tmp_path / "my cöurse")]) == 0
    return tmp_path / "my cöurse"


def test_copying_again_keeps_edits_and_restores_what_is_missing(book, capsys):
    toc = (book / "_toc.yml").read_bytes()
    (book / "_toc.yml").unlink()
    (book / CHAPTER).write_text("my work")
    (book / "chapters/mine.md").write_text("more")
    assert main(["copy", str(book)]) == 0
    assert (book / "_toc.yml").read_bytes() == toc
    assert (book / CHAPTER).read_text() == "my work"
    assert (book / "chapters/mine.md").read_text() == "more"
    assert capsys.readouterr().out.count("Kept your") == 1


def test_a_file_in_the_way_is_named_before_anything_is_written(tmp_path, capsys):
    (tmp_path / "data").write_text("mine")
    assert main(["copy", str(tmp_path)]) == 1
    assert "data is a file" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["data"]


def test_a_copy_reads_its_own_data(book, monkeypatch):
    (book / "data/boarding_school.csv").write_text("day,in_bed\n0,7\n")
    (book / "data/london_measles.csv").unlink()
    monkeypatch.chdir(book / "chapters")
    assert eb.dataset("boarding_school")["in_bed"].tolist() == [7]
    assert len(eb.dataset("london_measles")) == 1095


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("_config.yml", None, "epibook copy"),
        ("_config.yml", "title: [", "Cannot read"),
        ("_config.yml", "repository: {url: my repo}", "https://HOST/OWNER/NAME"),
        ("_toc.yml", "", "names no first page"),
    ],
)
def test_bad_settings_are_explained(book, capsys, name, text, message):
    (book / name).unlink() if text is None else (book / name).write_text(text)
    assert main(["build", str(book)]) == 1
    assert message in capsys.readouterr().err


def test_launch_buttons_come_only_with_an_address(book, monkeypatch):
    (book / "chapters/index.md").write_text("# Front")
    (book / "chapters/ledger.ipynb").rename(book / CHAPTER)  # the quickest notebook

    def page():
        folder = site.build(book, only=[book / CHAPTER])
        return (folder / CHAPTER).with_suffix(".html").read_text("utf-8")

    plain = page()
    assert f"_sources/{CHAPTER}" in plain and "mybinder" not in plain and "github.com" not in plain
    monkeypatch.setenv(site.REPOSITORY, "https://github.com/OWNER/NAME.git")
    assert f"mybinder.org/v2/gh/OWNER/NAME/main?urlpath=lab/tree/{CHAPTER}" in page()


def test_the_server_keeps_to_loopback_and_finds_a_free_port(tmp_path, monkeypatch):
    (tmp_path / "index.html").write_text("hello")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(eb.InputError, match="--port"):
            server(tmp_path, port)
        monkeypatch.setattr("epibook.book.serve._USUAL_PORT", port)
        with server(tmp_path) as running:
            Thread(target=running.serve_forever, daemon=True).start()
            assert running.server_address[0] == "127.0.0.1"
            with build_opener(ProxyHandler({})).open(
                f"http://127.0.0.1:{running.server_port}"
            ) as x:
                assert x.read() == b"hello"
            running.shutdown()
