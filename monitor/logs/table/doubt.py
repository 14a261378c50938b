"""What stops a whole table, where a bad value stops only its row."""


class Doubt(Exception):
    """A value with two readings, which the rest of the file does not settle. Names the option that does."""
