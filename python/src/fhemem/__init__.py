"""Drives fhemem, a simulator of a processing-in-memory accelerator for CKKS.

The names below are the whole interface. docs/guides/python.md in fhemem's sources is the manual.
"""

from ._commands import explain, run, sweep
from ._errors import CheckError, Error, ExecutableError, FhememWarning, InputError, PlatformError
from ._results import Explanation, Point, Result
from ._tracing import Program, Value

__all__ = [
    "CheckError",
    "Error",
    "ExecutableError",
    "Explanation",
    "FhememWarning",
    "InputError",
    "PlatformError",
    "Point",
    "Program",
    "Result",
    "Value",
    "explain",
    "run",
    "sweep",
]
