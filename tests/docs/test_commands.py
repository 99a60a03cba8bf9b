"""Runs the `sh` blocks of some pages, each page in one shell, in a folder like the checkout.

A `text` block must be among what the `sh` block before it printed. A line that ends in "..." stands
for any that begins so.
"""

import os
import re
import subprocess

import pytest
from pages import ROOT, blocks

PAGES = ["README.md", "docs/getting-started.md", "docs/concepts/multiplication.md"]
MARK = "-- end of block --\n"


def missing_lines(shown, printed):
    lines = iter(printed.splitlines())  # so that they must come in order
    return [
        wanted
        for wanted in shown.splitlines()
        if not any(
            line.startswith(wanted[:-3]) if wanted.endswith("...") else line.rstrip() == wanted
            for line in lines
        )
    ]


def test_output_must_match_in_order():
    assert missing_lines("a 1\nb...\n", "x\na 1\nb 2\n") == []
    assert missing_lines("a 1\n", "a 12\n") == ["a 1"]
    assert missing_lines("b\na\n", "a\nb\n") == ["a"]


@pytest.mark.parametrize("page", PAGES)
def test_commands_run_and_print_what_the_page_shows(page, tmp_path):
    for name in ("run.sh", "build", "examples"):
        (tmp_path / name).symlink_to(ROOT / name)
    commands, outputs = [], []
    for block in blocks(ROOT / page):
        if block.file:
            (tmp_path / block.file).write_text(block.text)
        elif block.language == "sh":
            # ./test.sh is what runs this.
            commands.append(re.sub(r"(?m)^\./test\.sh\b.*", "", block.text))
        elif block.language == "text":
            outputs.append((len(commands) - 1, block))
        else:
            pytest.fail(f"{page}:{block.line}: a block must be `sh`, `text` or a file")
    assert commands

    script = "".join(f"{command}\nprintf -- '{MARK}'\n" for command in commands)
    done = subprocess.run(
        ["bash", "-e", "-c", script],
        cwd=tmp_path,
        env={**os.environ, "PATH": f"{ROOT / 'build'}:{os.environ['PATH']}"},
        capture_output=True,
        text=True,
    )
    printed = done.stdout.split(MARK)
    assert done.returncode == 0, f"{commands[len(printed) - 1]}\n{done.stderr}"
    for index, block in outputs:
        assert missing_lines(block.text, printed[index]) == [], (
            f"{page}:{block.line}: the commands printed\n{printed[index]}"
        )
