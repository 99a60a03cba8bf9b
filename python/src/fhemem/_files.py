"""Writes files whole or not at all."""

import secrets
from pathlib import Path

from ._errors import InputError


def write_atomically(path: Path, content: bytes) -> None:
    target = path.resolve()  # a link stays a link
    part = target.parent / f".fhemem-{secrets.token_hex(8)}.part"
    try:
        try:
            part.write_bytes(content)
            part.replace(target)
        finally:
            part.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from error
