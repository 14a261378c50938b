"""Turns layers of settings into a model, or into messages that name the file, the key and the cause."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from monitor.errors import RulebookError
from monitor.rulebook.layers import Layer, merge, place_of

ModelT = TypeVar("ModelT", bound=BaseModel)

_CAUSES = {
    "model_type": "should be a table",
    "dict_type": "should be a table",
    "list_type": "should be a list",
    "int_type": "should be a whole number",
    "bool_type": "should be true or false",
    "string_type": "should be text in quotes",
}


def build(model: type[ModelT], layers: Sequence[Layer]) -> ModelT:
    optional = frozenset(
        field.alias or name for name, field in model.model_fields.items() if field.default is None
    )
    try:
        return model.model_validate(merge(layers, optional))
    except ValidationError as error:
        lines = [_describe(problem, model, layers) for problem in error.errors()]
        raise RulebookError("\n".join(lines)) from None


def suggestion(word: str, known: Iterable[str]) -> str:
    by_lower_case = {each.lower(): each for each in known}
    close = get_close_matches(word.lower(), by_lower_case, n=1)
    return f" (did you mean {by_lower_case[close[0]]}?)" if close else ""


def keys_of(annotation: Any) -> set[str]:
    """Every key of a model, and of the tables inside it."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = annotation.model_fields.items()
        return {key for name, field in fields for key in {field.alias or name, *keys_of(field.annotation)}}
    return {key for argument in get_args(annotation) for key in keys_of(argument)}


def _describe(problem: ErrorDetails, model: type[BaseModel], layers: Sequence[Layer]) -> str:
    path = problem["loc"]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path)
    if problem["type"] == "extra_forbidden":
        cause = "unknown key" + suggestion(str(path[-1]), keys_of(model) - {path[-1]})
    elif problem["type"] == "missing":
        cause = "is missing"
    else:
        cause = problem["msg"].removeprefix("Value error, ").removeprefix("Input ").removeprefix("String ")
        cause = _CAUSES.get(problem["type"], cause)
        value = problem["input"]
        if not isinstance(value, dict | list):
            cause = f"{(repr(value) if isinstance(value, str) else str(value))[:60]} {cause}"
    return f"{place_of(layers, path)}{key}: {cause}"
