import pytest

import symdemog as sd


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """Each test works in a folder of its own, with an empty cache."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SYMDEMOG_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def read(tmp_path):
    """Load text or bytes from a file."""

    def load(content, name="m.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return sd.load(name, **options)

    return load
