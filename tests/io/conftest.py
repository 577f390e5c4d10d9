import pytest

from explorer.io import _table


@pytest.fixture(params=["word by word", "compiled"])
def either_reader(request, monkeypatch):
    """Runs a test with each of the two readers of rows, which must agree."""
    monkeypatch.setattr(_table.compiled_reader, "bytes_to_go", 0 if request.param == "compiled" else 10**18)


@pytest.fixture
def write(tmp_path):
    def write(content, name="file"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
