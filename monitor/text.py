"""Text as people really save it, and text that is safe to show."""

import codecs
import re
from typing import Final

# UTF-32's mark starts with UTF-16's, so it is tried first.
_MARKS: Final = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTE: Final = re.compile("[\udc80-\udcff]")
_NOT_ASCII: Final = re.compile("[^\x00-\x7f]")
_CONTROL: Final = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, if that is what a file that starts with `head` is in."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if re.match(rb"(?:[\t\n\r -~]\x00){4}", head):
        return "utf-16-le"
    if re.match(rb"(?:\x00[\t\n\r -~]){4}", head):
        return "utf-16-be"
    return None


def decode_text(data: bytes) -> str:
    """Decode by the byte-order mark, else as UTF-8, else as Windows-1252."""
    if encoding := wide_encoding(data):
        return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        mixed = data.decode("utf-8-sig", errors="surrogateescape")
    # A stray byte, pasted into UTF-8, must not garble every other accent in the text.
    if 2 * len(_STRAY_BYTE.findall(mixed)) <= len(_NOT_ASCII.findall(mixed)):
        return _STRAY_BYTE.sub(lambda byte: decode_text(byte[0].encode(errors="surrogateescape")), mixed)
    return data.decode("cp1252", errors="replace")


def printable(text: str) -> str:
    """Spell out control characters, so that text from a log cannot steer a terminal."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)
