import pytest

from wtp.cli import main


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs `wtp` in an empty folder, and gives its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return call
