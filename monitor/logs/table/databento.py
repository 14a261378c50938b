"""What Databento's record types mean, in DBN and in its text forms alike."""

from typing import Final

# The book once in a while, or only at trades: CBBO, TCBBO, BBO and TBBO.
SAMPLES: Final = frozenset(range(0xC0, 0xC6))
