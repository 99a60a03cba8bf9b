"""Writes arrays, dictionaries and data frames as the files that `workload.inputs` names."""

import csv
import io
import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ._arrays import Array, real_array
from ._errors import InputError
from ._staging import Staging


def _is_title(name: object) -> bool:
    """A header of numbers would be taken for a row."""
    if not isinstance(name, str):
        return False
    try:
        float(name)
    except ValueError:
        return True
    return False


def _npy(array: Array) -> bytes:
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


class Arrays:
    """The inputs of a run: one array, or several by name."""

    def __init__(self, given: Any) -> None:
        columns = [] if isinstance(given, Mapping) else list(getattr(given, "columns", ()))
        self._is_frame = bool(columns) and all(map(_is_title, columns))
        if self._is_frame:
            if len(set(columns)) < len(columns):
                raise InputError(f"inputs has two columns named {max(columns, key=columns.count)}")
            given = {name: given[name] for name in columns}
        self._is_named = isinstance(given, Mapping)
        if not self._is_named:
            self._arrays = {"inputs": real_array(given, "inputs")}
            return
        if not given:
            raise InputError("inputs is empty")
        for name in given:
            if not isinstance(name, str):
                raise InputError(f"inputs has the key {name!r}; it must be an input's name")
        self._arrays = {name: real_array(given[name], f"inputs[{name!r}]") for name in given}

    def rows(self) -> int | None:
        """The first dimension, if all have the same."""
        lengths = {len(array) for array in self._arrays.values() if array.ndim > 0}
        return lengths.pop() if len(lengths) == 1 else None

    def write(self, staging: Staging) -> Path:
        """In the form that keeps the most, for a program or a model."""
        if self._is_frame:
            return self.write_table(staging)
        if not self._is_named:
            return staging.write_one("inputs.npy", _npy(self._arrays["inputs"]))
        for name in self._arrays:
            if "/" in name or not name.isprintable():
                raise InputError(
                    f"inputs has the key {name!r}, which no file can be named after; rename the "
                    "input, or give its array alone"
                )
        folder = staging.write({f"{name}.npy": _npy(array) for name, array in self._arrays.items()})
        staging.label(folder, "inputs")
        for name in self._arrays:
            staging.label(folder / f"{name}.npy", f"inputs[{name!r}]")
        return folder

    def write_table(self, staging: Staging) -> Path:
        """As a CSV, which is what the built-in workloads read."""
        for name, array in self._arrays.items():
            if array.ndim > (1 if self._is_named else 2):
                raise InputError(
                    f"{name} has the shape {array.shape}, but a built-in workload takes a table: "
                    "an array of rows, or a dictionary of columns"
                )
        file = io.StringIO()
        writer = csv.writer(file, lineterminator="\n")
        places = []
        rows: Sequence[Sequence[float | None]]
        if self._is_named:
            csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL).writerow(self._arrays)
            places = ["inputs"] * file.getvalue().count("\n")
            columns = [array.ravel().tolist() for array in self._arrays.values()]
            rows = list(itertools.zip_longest(*columns))
        else:
            array = np.atleast_1d(self._arrays["inputs"])
            rows = array.reshape(len(array), -1).tolist()
        writer.writerows(rows)
        places += [f"inputs, row {row}" for row in range(len(rows))]
        return staging.write_one("inputs.csv", file.getvalue().encode(), places)
