"""The whole C++ files that the manual shows still compile."""

import json
import shlex
import subprocess

import pytest
from pages import PAGES, ROOT, blocks

SOURCES = [b for page in PAGES for b in blocks(page) if b.file and b.language == "cpp"]


@pytest.mark.parametrize("source", SOURCES, ids=lambda block: block.file)
def test_it_compiles(source, tmp_path):
    # The runtime sees the headers of all the software's layers.
    entries = json.loads((ROOT / "build/compile_commands.json").read_text())
    entry = next(e for e in entries if "/sw/runtime/" in e["file"])
    command = shlex.split(entry["command"])
    file = tmp_path / "source.cpp"
    file.write_text(source.text)
    subprocess.run(
        [*command[: command.index("-o")], "-Werror", "-fsyntax-only", file],
        cwd=entry["directory"],
        check=True,
    )


def test_there_are_some():
    assert SOURCES
