"""The route for a machine with no wheel of pyaga8."""

import sys

from wells import script


def test_pip_is_asked_for_wheels_of_everything_but_pyaga8(monkeypatch):
    installer, calls = script("install_without_pyaga8"), []
    monkeypatch.setattr(installer.subprocess, "call", calls.append)
    monkeypatch.setattr(sys, "argv", ["install", "--extra", "app", "--extra", "dlis", "--quiet"])
    installer.main()
    dependencies, itself = (" ".join(call[4:]) for call in calls)
    assert dependencies.startswith("--quiet --only-binary :all: numpy")
    assert [name in dependencies for name in ("CoolProp", "panel", "pyaga8")] == [True, True, False]
    assert "dlisio" in dependencies
    assert itself == f"--quiet --no-deps {installer.ROOT}"
