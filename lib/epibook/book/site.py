"""Build the site with Sphinx, from Jupyter Book's two files of settings."""

import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from ..errors import DataError, InputError, extra
from .notebooks import name_repository, warm_up

REPOSITORY = "EPIBOOK_REPOSITORY"  # an address that stands in for the one in _config.yml


def build(root: Path, out: Path | None = None, only: Sequence[Path] = ()) -> Path:
    """Build the book in `root` into `out`/html, and return that folder. Warnings are errors.

    With `only`, build just those pages, the front page and the references that they may cite.
    Links to the other pages stay unresolved.
    """
    root = root.resolve()
    config, front = settings(root), front_page(root)
    names = [_page(root, page) for page in only]
    out = (out or root / "_build" / ("preview" if only else "")).resolve()
    out.mkdir(parents=True, exist_ok=True)
    toc = root / "_toc.yml"
    if only:
        beside = sorted((root / front).parent.glob("*.md"))
        names += [_page(root, page) for page in beside if b"{bibliography}" in page.read_bytes()]
        pages = [{"file": name} for name in dict.fromkeys(names) if name != front]
        toc = out / "toc.yml"
        toc.write_text(json.dumps({"root": front} | ({"entries": pages} if pages else {})))
        config["suppress_warnings"] = [*config.get("suppress_warnings", []), "myst.xref_missing"]
    config["external_toc_path"] = toc.as_posix()
    (out / "conf.py").write_text("".join(f"{k} = {v!a}\n" for k, v in config.items()))

    if config["html_theme_options"]["launch_buttons"].get("colab_url"):
        branch = config["html_theme_options"]["repository_branch"]
        address = f"{config['epibook_repository']}@{quote(str(branch))}"
        for path in sorted(root.glob("chapters/*.ipynb")):
            if name_repository(path, address):
                print(f"epibook: {path.name} now names the repository. Commit it.", file=sys.stderr)

    warm_up()
    print("epibook: running the chapters that changed. All take a few minutes.", file=sys.stderr)
    folders = map(str, ["-c", out, "-d", out / ".doctrees", root, out / "html"])
    command = [sys.executable, "-m", "sphinx", "-b", "html", "-q", "-W", "--keep-going", *folders]
    if subprocess.run(command, check=False).returncode:
        # Sphinx would not read these pages again, and the next build would pass in silence.
        shutil.rmtree(out / ".doctrees", ignore_errors=True)
        raise DataError("The build failed. Mend the warnings and errors above.")
    return out / "html"


def settings(root: Path) -> dict[str, Any]:
    """Sphinx's settings. Buttons for the repository, Binder and Colab come with an address."""
    repository = _read(root, "_config.yml").get("repository") or {}
    if not isinstance(repository, dict):
        raise DataError("In _config.yml, put the address on a line 'url: ...' under 'repository:'.")
    address = str(os.environ.get(REPOSITORY) or repository.get("url") or "")
    address = address.rstrip("/").removesuffix(".git")
    if address and not re.fullmatch(r"https://[\w.:-]+(/[\w.~-]+){2,}", address):
        raise InputError(f"The repository is {address!r}. Write it as https://HOST/OWNER/NAME.")

    config, _ = extra("jupyter_book.config", "book").get_final_config(
        user_yaml=root / "_config.yml", cli_config={"latex_individualpages": False}, sourcedir=root
    )
    config["bibtex_bibfiles"] = [str(root / name) for name in config.get("bibtex_bibfiles", [])]
    config["extensions"].remove("sphinx_thebe")  # unused, and its script fails on every page
    theme = config["html_theme_options"]
    theme["repository_url"] = config["epibook_repository"] = address
    theme["use_repository_button"] = bool(re.match(r"https://git(hub|lab)\.com/", address))
    if not address.startswith("https://github.com/"):
        theme["launch_buttons"]["colab_url"] = ""  # Colab opens notebooks from nowhere else
    if not address:
        theme["launch_buttons"] = {}
    return dict(config)


def front_page(root: Path) -> str:
    """The name of the book's first page."""
    if "root" not in (toc := _read(root, "_toc.yml")):
        raise DataError("_toc.yml names no first page. Add the line 'root: chapters/index'.")
    return str(toc["root"])


def _read(root: Path, name: str) -> dict[str, Any]:
    if not (root / name).is_file():
        raise InputError(
            f"{root} has no {name}. Give the book's top folder, or make one: epibook copy FOLDER"
        )
    yaml = extra("yaml", "book")
    try:
        return dict(yaml.safe_load((root / name).read_bytes()) or {})
    except (yaml.YAMLError, TypeError, ValueError) as error:
        raise DataError(f"Cannot read {root / name}. Mend this: {error}") from None


def _page(root: Path, page: Path) -> str:
    path = (page if page.is_file() else root / page).resolve()
    if not (path.is_file() and path.is_relative_to(root)):
        raise InputError(f"{page} is no file of this book. Give one like chapters/ledger.ipynb.")
    return path.relative_to(root).with_suffix("").as_posix()
