"""The batch in which events travel, and the way between it and JSON."""

from monitor.codec.batch import Batch, Line
from monitor.codec.checked import MAX_LINE_BYTES, decode_fields, decode_line
from monitor.codec.encode import encode, to_fields
from monitor.codec.fast import Decoder, add_line, decode_lines
from monitor.codec.keys import KeyRing, Sources
from monitor.codec.placing import REACH_US, Placer, interleaved, refused, screened
from monitor.codec.salvage import Unreadable

__all__ = [
    "MAX_LINE_BYTES",
    "REACH_US",
    "Batch",
    "Decoder",
    "KeyRing",
    "Line",
    "Placer",
    "Sources",
    "Unreadable",
    "add_line",
    "decode_fields",
    "decode_line",
    "decode_lines",
    "encode",
    "interleaved",
    "refused",
    "screened",
    "to_fields",
]
