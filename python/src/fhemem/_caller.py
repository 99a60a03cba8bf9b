"""Finds the user's line that called into the package, which messages should name."""

import inspect
import warnings
from collections.abc import Iterable

from ._errors import FhememWarning


def _caller() -> tuple[int, str]:
    depth = 0
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        depth += 1
        frame = frame.f_back
    return depth, f"{frame.f_code.co_filename}:{frame.f_lineno}" if frame else "program"


def place() -> str:
    """As in "model.py:12"."""
    return _caller()[1]


def warn(sentences: Iterable[str]) -> None:
    depth = _caller()[0]
    for sentence in sentences:
        warnings.warn(sentence, FhememWarning, stacklevel=depth)
