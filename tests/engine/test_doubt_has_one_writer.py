"""Only `unseen/doubt.py` sets the fields that record doubt."""

import ast
from pathlib import Path

import monitor.engine

ENGINE = Path(monitor.engine.__file__).parent
FIELDS = {
    *("doubt_before_us", "doubted_for", "limits_lack"),
    *("hidden_by", "stated_us"),
    *("are_requests_in_doubt", "requests_undecided", "cut_us", "causes", "doubtful_us"),
}


def fields_set_in(path):
    """By the function that sets them. A constructor only gives them their first values."""
    functions = (each for each in ast.walk(ast.parse(path.read_text())) if isinstance(each, ast.FunctionDef))
    return {
        (function.name, node.attr)
        for function in functions
        for node in ast.walk(function)
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store) and node.attr in FIELDS
        if function.name != "__init__"
    }


def test_no_other_module_sets_them():
    found = {path.relative_to(ENGINE).as_posix(): fields_set_in(path) for path in ENGINE.rglob("*.py")}
    assert {field for _, field in found.pop("unseen/doubt.py")} == FIELDS
    # Time that passes under a doubt is only added up.
    assert {name: fields for name, fields in found.items() if fields} == {
        "ledger/tally.py": {("add", "causes"), ("add", "doubtful_us")}
    }
