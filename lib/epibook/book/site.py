"""Build the site. This module is also the Sphinx extension that `_config.yml` names."""

import ast
import json
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..errors import DataError, InputError
from .collect import BookLedger

_LIBRARY = Path(__file__).resolve().parents[1]


def build(root: Path, out: Path | None = None, only: Sequence[Path] = ()) -> Path:
    """Build the book in `root` into `out`/html, and return that folder. Warnings are errors.

    With `only`, build just those pages and the front page; links to the others stay unresolved.
    """
    root = root.resolve()
    if not ((root / "_config.yml").is_file() and (root / "_toc.yml").is_file()):
        raise InputError(f"{root} has no _config.yml and _toc.yml. Give the book's top folder.")
    out = (out or root / "_build" / ("preview" if only else "")).resolve()
    out.mkdir(parents=True, exist_ok=True)

    import yaml  # type: ignore[import-untyped]
    from jupyter_book.config import get_final_config

    options = {"latex_individualpages": False}
    config, _ = get_final_config(user_yaml=root / "_config.yml", cli_config=options, sourcedir=root)
    toc = root / "_toc.yml"
    if only:
        front = yaml.safe_load(toc.read_text(encoding="utf-8"))["root"]
        pages = [{"file": name} for page in only if (name := _page(root, page)) != front]
        toc = out / "toc.yml"
        toc.write_text(json.dumps({"root": front} | ({"entries": pages} if pages else {})))
        config["suppress_warnings"] = [*config.get("suppress_warnings", []), "myst.xref_missing"]
    config["bibtex_bibfiles"] = [str(root / name) for name in config.get("bibtex_bibfiles", [])]
    config["extensions"].remove("sphinx_thebe")  # unused, and its script fails on every page
    config["external_toc_path"] = toc.as_posix()
    (out / "conf.py").write_text("".join(f"{k} = {v!a}\n" for k, v in config.items()))

    folders = map(str, ["-c", out, "-d", out / ".doctrees", root, out / "html"])
    command = [sys.executable, "-m", "sphinx", "-b", "html", "-q", "-W", "--keep-going", *folders]
    if subprocess.run(command, check=False).returncode:
        # Sphinx would not read these pages again, and the next build would pass in silence.
        shutil.rmtree(out / ".doctrees", ignore_errors=True)
        raise DataError("The build failed. Mend the warnings and errors above.")
    return out / "html"


def _page(root: Path, page: Path) -> str:
    path = (page if page.is_file() else root / page).resolve()
    if not (path.is_file() and path.is_relative_to(root)):
        raise InputError(f"{page} is no file of this book. Give one like chapters/ledger.ipynb.")
    return path.relative_to(root).with_suffix("").as_posix()


def setup(app: Any) -> dict[str, bool]:
    """Sphinx calls this to load the extension."""
    app.set_html_assets_policy("always")  # verdicts hold mathematics that Sphinx does not see
    app.connect("config-inited", _add_style)
    app.connect("doctree-read", _note_inputs)
    app.connect("doctree-read", _unquote)
    app.connect("build-finished", _write_ledger)
    return {"parallel_read_safe": True}


def _add_style(app: Any, config: Any) -> None:
    config.html_static_path = [*config.html_static_path, str(_LIBRARY / "book/static/site.css")]
    app.add_css_file("site.css")


def _note_inputs(app: Any, _: Any) -> None:
    """A notebook is run again when the library or the data change; the ledger, when any is."""
    page, root = Path(app.env.doc2path(app.env.docname)), Path(app.srcdir)
    if page.suffix == ".ipynb":
        inputs = [path for path in _LIBRARY.rglob("*") if path.suffix in (".py", ".js", ".css")]
        inputs += root.glob("data/**/*")
        if page.stem == "ledger":
            inputs += [page.parent, *page.parent.glob("*.ipynb")]
        for path in inputs:
            app.env.note_dependency(str(path))


def _unquote(_: Any, doctree: Any) -> None:
    """Show a string from the `eval` role as its text, without Python's quotes."""
    from docutils import nodes  # type: ignore[import-untyped]

    for node in doctree.findall(nodes.inline):
        text = node.astext()
        if "text_plain" in node["classes"] and text[:1] in ("'", '"') and text[-1] == text[0]:
            node[:] = [nodes.Text(ast.literal_eval(text))]


def _write_ledger(app: Any, error: Exception | None) -> None:
    if error is None:
        text = BookLedger(app.srcdir).to_json()
        Path(app.outdir, "ledger.json").write_text(text, encoding="utf-8")
