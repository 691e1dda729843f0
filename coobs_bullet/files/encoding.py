"""Users' files as bytes and as text, however they were saved."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from coobs_bullet.errors import WorldError

UNREADABLE = "\ufffd"
CODE_PAGE_ADVICE = (
    "this text is not UTF-8, and the file does not say which code page it uses. "
    "Save it as UTF-8, or name the code page on its first line, as in `# encoding: cp1252`."
)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"\s*(?:#|<\?xml)[^\n]*?coding\s*[:=]\s*[\"']?([-\w]+)")


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(limit + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise WorldError(f"{path}: cannot be read: {cause}. Check the path.") from None
    if len(raw) > limit:
        raise WorldError(f"{path}: larger than the limit of {limit // 10**6} MB for this kind of file.")
    return raw


def read_text(path: Path, limit: int) -> str:
    """In the encoding that the file marks or declares, or else UTF-8, with every kind of line end as \\n.

    Bytes that do not fit become UNREADABLE. They are harmless in a comment, so it is for the parser to refuse them.
    """
    raw = read_bytes(path, limit)
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    if encoding is None and UNREADABLE in raw.decode(errors="replace") and (declared := _DECLARED.match(raw[:200])):
        encoding = declared[1].decode()
    try:
        text = raw.decode(encoding or "utf-8", errors="replace")
    except (LookupError, UnicodeError):
        raise WorldError(f"{path}, line 1: unknown encoding {encoding!r}. Save the file as UTF-8.") from None
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
