"""Runs the executable to its end."""

import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from . import _executable
from ._errors import ExecutableError, InputError, PlatformError

_ERROR = "fhemem: "
_WARNING = "warning: "


@dataclass(frozen=True)
class Finished:
    status: int
    output: str
    warnings: list[str]


def _start(arguments: Sequence[str], output: int) -> subprocess.Popen[bytes]:
    executable = _executable.find()
    try:
        return subprocess.Popen(
            [executable, *arguments],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.PIPE,
        )
    except OSError as error:
        raise ExecutableError(f"{executable}: cannot start: {error.strerror}") from error


def _stop(process: subprocess.Popen[bytes]) -> None:
    # On SIGTERM it removes its unfinished files, and ends the points of a sweep.
    process.terminate()
    try:
        process.wait(timeout=5)
    except subprocess.TimeoutExpired:
        process.kill()


def call(arguments: Sequence[str], reword: Callable[[str], str], *, progress: bool) -> Finished:
    """Raises the error that the executable reports. All of its text passes through `reword`."""
    error: list[str] = []
    warnings: list[str] = []
    last = ""
    with tempfile.TemporaryFile() as file, _start(arguments, file.fileno()) as process:
        try:
            for raw in process.stderr or ():
                line = last = reword(raw.decode(errors="replace").rstrip("\n"))
                if error or line.startswith(_ERROR):
                    error.append(line.removeprefix(_ERROR))
                elif line.startswith(_WARNING):
                    warnings.append(line.removeprefix(_WARNING))
                elif progress:
                    print(line, file=sys.stderr, flush=True)
            status = process.wait()
        except BaseException:
            _stop(process)
            raise
        file.seek(0)
        output = reword(file.read().decode(errors="replace"))

    if status < 0:
        hint = ", as it is when this computer runs out of memory" * (status == -signal.SIGKILL)
        raise PlatformError(
            f"fhemem was ended by signal {-status} ({signal.strsignal(-status)}){hint}"
        )
    if error and status in (2, 3):
        raise (InputError if status == 2 else PlatformError)("\n".join(error))
    if status > 3 or not output:
        raise ExecutableError(
            f"{_executable.find()} ended with the status {status} and no result"
            + (f": {last}" if last else "")
        )
    return Finished(status, output, warnings)
