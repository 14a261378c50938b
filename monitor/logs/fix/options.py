"""The reading options that are for tables, none of which may seem to have changed how FIX is read."""

from typing import Final

from monitor.errors import InputError
from monitor.logs.fix.instruments import NAMES
from monitor.logs.reading import Reading, Remarks

# By the field of `Reading`. Whoever gives one of these expects other quotes than the messages state.
_REFUSED: Final = {
    "where": "--where",
    "header": "--columns",
    "constants": "--set",
    "ignored": "--ignore-column",
    "empty_side": "--empty-side",
    "side_rows": "--side-rows",
}
# These settle what FIX does not leave open.
_NEEDLESS: Final = {
    "timezone": "--timezone",
    "date_order": "--date-order",
    "date_means": "--date-means",
    "time_unit": "--time-unit",
    "repeated_hour": "--repeated-hour",
    "decimal": "--decimal",
    "sheet": "--sheet",
    "encoding": "--encoding",
}


def refuse_table_options(label: str, reading: Reading) -> None:
    """For a call with no table that they could be meant for."""
    if given := _given(reading, _REFUSED):
        raise InputError(f"{label}: is FIX, and no log is a table. Leave out {', '.join(given)}.")


def remark_on_table_options(reading: Reading, remarks: Remarks) -> None:
    mapped = [
        f"--map {field}={column}"
        for field, column in reading.columns.items()
        if field != "series" or column not in NAMES
    ]
    if given := [*_given(reading, _REFUSED | _NEEDLESS), *mapped]:
        remarks.assume(
            f"FIX is read whole and as written, with times in UTC. Not applied to it: {', '.join(given)}."
        )


def _given(reading: Reading, options: dict[str, str]) -> list[str]:
    return [option for field, option in options.items() if getattr(reading, field)]
