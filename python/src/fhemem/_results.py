"""What `run`, `sweep` and `explain` give back."""

import json
import math
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ._arrays import Array
from ._errors import CheckError, ExecutableError, InputError, PlatformError


def read_json(path: Path) -> dict[str, Any]:
    try:
        document: dict[str, Any] = json.loads(path.read_text("utf-8", errors="surrogateescape"))
    except (OSError, ValueError) as error:
        raise ExecutableError(f"fhemem left no readable {path.name}: {error}") from error
    if document.get("format") != 1:
        raise ExecutableError(
            f"fhemem wrote {path.name} in the format {document.get('format')}, but this package "
            "reads format 1; install the package of the executable's release"
        )
    return document


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """A run. `report` is its JSON report, and `summary` the text that `fhemem run` prints."""

    report: dict[str, Any]
    summary: str

    @property
    def latency_s(self) -> float:
        """The time of one input alone."""
        return float(self.report["time"]["latency_s"])

    @property
    def interval_s(self) -> float:
        """The time per input with the machine full."""
        return float(self.report["time"]["interval_s"])

    @property
    def energy_j(self) -> float:
        """The energy of one input."""
        return float(self.report["energy"]["total_j"])

    @cached_property
    def outputs(self) -> dict[str, Array]:
        """The decrypted results by name, each with the samples as its first dimension.

        Where a sample has fewer values than another, NaN follows them.
        """
        check = self.report["check"]
        if not check["outputs"]:
            raise InputError("the run had no data, so nothing was decrypted; give data=True")
        if "layout" not in check:
            raise ExecutableError("this fhemem is too old to give the shapes of its results")
        outputs = {}
        for places in zip(*check["layout"], strict=True):
            shape = max((place["shape"] for place in places), key=math.prod)
            rows = np.full((len(places), math.prod(shape)), np.nan)
            for row, place, values in zip(rows, places, check["outputs"], strict=True):
                start, size = place["offset"], math.prod(place["shape"])
                row[:size] = values[start : start + size]
            outputs[places[0]["name"]] = rows.reshape(len(places), *shape)
        return outputs

    @property
    def output(self) -> Array:
        """The one array of `outputs`."""
        if len(self.outputs) != 1:
            raise InputError(f"the results are {', '.join(self.outputs)}; use outputs[name]")
        return next(iter(self.outputs.values()))

    def __repr__(self) -> str:
        return (
            f"<fhemem.Result: latency {self.latency_s:.4g} s, interval {self.interval_s:.4g} s, "
            f"energy {self.energy_j:.4g} J, check {self.report['check']['status']}>"
        )


def check_error(result: Result) -> CheckError:
    check = result.report["check"]
    figures = f"largest error {check['max_abs_error']:.3g}, tolerance {check['tolerance']:.3g}"
    # The summary's head has the workload's remarks, such as that the noise is too large.
    return CheckError(f"the check failed: {figures}\n\n{result.summary}".rstrip(), result)


@dataclass(frozen=True, eq=False)
class Point:
    """A point of a sweep. `scenario` and the `values` of the varied keys are as they were given."""

    scenario: object
    values: dict[str, Any]
    status: str
    message: str
    _result: Result | None = field(repr=False)

    @property
    def result(self) -> Result:
        """What `run` would give or raise for this point, but with an empty summary."""
        if self._result is None:
            kind = InputError if self.status == "bad-input" else PlatformError
            raise kind(self.message or self.status)
        if self.status == "check-failed":
            raise check_error(self._result)
        return self._result


@dataclass(frozen=True, repr=False, eq=False)
class Explanation:
    """`report` is the JSON of `fhemem explain`, and `summary` the table that it prints."""

    report: dict[str, Any]
    summary: str

    def __repr__(self) -> str:
        return self.summary
