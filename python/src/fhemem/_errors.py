"""The exceptions and the warning."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._results import Result


class Error(Exception):
    """The base of this package's exceptions."""

    # Tracebacks and pickles then have the public name.
    __module__ = "fhemem"


class InputError(Error, ValueError):
    """Bad input or usage, or a job that does not fit the simulated memory."""

    __module__ = "fhemem"


class PlatformError(Error):
    """The simulated platform reported an error, or the simulator was ended by a signal."""

    __module__ = "fhemem"


class ExecutableError(Error):
    """The `fhemem` executable cannot be found or started, or does not suit this package."""

    __module__ = "fhemem"


class CheckError(Error):
    """The decrypted result is not the unencrypted one. `result` has the run all the same."""

    __module__ = "fhemem"

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message, result)
        self.result = result

    def __str__(self) -> str:
        return str(self.args[0])


class FhememWarning(UserWarning):
    """Something was overruled, estimated or left out, and the run went on."""

    __module__ = "fhemem"
