"""Reading options, saved in a TOML file under their names on the command line."""

import json
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from monitor.errors import InputError
from monitor.text import decode_text

_SERIES_LIST = "series"  # a path, which is written from the file's own folder


def load_mapping(name: str, options: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """The values, as click would give them. `options` has each option's settings."""
    try:
        saved = tomllib.loads(decode_text(Path(name).read_bytes()))
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{name}: is not valid TOML: {error}") from None
    values: dict[str, Any] = {}
    for key, value in saved.items():
        option = key.replace("-", "_")
        if option not in options:
            known = ", ".join(each.replace("_", "-") for each in options)
            raise InputError(f"{name}: unknown key {key!r}. The keys are {known}.")
        try:
            values[option] = _parsed(value, options[option])
        except click.BadParameter as error:
            raise InputError(f"{name}: {key}: {error.message}") from None
    if _SERIES_LIST in values:
        values[_SERIES_LIST] = str(Path(name).parent / values[_SERIES_LIST])
    return values


def _parsed(value: object, settings: Mapping[str, Any]) -> object:
    if settings.get("is_flag"):
        if not isinstance(value, bool):
            raise click.BadParameter("must be true or false")
        return value
    texts = value if isinstance(value, list) and settings.get("multiple") else [value]
    if not all(isinstance(each, str) for each in texts):
        raise click.BadParameter("must be text in quotes" + ", or a list of such" * ("multiple" in settings))
    parsed = tuple(map(settings.get("type", str), texts))
    return parsed if settings.get("multiple") else parsed[0]


def mapping_text(values: Mapping[str, Any], name: str) -> str:
    """What `load_mapping` reads back from a file of that name."""
    lines = ["# How to read these logs. Use it with: quote-monitor COMMAND --mapping FILE"]
    for option, value in values.items():
        if value and option == _SERIES_LIST:
            value = os.path.relpath(value, Path(name).parent)
        if value:
            text = f"[{', '.join(map(_quoted, value))}]" if isinstance(value, tuple) else _quoted(value)
            lines.append(f"{option.replace('_', '-')} = {text}")
    return "\n".join(lines) + "\n"


def _quoted(value: object) -> str:
    if value is True:
        return "true"
    text = "=".join(value) if isinstance(value, tuple) else str(value)
    return re.sub("\x7f", r"\\u007f", json.dumps(text, ensure_ascii=False))
