"""Join the scripts into one, for a widget or for a page that has no server behind it."""

import json
import re
from collections.abc import Mapping
from functools import cache
from html import escape
from pathlib import Path
from typing import Any

_FOLDER = Path(__file__).parent / "js"
_IMPORT = re.compile(r'^import (\{[^}]*\}) from "\./(\w+)\.js";$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:function|const|class) (\w+))", re.MULTILINE)
_UNREAD = re.compile(r"^\s*(?://.*|/\*(?s:.*?)\*/)?\s*", re.MULTILINE)  # comment lines, indentation


@cache
def _read(name: str) -> str:
    return _UNREAD.sub("", (_FOLDER / name).read_text(encoding="utf-8"))


@cache
def script(main: str) -> str:
    """The module `main` after all that it imports, each as a constant such as `$chart`."""
    modules: dict[str, str] = {}

    def add(name: str) -> None:
        source = _read(f"{name}.js")
        for _, needed in _IMPORT.findall(source):
            add(needed)
        body = _EXPORT.sub("", _IMPORT.sub(r"const \1 = $\2;", source))
        exports = ", ".join(_EXPORT.findall(source))
        modules[name] = f"const ${name} = (() => {{\n{body}return {{ {exports} }};\n}})();\n"

    add(main)
    return "".join(modules.values())


def stylesheet() -> str:
    """The figure's CSS."""
    return _read("figure.css")


def widget_module() -> str:
    """The script in the form that anywidget loads."""
    return script("figure") + "export default { render: $figure.render };\n"


def static_html(state: Mapping[str, Any], description: str) -> str:
    """HTML that starts the figure by itself. The state travels as an attribute, never as code."""
    text = json.dumps(state, separators=(",", ":"), allow_nan=False)
    attribute = escape(text, quote=False).replace("'", "&#39;")
    return (
        f"<style>{stylesheet()}</style>\n"
        f"<div data-epibook-live='{attribute}'><p>{escape(description)} "
        "This live figure needs JavaScript; in a notebook, run its cell.</p></div>\n"
        f'<script type="module">\n{script("page")}$page.startFigures();\n</script>'
    )
