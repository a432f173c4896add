"""Get the bytes of a table: from a path or an upload, and out of a .gz or a .zip."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Callable
from os import PathLike
from pathlib import PurePosixPath

from ...errors import DataError, require_known
from ...memory import available
from ...text import read_bytes, within

MOST_BYTES = 500 * 10**6
_MEMORY_PER_BYTE = 5  # reading takes about this many times the size of the text
_NOTES = ("readme", "licen", "notes", "metadata", ".")


def is_workbook(content: bytes) -> bool:
    """An xlsx file is a zip with a list of contents. A damaged zip is most likely one too."""
    if not content.startswith(b"PK\x03\x04"):
        return False
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return "[Content_Types].xml" in archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return True


def load(
    source: str | PathLike[str] | bytes | memoryview, sheet: str | None
) -> tuple[bytes, str | None]:
    """Give the table's bytes, and `sheet` unless it named a file in a zip."""
    if isinstance(source, bytes | memoryview):
        content = within(bytes(source), MOST_BYTES)
    else:
        content = read_bytes(source, MOST_BYTES)
    try:
        if content.startswith(b"\x1f\x8b"):
            content = _unpack(gzip.GzipFile(fileobj=io.BytesIO(content)).read)
        elif content.startswith(b"PK\x03\x04") and not is_workbook(content):
            content, sheet = _from_zip(content, sheet)
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
        raise DataError(
            f"The archive cannot be unpacked ({error!s:.80}). Fetch it again, or unpack it."
        ) from None
    if _MEMORY_PER_BYTE * len(content) > available():
        raise MemoryError
    return content, sheet


def _from_zip(content: bytes, sheet: str | None) -> tuple[bytes, str | None]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        paths = [PurePosixPath(name) for name in archive.namelist()]
        kinds = (".csv", ".tsv", ".tab", ".txt", ".xlsx")
        tables = [x for x in paths if x.suffix.lower() in kinds and "__MACOSX" not in x.parts]
        names = [str(x) for x in tables if not x.name.lower().startswith(_NOTES)]
        if sheet is not None and (len(names) != 1 or sheet in archive.namelist()):
            require_known("file in the zip", [sheet], list(map(str, tables)), DataError)
            names, sheet = [sheet], None
        if not names:
            raise DataError("This zip holds no CSV, TSV or xlsx file. Save the table as CSV.")
        if len(names) > 1:
            raise DataError(f"This zip holds several tables: {names}. Choose one with sheet=...")
        with archive.open(names[0]) as member:
            return _unpack(member.read), sheet


def _unpack(read: Callable[[int], bytes]) -> bytes:
    """An archive may say anything of its size, so count while unpacking."""
    unpacked = io.BytesIO()
    while unpacked.tell() <= MOST_BYTES and (part := read(2**20)):
        unpacked.write(part)
    return within(unpacked.getvalue(), MOST_BYTES)
