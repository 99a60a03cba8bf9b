"""Finds the `fhemem` executable."""

import json
import os
import shutil
from importlib import metadata
from pathlib import Path
from urllib.parse import unquote, urlparse

from ._errors import ExecutableError

VARIABLE = "FHEMEM_EXECUTABLE"


def _checkout() -> Path | None:
    """The sources that pip installed this package from, if they are still there."""
    try:
        record = metadata.distribution("fhemem").read_text("direct_url.json")
    except metadata.PackageNotFoundError:
        return None
    url = urlparse(json.loads(record)["url"] if record else "")
    root = Path(unquote(url.path)).parent
    return root if url.scheme == "file" and (root / "run.sh").is_file() else None


def find() -> str:
    if named := os.environ.get(VARIABLE):
        if found := shutil.which(os.path.expanduser(named)):
            return found
        raise ExecutableError(f"{VARIABLE} is {named}, which is not an executable file")
    if found := shutil.which("fhemem"):
        return found
    checkout = _checkout()
    if checkout and (found := shutil.which(checkout / "build" / "fhemem")):
        return str(found)
    build = f"`{checkout / 'run.sh'} list`" if checkout else "`./run.sh list` in fhemem's sources"
    raise ExecutableError(
        f"the fhemem executable is not on PATH; build it with {build}, "
        f"or set {VARIABLE} to its path"
    )
