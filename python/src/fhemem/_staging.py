"""Puts objects into files for the executable, and names the objects again in its messages."""

import hashlib
import re
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

from ._errors import InputError
from ._files import write_atomically


class Staging:
    """Files are named by their content, so that a sweep knows its points again when it resumes."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder.absolute()
        self._labels: dict[str, str] = {}
        self._places: dict[str, Sequence[str]] = {}

    def write(self, files: Mapping[str, bytes]) -> Path:
        """Gives a folder that has these files and no others."""
        digest = hashlib.sha256()
        for name, content in sorted(files.items()):
            digest.update(f"{name}/{len(content)}/".encode())
            digest.update(content)
        folder = self._folder / digest.hexdigest()[:20]
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{self._folder}: cannot make the folder: {error.strerror}") from error
        for name, content in files.items():
            write_atomically(folder / name, content)
        return folder

    def write_one(self, name: str, content: bytes, places: Sequence[str] = ()) -> Path:
        """`places` has, for each line of the file, what messages should name in its stead."""
        path = self.write({name: content}) / name
        self.label(path, path.stem)
        self._places[str(path)] = places
        return path

    def label(self, path: Path, label: str) -> None:
        self._labels[str(path)] = label

    def discard(self, path: Path) -> None:
        shutil.rmtree(path if path.is_dir() else path.parent)

    def reword(self, text: str) -> str:
        if str(self._folder) not in text or not self._labels:
            return text
        paths = "|".join(map(re.escape, sorted(self._labels, key=len, reverse=True)))
        return re.sub(f"({paths})(?::([0-9]+))?", self._name, text)

    def _name(self, match: re.Match[str]) -> str:
        path, line = match.groups()
        places = self._places.get(path, ())
        return places[int(line) - 1] if line and int(line) <= len(places) else self._labels[path]
