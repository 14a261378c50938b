from pathlib import Path

import pytest

from monitor import load_rulebook
from tests.support import command

UNUSUAL = """
venue.name = 'Börse "Wien" \\ €'
products."Ö 1.x" = { session = { open = 22:00:30, close = "24:00" }, stale_after = "1.5ms" }

[[obligations]]
product = "Ö 1.x"
member = 42
from = 2005-05-02
max_spread = [{ up_to = 2, amount = 0.00000001 }, { percent = 12.5 }]
min_size = 0.5
min_presence = 0.85
"""


@pytest.mark.parametrize("text", ["", UNUSUAL], ids=["built-in", "unusual"])
def test_what_show_prints_loads_as_the_same_rules(extended, text):
    original = extended(text)
    shown = command("rulebook", "show", "mine.toml")
    Path("shown.toml").write_bytes(shown.stdout_bytes)
    again = load_rulebook("shown.toml")
    assert "extends" not in shown.stdout
    assert original.hash in shown.stdout
    assert (again.hash, again.model_dump()) == (original.hash, original.model_dump())


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"], ids=repr)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_a_file_saved_by_another_editor_has_the_same_rules(extended, encoding, newline):
    original = extended(UNUSUAL)
    Path("saved.toml").write_text(Path("mine.toml").read_text("utf-8"), encoding, newline=newline)
    assert load_rulebook("saved.toml").hash == original.hash


def test_check_sums_up_a_valid_rulebook():
    result = command("rulebook", "check", "wiener-boerse")
    assert result.exit_code == 0
    assert f"3 products, 3 obligations, hash {load_rulebook('wiener-boerse').hash}" in result.stdout


def test_check_reports_each_mistake_of_a_table(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('extends = "wiener-boerse"\n[products.AGR]\ncolour = 1\nticks = 1')
    result = command("rulebook", "check", path)
    assert result.exit_code == 2
    assert result.stderr.splitlines() == [
        f"error: {path}: products.AGR.ticks: 1 should be a list",
        f"error: {path}: products.AGR.colour: unknown key",
    ]
