from pathlib import Path

import pytest

from monitor import load_rulebook


@pytest.fixture
def extended(tmp_path, monkeypatch):
    """Loads TOML as mine.toml, a file that extends the built-in rulebook."""
    monkeypatch.chdir(tmp_path)

    def load(text):
        Path("mine.toml").write_text(f'extends = "wiener-boerse"\n{text}\n', encoding="utf-8")
        return load_rulebook("mine.toml")

    return load
