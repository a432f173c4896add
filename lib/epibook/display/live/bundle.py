"""Join the scripts into one, for a widget or for a page that has no server behind it.

This spares everybody Node. It knows one spelling of imports and exports, and refuses any other.
"""

import json
import re
from collections.abc import Mapping
from functools import cache
from html import escape
from pathlib import Path
from typing import Any

_FOLDER = Path(__file__).parent / "js"
_IMPORT = re.compile(r'^import \{ (\w+(?:, \w+)*) \} from "\./(\w+)\.js";$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:function|const|class) (\w+))", re.MULTILINE)
_UNREAD = re.compile(r"^\s*(?://.*|/\*(?s:.*?)\*/)?\s*", re.MULTILINE)  # comment lines, indentation
# Another import or export, the end of our own tag, or a string that goes on in the next line.
_UNKNOWN = re.compile(
    r".*(\b(import|export)\b|</script|\\$).*|^[^`\n]*`([^`\n]*`[^`\n]*`)*[^`\n]*$", re.M
)


def _read(name: str) -> str:
    return _UNREAD.sub("", (_FOLDER / name).read_text(encoding="utf-8"))


@cache
def script(main: str) -> str:
    """The module `main` after all that it imports, each as a constant such as `$chart`."""
    modules: dict[str, str] = {}

    def add(name: str) -> list[str]:
        source = _read(f"{name}.js")
        for wanted, other in _IMPORT.findall(source):
            for missing in {*wanted.split(", ")} - {*add(other)}:
                raise ValueError(f"{name}.js imports {missing}, which {other}.js does not export.")
        body = _EXPORT.sub("", _IMPORT.sub(r"const { \1 } = $\2;", source))
        if line := _UNKNOWN.search(body):
            raise ValueError(f"Cannot bundle {name}.js. Write this as the others do: {line[0]}")
        exports = _EXPORT.findall(source)
        returned = f"return {{ {', '.join(exports)} }};"
        modules[name] = f"const ${name} = (() => {{\n{body}{returned}\n}})();\n"
        return exports

    add(main)
    return "".join(modules.values())


STYLESHEET = _read("figure.css")
WIDGET_MODULE = script("figure") + "export default { render: $figure.render };\n"
# This starts every figure of a page, so a page needs it only once.
STARTER = (
    f'<style>{STYLESHEET}</style>\n<script type="module" class="eb-starter">\n'
    f"{script('page')}$page.startFigures();\n</script>"
)


def static_html(state: Mapping[str, Any], description: str) -> str:
    """HTML that starts the figure by itself. The state travels as an attribute, never as code."""
    text = json.dumps(state, separators=(",", ":"), allow_nan=False)
    attribute = escape(text, quote=False).replace("'", "&#39;")
    return (
        f"<div data-epibook-live='{attribute}'><p>{escape(description)} "
        f"This live figure needs JavaScript; in a notebook, run its cell.</p></div>\n{STARTER}"
    )
