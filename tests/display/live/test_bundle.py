import pytest

from epibook.display.live import bundle


@pytest.fixture
def bundled(tmp_path, monkeypatch):
    monkeypatch.setattr(bundle, "_FOLDER", tmp_path)
    (tmp_path / "other.js").write_text("export const one = 1, two = 2;\n")

    def join(source):
        (tmp_path / "main.js").write_text(f"{source}\n")
        return bundle.script.__wrapped__("main")

    return join


def test_a_module_follows_what_it_imports(bundled):
    text = bundled('// import nothing\nimport { one } from "./other.js";\n  const s = `${one}`;')
    assert text.index("const $other") < text.index("const { one } = $other;\nconst s = `${one}`;")


@pytest.mark.parametrize(
    "source",
    [
        'import { one as uno } from "./other.js";',
        "import { one } from './other.js';",
        'import {\n  one,\n} from "./other.js";',
        'import * as other from "./other.js";',
        'import { two } from "./other.js";',
        'const other = await import("./other.js");',
        "export default 1;",
        "export async function f() {}",
        "const x = 1;\nexport { x };",
        "const text = `first\n    // second`;",
        'const text = "first \\\n    second";',
        'const tag = "</script>";',
    ],
)
def test_what_would_be_mistranslated_is_refused(bundled, source):
    with pytest.raises(ValueError, match=r"main\.js"):
        bundled(source)
