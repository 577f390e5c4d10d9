import json

import pytest

from explorer.cli import main


@pytest.fixture
def command(tmp_path):
    """Run a command and give its JSON."""

    def run(*words):
        output = tmp_path / "result.json"
        assert main([*map(str, words), "-o", str(output), "--overwrite"]) == 0
        return json.loads(output.read_text())

    return run
