from pathlib import Path

import pytest

from tests.support import as_log, command, future_rules, to_toml


@pytest.fixture
def replay(tmp_path, monkeypatch):
    """Runs `replay` under rules.toml. Each keyword names a log, and gives its events or its bytes."""
    monkeypatch.chdir(tmp_path)
    Path("rules.toml").write_text(to_toml(future_rules()))

    def run(*options, **logs):
        for name, content in logs.items():
            Path(name).write_bytes(content if isinstance(content, bytes) else as_log(content))
        return command("replay", *logs, "--rulebook", "rules.toml", *options)

    return run
