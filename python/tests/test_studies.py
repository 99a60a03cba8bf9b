from pathlib import Path

import numpy as np
import pytest
from common import HMUL, SMALL, assert_close, traced

import fhemem


def test_points_come_in_order_with_the_last_key_fastest():
    vary = {"hardware.aspect_ratio": np.array([2, 8]), "description": iter(["a,b", ""])}
    points = fhemem.sweep(["hmul", "rotate"], vary=vary, settings=HMUL, data=False)
    expected = [(s, r, d) for s in ("hmul", "rotate") for r in (2, 8) for d in ("a,b", "")]
    assert [(point.scenario, *point.values.values()) for point in points] == expected
    ran = [point.result.report["scenario"] for point in points]
    assert [
        (s["workload"]["name"], s["hardware"]["aspect_ratio"], s["description"]) for s in ran
    ] == expected
    alone = fhemem.run("rotate", settings=HMUL | points[-1].values, data=False)
    assert points[-1].result.interval_s == alone.interval_s


def test_a_point_that_fails_warns_and_raises_only_when_it_is_read():
    vary = {"ckks.q_bits": [[60], (60, 40)], "workload.tolerance": [1e-30, 1e-3]}
    with pytest.warns(fhemem.FhememWarning) as caught:
        points = fhemem.sweep(traced(lambda x: x * x), [3], vary=vary, settings=SMALL)
    assert [point.status for point in points] == ["bad-input"] * 2 + ["check-failed", "done"]
    assert len(caught) == 3
    assert str(caught[0].message).startswith("scenario=program ckks.q_bits=[60] ")
    with pytest.raises(fhemem.InputError, match=r"ckks\.q_bits"):
        _ = points[0].result
    with pytest.raises(fhemem.CheckError):
        _ = points[2].result
    assert_close(points[3].result.output, [[9]])


def test_a_folder_resumes_unless_the_program_or_the_arrays_changed(capsys):
    def sweep(factor, inputs, seeds):
        program = traced(lambda x: x * factor)
        points = fhemem.sweep(
            program, inputs, vary={"seed": seeds}, settings=SMALL, out="study", progress=True
        )
        for point in points:
            assert_close(point.result.output, factor * inputs)
        return capsys.readouterr().err.count(": done")

    inputs = np.arange(20).reshape(10, 2)
    assert sweep(2, inputs, [1]) == 1
    assert sweep(2, inputs.copy(), [1, 2]) == 1
    assert sweep(3, inputs, [1]) == 1
    assert sweep(2, -inputs, [1]) == 1
    assert Path("study/results.csv").is_file()
    # The folder still has the earlier plan, which must not pass for this one's.
    with pytest.raises(fhemem.InputError, match=r"seed is -1; .*\n  at the point"):
        fhemem.sweep("hmul", vary={"seed": [-1]}, out="study")


@pytest.mark.parametrize(
    ("scenarios", "arguments", "message"),
    [
        ([], {}, "scenarios is empty"),
        ("hmul", {"vary": {"seed": 1}}, "must be a list of values"),
        ("hmul", {"vary": {"seed": "12"}}, "must be a list of values"),
        ("hmul", {"vary": {"seed": []}}, "has no values"),
        ("hmul", {"vary": {"description": ['a","b']}}, "cannot take"),
        ("hmul", {"vary": {"ckks.q_bits": [58, 40]}}, "is a list"),
        ("hmul", {"vary": {"seed": [1]}, "settings": {"seed": 1}}, "also fixed"),
        (["hmul", traced(lambda x: -x)], {"inputs": {"x": [1]}}, "sweep them apart"),
    ],
)
def test_a_bad_sweep_is_named(scenarios, arguments, message):
    with pytest.raises(fhemem.InputError, match=message):
        fhemem.sweep(scenarios, **arguments)


def test_the_best_change_of_explain_is_what_run_gives():
    program = traced(lambda x: x * x)
    explanation = fhemem.explain(program, np.ones((3, 2)), settings=SMALL, jobs=2)
    best = explanation.report["changes"][0]
    assert best["what"] in explanation.summary
    changed = SMALL | dict(key.split("=") for key in best["set"])
    assert fhemem.run(program, settings=changed, data=False).interval_s == best["interval_s"]
    assert best["interval_s"] < explanation.report["given"]["interval_s"]
