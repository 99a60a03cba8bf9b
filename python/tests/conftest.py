import tempfile

import pytest


@pytest.fixture(autouse=True)
def temporary(tmp_path, monkeypatch):
    """Every test works in an empty folder, and must leave no temporary file behind."""
    folder = tmp_path / "temporary files"
    work = tmp_path / "work"
    folder.mkdir()
    work.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", None)
    monkeypatch.chdir(work)
    yield folder
    assert list(folder.iterdir()) == []


@pytest.fixture
def mock_executable(tmp_path, monkeypatch):
    """Puts a shell script in fhemem's place, for the endings that no scenario brings about."""

    def install(script):
        path = tmp_path / "mock"
        path.write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)
        monkeypatch.setenv("FHEMEM_EXECUTABLE", str(path))
        return path

    return install
