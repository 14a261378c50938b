"""Which of the compiled modules and their sources is run."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    if not any((ROOT / "monitor").rglob("*.so")):
        assert not os.environ.get("CI"), "the install did not compile"
        pytest.skip("installed without a compiler")
    monkeypatch.delenv("QUOTE_MONITOR_PURE_PYTHON", raising=False)
    shutil.copytree(ROOT / "monitor", tmp_path / "monitor")
    shutil.copy(ROOT / "setup.py", tmp_path)
    return tmp_path


def compiled_modules(folder):
    program = (
        "import sys, monitor.replay, monitor.logs.fix\n"
        "print(*(name for name, each in sys.modules.items()"
        " if name.startswith('monitor') and each.__file__.endswith('.so')))"
    )
    return subprocess.check_output([sys.executable, "-c", program], cwd=folder, text=True).split()


def test_the_compiled_modules_are_used(checkout):
    assert len(compiled_modules(checkout)) == len(list(checkout.rglob("*.so")))


def test_the_switch_leaves_them_all_out(checkout, monkeypatch):
    monkeypatch.setenv("QUOTE_MONITOR_PURE_PYTHON", "1")
    assert not compiled_modules(checkout)


@pytest.mark.parametrize("source", ["rules/limits.py", "codec/_json.pxd", "logs/table/_cells.pxi"])
def test_so_does_an_edit_to_one_source_but_only_in_a_checkout(checkout, source):
    (checkout / "monitor" / source).touch()
    assert not compiled_modules(checkout)
    (checkout / "setup.py").unlink()
    assert compiled_modules(checkout)
