"""Write a working copy of the book, for a student or a lecturer who has only the package."""

from pathlib import Path

from ..cases.datasets import COURSE
from ..errors import InputError

PARTS = ("_config.yml", "_toc.yml", "LICENSE", "chapters", "data", "docs")


def copy(folder: Path) -> tuple[list[Path], list[Path]]:
    """Write the files that `folder` lacks, and change none. List those, and those that differ."""
    files = [name for part in PARTS for name in _files(COURSE / part)]
    for parent in {parent for name in files for parent in (folder / name).parents}:
        if parent.exists() and not parent.is_dir():
            raise InputError(f"{parent} is a file, where the book needs a folder. Choose another.")
    written, kept = [], []
    for name in files:
        target, content = folder / name, (COURSE / name).read_bytes()
        target.parent.mkdir(parents=True, exist_ok=True)
        if _create(target, content):
            written.append(name)
        elif not target.is_file() or target.read_bytes() != content:
            kept.append(name)
    return written, kept


def _files(part: Path) -> list[Path]:
    found = [path.relative_to(COURSE) for path in [part, *part.rglob("*")] if path.is_file()]
    return sorted(x for x in found if not any(y.startswith((".", "__")) for y in x.parts))


def _create(path: Path, content: bytes) -> bool:
    try:
        file = path.open("xb")
    except FileExistsError:
        return False
    try:
        with file:
            file.write(content)
    except BaseException:  # half a file would later pass for a student's edit
        path.unlink()
        raise
    return True
