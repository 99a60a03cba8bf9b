import numpy as np
import pandas as pd
import pytest
from common import HMUL, MACHINE, SMALL, assert_close, traced

import fhemem

W = np.array([[1.0, -2, 0.5], [0, 3, 1]])
# More samples than the executable takes unless it is told to.
X = np.arange(33).reshape(11, 3) % 7


@pytest.mark.parametrize(
    "inputs",
    [
        X.astype(np.uint8),
        np.asfortranarray(X, np.float32),
        X.tolist(),
        {"x": X},
        pd.DataFrame(X),
        pd.DataFrame(X, columns=["0", "1", "2"]),
        pd.DataFrame(X, columns=["mean radius", 'a, "b"', "# é"], index=range(5, 16)),
        pd.DataFrame(X, columns=["a", "b", "c"]).astype({"a": "Int64", "b": object}),
    ],
)
def test_every_row_is_a_sample(inputs):
    assert_close(fhemem.run(traced(lambda x: W @ x), inputs, settings=SMALL).output, X @ W.T)


@pytest.mark.parametrize(
    "inputs", [[1, 2, 3], [[1, 2, 3]], [[1], [2], [3]], pd.Series([1, 2, 3], index=[9, 8, 7])]
)
def test_one_row_or_column_is_one_sample(inputs):
    assert_close(fhemem.run(traced(lambda x: W @ x), inputs, settings=SMALL).output, [[-1.5, 9]])


def test_several_inputs_go_by_name():
    program = traced(lambda x, y: x - y, "xy")
    assert_close(fhemem.run(program, {"y": X**2, "x": X}, settings=SMALL).output, X - X**2)
    frame = pd.DataFrame({"y": [True, False], "x": [0.25, 3]})
    assert_close(fhemem.run(program, frame, settings=SMALL).output, [[-0.75, 3]])
    with pytest.raises(fhemem.InputError, match=r"^inputs: there is no y"):
        fhemem.run(program, {"x": X, "why": X}, settings=SMALL)
    with pytest.raises(fhemem.InputError, match=r"^inputs\['y'\]: .* must have 11 rows"):
        fhemem.run(program, {"x": X, "y": X[:5]}, settings=SMALL)


def test_the_users_count_stands():
    result = fhemem.run(traced(lambda x: -x), X, settings=SMALL | {"workload.count": 2})
    assert_close(result.output, -X[:2])


def test_without_data_a_count_gives_a_warning_only_if_no_inputs_are_read():
    program = traced(lambda x: x.polynomial([0, 1, 0, 1]))
    timed = fhemem.run(program, X, settings=SMALL, data=False)
    assert timed.report["scenario"]["workload"]["count"] == len(X)
    fhemem.sweep(program, X, settings=SMALL, data=False)
    with pytest.warns(fhemem.FhememWarning, match="workload.count is 2"):
        fhemem.run(program, settings=SMALL | {"workload.count": 2}, data=False)


def test_inputs_that_are_left_out_give_a_warning():
    with pytest.warns(fhemem.FhememWarning, match="4 of the 8 rows of inputs.*workload.count"):
        fhemem.run(traced(lambda x: -x, slots=4), np.ones(8), settings=SMALL)
    np.save("x.npy", X)
    with pytest.warns(fhemem.FhememWarning, match="8 of the 11 samples of .*x.npy"):
        fhemem.run(traced(lambda x: -x), "x.npy", settings=SMALL)
    with pytest.warns(fhemem.FhememWarning, match="the first 1 of 3 in inputs"):
        fhemem.run("lola-mnist", np.zeros((3, 785), int), fidelity="fast")


def test_built_in_workloads_take_arrays_too():
    product = fhemem.run("hmul", {"x": [1, 2, 3], "y": [0.5, -1, 1e-5]}, settings=HMUL).output
    assert_close(product[:, :4], [[0.5, -2, 3e-5, 0]])
    settings = MACHINE | {"mapping.pipelines": 1, "workload.size": 2}
    ordered = fhemem.run("sorting-small", [0.5, 0.125], settings=settings).output
    assert_close(ordered, [[0.125, 0.5]], 1e-3)


def test_a_built_in_workloads_message_names_the_row():
    with pytest.raises(fhemem.InputError, match=r"^inputs, row 1: y is 1e\+30"):
        fhemem.run("hmul", {"x": [1, 2], "y": [1, 1e30]}, settings=HMUL)
    with pytest.raises(fhemem.InputError, match="takes a table"):
        fhemem.run("lola-mnist", np.zeros((2, 28, 28)))


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ([[1, 2], [3, np.nan]], r"inputs\[1, 1\] is nan"),
        ({"x": [1, np.inf]}, r"inputs\['x'\]\[1\] is inf"),
        ([[1, 2], [3]], "rows must be of one length"),
        ([1, None], r"inputs\[1\] has the type NoneType"),
        ([1j], "complex128"),
        (["1", "2"], "must be real numbers"),
        (np.array(["2020-01-01"], "datetime64[D]"), "datetime64"),
        (np.ma.array([1, 2], mask=[0, 1]), "masked"),
        ((n for n in range(3)), "generator"),
        ([], "empty"),
        ({}, "empty"),
        ({0: [1]}, "must be an input's name"),
        ({"a/b": [1]}, "give its array alone"),
        (pd.DataFrame({"x": [1], "name": ["7"]}), r"inputs\['name'\]\[0\] has the type str"),
        (pd.DataFrame([[1, 2]], columns=["x", "x"]), "two columns named x"),
        (np.ones((2, 5)), "^inputs: x has the shape .2, 5., .* has 4 slots"),
    ],
)
def test_bad_inputs_are_named(inputs, message):
    with pytest.raises(fhemem.InputError, match=message):
        fhemem.run(traced(lambda x: -x, slots=4), inputs, settings=SMALL)
