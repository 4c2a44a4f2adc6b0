import json
from dataclasses import dataclass

import pytest

from pin_dist._cli import main


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def records(self):
        """The output as strict JSON, after a success."""
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)

    @property
    def error(self):
        """The one line that a failure prints, after any warnings."""
        assert (self.status != 0, self.out) == (True, "")
        *warnings, line = self.err.splitlines()
        assert all(each.startswith("pin-dist: warning: ") for each in warnings)
        assert line.startswith("pin-dist: error: ")
        assert "unexpected" not in line
        return line


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run a command in a temporary folder: words of one string, then single ones."""
    monkeypatch.chdir(tmp_path)

    def run(command, *more):
        status = main([*command.split(), *map(str, more)])
        return Outcome(status, *capsys.readouterr())

    return run
