import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from common import EXECUTABLE, HMUL, ROOT

import fhemem


def test_the_variable_comes_before_path(tmp_path, monkeypatch):
    (tmp_path / "fhemem").symlink_to(EXECUTABLE)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("FHEMEM_EXECUTABLE", "/no/such/file")
    with pytest.raises(fhemem.ExecutableError, match="FHEMEM_EXECUTABLE is /no/such/file"):
        fhemem.run("hmul")
    monkeypatch.delenv("FHEMEM_EXECUTABLE")
    assert fhemem.run("hmul", settings=HMUL).report["check"]["status"] == "pass"


def test_the_checkout_that_pip_installed_from_is_the_last_resort(tmp_path):
    checkout = tmp_path / "my checkout"
    shutil.copytree(ROOT / "python", checkout / "python", ignore=shutil.ignore_patterns(".*"))
    shutil.copy(ROOT / "run.sh", checkout)
    pip = [sys.executable, "-m", "pip", "install", "--no-index", "--no-deps"]
    subprocess.run([*pip, "--no-build-isolation", "--target=site", checkout / "python"], check=True)

    def attempt():
        script = f"import fhemem; print(fhemem.run('hmul', settings={HMUL}))"
        environment = {"PYTHONPATH": "site", "PATH": str(tmp_path)}
        return subprocess.run(
            [sys.executable, "-c", script], env=environment, capture_output=True, text=True
        )

    assert f"build it with `{checkout}/run.sh list`" in attempt().stderr
    (checkout / "build").mkdir()
    (checkout / "build" / "fhemem").symlink_to(EXECUTABLE)
    assert "check pass" in attempt().stdout
    shutil.rmtree(checkout)
    assert "fhemem.ExecutableError: the fhemem executable is not on PATH" in attempt().stderr


WRITE_REPORT = 'for a; do case $a in --json=*) echo \'{"format": 2}\' >"${a#*=}";; esac; done; echo'


@pytest.mark.parametrize(
    ("script", "kind", "message"),
    [
        (
            "printf 'Busy\nfhemem: stuck\n  CPU\n' >&2; exit 3",
            fhemem.PlatformError,
            "^stuck\n  CPU$",
        ),
        ("kill -KILL $$", fhemem.PlatformError, "signal 9 .* out of memory"),
        ("echo no library >&2; exit 127", fhemem.ExecutableError, "127 .*: no library$"),
        ("exit 1", fhemem.ExecutableError, "status 1 and no result"),
        ("echo hello", fhemem.ExecutableError, "no readable report.json"),
        (WRITE_REPORT, fhemem.ExecutableError, "the format 2"),
    ],
)
def test_each_ending_has_its_exception(mock_executable, script, kind, message):
    mock_executable(script)
    with pytest.raises(kind, match=message):
        fhemem.run("hmul")


def test_a_file_that_is_no_program_cannot_start(mock_executable):
    mock_executable("").write_bytes(b"\0\1")
    with pytest.raises(fhemem.ExecutableError, match="cannot start"):
        fhemem.run("hmul")


def descendants(pid):
    try:
        tasks = Path(f"/proc/{pid}/task").iterdir()
        children = [int(word) for task in tasks for word in (task / "children").read_text().split()]
    except OSError:  # a thread has just ended
        return []
    return children + [below for child in children for below in descendants(child)]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def wait_until(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.parametrize(
    ("call", "processes"),
    [("run('sorting')", 1), ("sweep('sorting')", 2), ("explain('sorting', jobs=1)", 2)],
)
def test_an_interrupt_ends_the_simulator(call, processes):
    # Only Python gets the signal, as from a notebook. CTest may have left it ignored.
    script = "import signal as s, fhemem; s.signal(s.SIGINT, s.default_int_handler); fhemem." + call
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE) as python:
        started = []
        try:
            wait_until(lambda: len(descendants(python.pid)) == processes)
            time.sleep(0.1)
            started = descendants(python.pid)
            python.send_signal(signal.SIGINT)
            assert python.communicate(timeout=20)[1].endswith(b"KeyboardInterrupt\n")
            assert started
            wait_until(lambda: not any(map(is_running, started)))
        finally:
            for pid in filter(is_running, [*started, *descendants(python.pid)]):
                os.kill(pid, signal.SIGKILL)
            python.kill()
