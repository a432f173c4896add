"""Read a user's file, however their editor or spreadsheet encoded it."""

import codecs
import os
import re
from os import PathLike
from pathlib import Path

from .errors import DataError, InputError


def read_bytes(path: str | PathLike[str], limit: int) -> bytes:
    """Read a file of at most `limit` bytes."""
    if not isinstance(path, str | PathLike):
        raise InputError(f"Give the path of a file, not a {type(path).__name__}.")
    try:
        with Path(path).expanduser().open("rb") as file:
            size = os.fstat(file.fileno()).st_size  # 0 for a pipe
            _require_size(size, limit)
            return within(file.read(size or limit + 1), limit)
    except OSError as error:
        raise DataError(f"Cannot read {path!s:.200}: {error.strerror}. Check the path.") from None


def within(content: bytes, limit: int) -> bytes:
    """Refuse content of more than `limit` bytes."""
    _require_size(len(content), limit)
    return content


def _require_size(size: int, limit: int) -> None:
    if size > limit:
        raise DataError(
            f"The file is over the limit of {limit // 10**6} MB. Cut out what you need."
        )


def decode(content: bytes, encoding: str | None = None) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, or else the likeliest legacy code page. Lines end in LF."""
    return as_utf8(content, encoding)[0].decode()


def as_utf8(content: bytes, encoding: str | None = None) -> tuple[bytes, str]:
    """Give what `decode` does, as UTF-8, and the file's encoding. Large files are seldom copied."""
    try:
        found = encoding or _encoding(content)
        if encoding or found != "utf-8":
            content = content.decode(found).encode()
    except (UnicodeError, LookupError) as error:
        raise DataError(f"The text cannot be decoded: {error}. Save it as UTF-8.") from None
    if b"\0" in content:
        raise DataError("This is not a text file. Export it as text, in UTF-8.")
    while content.startswith(codecs.BOM_UTF8):
        content = content.removeprefix(codecs.BOM_UTF8)
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content.rstrip(b"\x1a"), found


def _encoding(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    head = content[:2000]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) / 4:
            return name
    try:
        if not content.isascii():
            content.decode("utf-8")
    except UnicodeError:
        return _code_page(content)
    return "utf-8"


def _code_page(content: bytes) -> str:
    """Western text has its accented letters one or two at a time. Other scripts have runs."""
    from charset_normalizer import from_bytes

    if not re.search(rb"[\x81\x8d\x8f\x90\x9d]|[\xc0-\xff]{4}", content):
        return "cp1252"
    likeliest = from_bytes(content[:100_000]).best()
    return likeliest.encoding if likeliest else "latin-1"
