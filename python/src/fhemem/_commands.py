"""`run`, `sweep` and `explain`."""

import itertools
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ._caller import warn
from ._errors import InputError
from ._invocation import Inputs, Invocation, Scenario
from ._results import Explanation, Point, Result, check_error, read_json
from ._settings import axes, count_flags


@contextmanager
def _scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="fhemem-") as name:
        yield Path(name)


def run(
    scenario: Scenario,
    inputs: Inputs | None = None,
    *,
    settings: Mapping[str, object] | None = None,
    data: bool | None = None,
    fidelity: str | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Result:
    """Runs a scenario on the simulated machine, and checks its decrypted results.

    `scenario` is a built-in name, the path of a TOML, .fhe, .mlir or .onnx file, a `Program`, or an
    ONNX model. `inputs` is an array with one sample a row, a dictionary of them by input name, a
    data frame, or a path. `settings` has scenario keys, as in {"hardware.stacks": 4}. An argument
    that is None leaves the choice to the scenario. `progress` prints to standard error.

    Raises `CheckError`, `InputError`, `PlatformError` or `ExecutableError`.
    """
    with _scratch() as scratch:
        invocation = Invocation(
            scratch, [scenario], inputs, settings, {}, data=data, fidelity=fidelity
        )
        file = scratch / "report.json"
        finished = invocation.call(
            "run", [f"--json={file}", *count_flags(threads=threads)], progress=progress
        )
        result = Result(read_json(file), finished.output)
    warn(finished.warnings + invocation.left_out(result.report))
    if finished.status != 0:
        raise check_error(result)
    return result


def sweep(
    scenarios: Scenario | Sequence[Scenario],
    inputs: Inputs | None = None,
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    settings: Mapping[str, object] | None = None,
    data: bool | None = None,
    fidelity: str | None = None,
    jobs: int | None = None,
    threads: int | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> list[Point]:
    """Runs each scenario with each combination of the values in `vary`, the last key fastest.

    A point that fails gives a warning, and the rest go on. `out` is a folder that keeps the
    results, so that the same call runs only the points that are missing. `jobs` is how many run at
    once. The other arguments are those of `run`.
    """
    several = isinstance(scenarios, Sequence) and not isinstance(scenarios, str)
    listed: list[Any] = list(scenarios) if several else [scenarios]  # type: ignore[arg-type]
    if not listed:
        raise InputError("scenarios is empty")
    varied = axes(vary)
    points, warnings = [], []
    with _scratch() as scratch:
        folder = scratch if out is None else Path(out).expanduser().absolute()
        invocation = Invocation(
            folder / "python", listed, inputs, settings, varied, data=data, fidelity=fidelity
        )
        flags = [f"--out={folder}", *count_flags(jobs=jobs, threads=threads)]
        warnings += invocation.call("sweep", flags, progress=progress).warnings
        grid = itertools.product(listed, *varied.values())
        plan = read_json(folder / "sweep.json")["points"]
        for (scenario, *values), planned in zip(grid, plan, strict=True):
            status, message, result = _read_point(folder / "points" / planned["id"])
            given = dict(zip(varied, values, strict=True))
            points.append(Point(scenario, given, status, invocation.reword(message), result))
            if status != "done":
                title = " ".join(f"{label['name']}={label['value']}" for label in planned["labels"])
                warnings.append(invocation.reword(f"{title}: {status}: {message}"))
            if result:
                warnings += invocation.left_out(result.report)
    warn(dict.fromkeys(warnings))
    return points


def _read_point(folder: Path) -> tuple[str, str, Result | None]:
    if not (folder / "outcome.json").exists():
        return "pending", "", None
    outcome = read_json(folder / "outcome.json")
    has_report = outcome["status"] in ("done", "check-failed")
    result = Result(read_json(folder / "report.json"), "") if has_report else None
    return outcome["status"], outcome["message"], result


def explain(
    scenario: Scenario,
    inputs: Inputs | None = None,
    *,
    settings: Mapping[str, object] | None = None,
    fidelity: str | None = None,
    jobs: int | None = None,
    progress: bool = False,
) -> Explanation:
    """Runs a scenario without data and with each resource doubled, and ranks the gains.

    `inputs` matter where they decide the program, as a model's ranges do. The arguments are those
    of `run` and `sweep`.
    """
    with _scratch() as scratch:
        invocation = Invocation(scratch, [scenario], inputs, settings, {}, fidelity=fidelity)
        file = scratch / "explanation.json"
        finished = invocation.call(
            "explain", [f"--json={file}", *count_flags(jobs=jobs)], progress=progress
        )
        explanation = Explanation(read_json(file), finished.output)
    warn(finished.warnings)
    return explanation
