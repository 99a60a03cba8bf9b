"""Turns the arguments that `run`, `sweep` and `explain` share into a command line."""

import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from numpy.typing import ArrayLike

from . import _process
from ._errors import InputError
from ._inputs import Arrays
from ._settings import flatten, set_flags, vary_flags
from ._staging import Staging
from ._tracing import Program


@runtime_checkable
class OnnxModel(Protocol):
    def SerializeToString(self) -> bytes: ...


Scenario = str | os.PathLike[str] | Program | OnnxModel
Inputs = ArrayLike | Mapping[str, ArrayLike] | os.PathLike[str]

_INPUTS = "workload.inputs"
_COUNT = "workload.count"
# As in "inputs: 8 of the 11 samples of" and "images: the first 1 of 3 in".
_TAKEN = re.compile(r"(?:inputs:|images: the first) (\d+) of (?:the )?(\d+) ")


class Invocation:
    def __init__(
        self,
        folder: Path,
        scenarios: Sequence[Scenario],
        inputs: Inputs | None,
        settings: Mapping[str, object] | None,
        varied: Mapping[str, list[Any]],
        **shorthands: object,
    ) -> None:
        """`folder` gets the files. `shorthands` are keys that have an argument of their own."""
        self._staging = Staging(folder)
        self._varied = varied
        self._settings = flatten(settings, "settings")
        self._settings |= {key: value for key, value in shorthands.items() if value is not None}
        self._operands = [self._operand(scenario) for scenario in scenarios]
        self._wants_all = inputs is not None and not self._is_given(_COUNT)
        if inputs is None:
            return
        if self._is_given(_INPUTS):
            raise InputError(f"inputs and {_INPUTS} are both given; leave one out")
        if isinstance(inputs, str | os.PathLike):
            self._settings[_INPUTS] = inputs
        else:
            self._take(Arrays(inputs))

    def call(self, command: str, flags: Sequence[str], *, progress: bool) -> _process.Finished:
        keys = set_flags(self._settings) + vary_flags(self._varied)
        arguments = [command, *keys, *flags, "--", *self._operands]
        return _process.call(arguments, self.reword, progress=progress)

    def reword(self, text: str) -> str:
        return self._staging.reword(text)

    def left_out(self, report: Mapping[str, Any]) -> list[str]:
        """A warning if the run took only a part of the inputs, and the user had not asked so."""
        return [
            f"{self.reword(note.partition(';')[0])}; set {_COUNT} to take more."
            for note in report["notes"]
            if self._wants_all and (taken := _TAKEN.match(note)) and int(taken[1]) < int(taken[2])
        ]

    def _is_given(self, key: str) -> bool:
        return key in self._settings or key in self._varied

    def _operand(self, scenario: Scenario) -> str:
        if isinstance(scenario, str):
            return os.path.expanduser(scenario)
        if isinstance(scenario, os.PathLike):
            return str(Path(scenario).expanduser().absolute())
        if isinstance(scenario, Program):
            text = scenario.text().encode()
            return str(self._staging.write_one("program.fhe", text, scenario._places))
        if isinstance(scenario, OnnxModel):
            return str(self._staging.write_one("model.onnx", scenario.SerializeToString()))
        raise InputError(
            f"the scenario has the type {type(scenario).__name__}; it must be a built-in name, a "
            "path, a Program or an ONNX model"
        )

    def _take(self, arrays: Arrays) -> None:
        path = self._settings[_INPUTS] = arrays.write(self._staging)
        # Only the executable knows whether a first dimension counts samples or is part of one.
        workloads = [self._resolved_workload(operand) for operand in self._operands]
        forms = {(not given["program"], given["count"] > 1) for given in workloads}
        if len(forms) > 1:
            raise InputError("the scenarios read the inputs in different ways; sweep them apart")
        is_built_in, has_samples = forms.pop()
        if is_built_in:
            self._staging.discard(path)
            self._settings[_INPUTS] = arrays.write_table(self._staging)
        elif has_samples and self._wants_all and (rows := arrays.rows()):
            self._settings[_COUNT] = rows

    def _resolved_workload(self, operand: str) -> dict[str, Any]:
        first = {key: values[0] for key, values in self._varied.items()}
        keys = set_flags(self._settings | first | {"data": True})
        shown = _process.call(["show", *keys, "--", operand], self.reword, progress=False)
        workload: dict[str, Any] = tomllib.loads(shown.output)["workload"]
        return workload
