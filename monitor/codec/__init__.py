"""Between JSON and the engine's events."""

from monitor.codec.checked import MAX_LINE_BYTES, decode_fields, decode_line
from monitor.codec.encode import encode, to_fields
from monitor.codec.fast import Unreadable, decode_block, decode_lines

__all__ = [
    "MAX_LINE_BYTES",
    "Unreadable",
    "decode_block",
    "decode_fields",
    "decode_line",
    "decode_lines",
    "encode",
    "to_fields",
]
