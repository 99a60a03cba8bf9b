import json
import pickle
from importlib import metadata, resources
from pathlib import Path

import numpy as np
import pytest
from common import HMUL, SMALL, assert_close, command_line, traced

import fhemem


def test_the_report_is_that_of_the_command_line():
    result = fhemem.run("hmul", settings=HMUL, data=False)
    expected = json.loads(command_line("run", "hmul", "--no-data", "--json=-", settings=HMUL))
    assert result.report | {"host": None} == expected | {"host": None}
    assert result.latency_s == expected["time"]["latency_s"]
    assert result.interval_s == expected["time"]["interval_s"]
    assert result.energy_j == expected["energy"]["total_j"]
    assert result.summary.startswith("Workload        hmul")
    with pytest.raises(fhemem.InputError, match="give data=True"):
        _ = result.outputs


def test_the_installed_package_is_typed_and_of_the_executables_release():
    assert resources.files("fhemem").joinpath("py.typed").is_file()
    assert command_line("--version", settings={}).split()[1] == metadata.version("fhemem")


def test_settings_may_be_nested_and_of_numpys_types():
    settings = HMUL | {
        "seed": np.int64(2**62 + 1),
        "description": ' "a", [b] = c ',
        "ckks.q_bits": np.array([58, 41]),
        "hardware": {"aspect_ratio": np.float64(8), "dram": {"refresh": np.False_}},
        "host.bus_gb_s": np.float32(12.3),
    }
    report = fhemem.run("hmul", settings=settings, fidelity="cycle", threads=np.int8(1)).report
    scenario = report["scenario"]
    assert scenario["seed"] == 2**62 + 1
    assert scenario["description"] == ' "a", [b] = c '
    assert scenario["ckks"]["q_bits"] == [58, 41]
    assert scenario["hardware"]["aspect_ratio"] == 8
    assert scenario["hardware"]["dram"]["refresh"] is False
    assert scenario["host"]["bus_gb_s"] == 12.3
    assert (scenario["fidelity"], report["host"]["threads"]) == ("cycle", 1)


def test_a_reports_scenario_repeats_the_run():
    first = fhemem.run("hmul", settings=HMUL | {"seed": 5}).report
    again = fhemem.run("hmul", settings=first["scenario"]).report
    assert again["check"]["digest"] == first["check"]["digest"]


@pytest.mark.parametrize("kind", [str, Path])
def test_paths_may_have_awkward_names(kind):
    traced(lambda x: x * x).save("-é, =1.fhe")
    np.save('a, "b".npy', [1, 2, 3])
    result = fhemem.run(kind("-é, =1.fhe"), kind('a, "b".npy'), settings=SMALL)
    assert_close(result.output, [[1, 4, 9]])


def test_results_are_named_and_padded_with_nan_where_a_sample_is_shorter():
    program = fhemem.Program(slots=4)
    x = program.input("x")
    program.output("double", x + x)
    program.output("total", x.sum(4), length=1)
    result = fhemem.run(program, np.arange(1, 7), settings=SMALL | {"workload.count": 2})
    assert_close(result.outputs["double"], [[2, 4, 6, 8], [10, 12, np.nan, np.nan]])
    assert_close(result.outputs["total"], [[10], [11]])
    with pytest.raises(fhemem.InputError, match=r"double, total; use outputs\[name\]"):
        _ = result.output


def test_a_warning_names_the_callers_line_and_nothing_is_printed(capfd):
    with pytest.warns(fhemem.FhememWarning, match="^hardware.links.chain_gb_s is 64") as caught:
        fhemem.run("hmul", settings=HMUL | {"hardware.links.chain_gb_s": 64}, data=False)
    assert [warning.filename for warning in caught] == [__file__]
    assert capfd.readouterr() == ("", "")


def test_a_failed_check_raises_and_keeps_the_result():
    with pytest.raises(fhemem.CheckError, match=r"^the check failed: .* tolerance 1e-30") as caught:
        fhemem.run(traced(lambda x: x * x), [3], settings=SMALL | {"workload.tolerance": 1e-30})
    # A process pool sends its exceptions back as pickles.
    error = pickle.loads(pickle.dumps(caught.value))
    assert str(error) == str(caught.value)
    assert error.result.report["check"]["status"] == "fail"
    assert_close(error.result.output, [[9]])


@pytest.mark.parametrize(
    ("scenario", "arguments", "message"),
    [
        ("hmull", {}, '^there is no scenario or file named "hmull"; did you mean hmul'),
        (Path("hmul"), {}, "/work/hmul: "),
        (len, {}, "the scenario has the type builtin_function_or_method"),
        ("hmul", {"settings": {"hardware.aspect_ratio": 3}}, "is 3; it must be 1, 2, 4 or 8$"),
        ("hmul", {"settings": {"hardware.stack": 1}}, "did you mean hardware.stacks"),
        ("hmul", {"settings": {"hardware.stacks": 1.5}}, "hardware.stacks is 1.5"),
        ("hmul", {"settings": {"hardware.stacks": True}}, "hardware.stacks is true"),
        ("hmul", {"settings": {"seed": None}}, "^seed is None"),
        ("hmul", {"settings": ["seed=1"]}, "must be a dictionary"),
        ("hmul", {"settings": {"seed=1": 2}}, "not the name of a key"),
        ("hmul", {"settings": {"ckks.dnum": 1, "CKKS": {"dnum": 2}}}, "ckks.dnum twice"),
        ("hmul", {"threads": 0}, "threads is 0"),
        ("hmul", {"inputs": [1], "settings": {"workload.inputs": "a.csv"}}, "both given"),
    ],
)
def test_bad_input_is_named(scenario, arguments, message):
    with pytest.raises(fhemem.InputError, match=message):
        fhemem.run(scenario, **arguments)
