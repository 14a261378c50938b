"""Between JSON and the engine's events."""

from monitor.codec.checked import MAX_LINE_BYTES, decode_fields, decode_line
from monitor.codec.encode import encode, to_fields
from monitor.codec.fast import (
    NO_SHORTCUTS,
    Directory,
    Shortcuts,
    Unreadable,
    decode_block,
    decode_lines,
    decode_values,
    new_directory,
)

__all__ = [
    "MAX_LINE_BYTES",
    "NO_SHORTCUTS",
    "Directory",
    "Shortcuts",
    "Unreadable",
    "decode_block",
    "decode_fields",
    "decode_line",
    "decode_lines",
    "decode_values",
    "encode",
    "new_directory",
    "to_fields",
]
