"""Users' files as bytes and as text, however they were saved."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from coobs_bullet.errors import WorldError

MEGABYTE = 10**6
UNREADABLE = "\ufffd"
CODE_PAGE_ADVICE = (
    "this text is not UTF-8, and the file does not say which code page it uses. "
    "Save it as UTF-8, or name the code page on its first line, as in `# encoding: cp1252`."
)
_BYTE_ORDER_MARKS = {  # UTF-32 comes first, since one of its marks begins as UTF-16's does
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_DECODED_MARK = "\ufeff"
_DOS_END_OF_FILE = "\x1a"
_DECLARATION = re.compile(rb"\s*(?:#|<\?xml)[^\n]*?coding\s*[:=]\s*[\"']?(?P<encoding>[-\w]+)")
_DECLARATION_BYTES = 200  # how far into a file its declaration may reach


def read_bytes(path: Path, limit: int) -> bytes:
    """Return a file's content. Raise `WorldError` if it cannot be read, or has more than `limit` bytes."""
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise WorldError(f"{path}: cannot be read: {cause}. Check the path.") from None
    if len(content) > limit:
        raise WorldError(f"{path}: larger than the limit of {limit // MEGABYTE} MB for this kind of file.")
    return content


def read_text(path: Path, limit: int) -> str:
    """Return the text of a file of at most `limit` bytes, with every kind of line end as a line feed.

    Bytes that do not fit the encoding become `UNREADABLE`. They are harmless in a comment, so it is for the parser to
    refuse them.
    """
    content = read_bytes(path, limit)
    encoding = _detect_encoding(content)
    try:
        text = content.decode(encoding, errors="replace")
    except (LookupError, UnicodeError):
        raise WorldError(f"{path}, line 1: unknown encoding {encoding!r}. Save the file as UTF-8.") from None
    return text.lstrip(_DECODED_MARK).rstrip(_DOS_END_OF_FILE).replace("\r\n", "\n").replace("\r", "\n")


def _detect_encoding(content: bytes) -> str:
    """Return the encoding that a file marks or declares, or else UTF-8."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    if b"\0" in content[:2]:  # an ASCII letter in UTF-16, with no mark before it
        return "utf-16-be" if content.startswith(b"\0") else "utf-16-le"
    declaration = _DECLARATION.match(content[:_DECLARATION_BYTES])
    if declaration and UNREADABLE in content.decode(errors="replace"):
        return declaration["encoding"].decode()
    return "utf-8"
