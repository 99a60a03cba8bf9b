import numpy as np
import onnx
import pandas as pd
import pytest
from common import SMALL, assert_close
from onnx import helper, numpy_helper

import fhemem


def linear_model(weights, sample_shape):
    def tensor(name, shape):
        return helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, [None, *shape])

    graph = helper.make_graph(
        [
            helper.make_node("Flatten", ["x"], ["flat"]),
            helper.make_node("MatMul", ["flat", "w"], ["scores"]),
        ],
        "linear",
        [tensor("x", sample_shape)],
        [tensor("scores", weights.shape[1:])],
        [numpy_helper.from_array(weights.astype(np.float32), "w")],
    )
    return helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)])


@pytest.mark.parametrize(
    ("sample_shape", "given_shape"),
    [((2, 2, 3), (9, 2, 2, 3)), ((2, 2, 3), (2, 2, 3)), ((3,), (3,)), ((1,), (9, 1)), ((1,), (9,))],
)
def test_the_models_shape_decides_what_a_sample_is(sample_shape, given_shape):
    random = np.random.default_rng(1)
    weights = random.integers(-4, 5, (np.prod(sample_shape), 2))
    inputs = random.uniform(-1, 1, given_shape)
    outputs = fhemem.run(linear_model(weights, sample_shape), inputs, settings=SMALL).outputs
    assert_close(outputs["scores"], inputs.reshape(-1, len(weights)) @ weights, 1e-5)


def test_a_sweep_takes_a_model_in_memory_or_in_a_file():
    model = linear_model(np.array([[1, 2], [3, -4]]), (2,))
    onnx.save(model, "linear.onnx")
    frame = pd.DataFrame({"height": [1, 0], "width": [2, 0.5]})
    for point in fhemem.sweep([model, "linear.onnx"], frame, settings=SMALL):
        assert_close(point.result.output, [[7, -6], [1.5, -2]], 1e-5)


def test_a_wrong_shape_is_named():
    with pytest.raises(fhemem.InputError, match=r"^inputs: the shape is \(2, 5\)"):
        fhemem.run(linear_model(np.ones((3, 2)), (3,)), np.ones((2, 5)), settings=SMALL)
