"""Writes the small models of the tests, each with its inputs and ONNX Runtime's results.

Usage: make_models.py FOLDER

It needs numpy, torch, onnxscript, scikit-learn, skl2onnx, onnx and onnxruntime.
"""

import sys
from pathlib import Path

import numpy as np
import onnx
import torch
from exporting import export_torch, logits_of, save_case
from onnx import TensorProto, helper, numpy_helper
from skl2onnx import to_onnx
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.neural_network import MLPClassifier, MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from torch import nn
from torch.nn import functional

SAMPLES = 4
random = np.random.default_rng(1)


def draw(*shape):
    return random.normal(size=shape).astype("f4")


def scikit_learn(folder):
    plain = draw(60, 5)
    rows = (plain * [1, 10, 0.01, 500, 2] + [0, 50, 1, 3000, -4]).astype("f4")
    three = plain[:, :3].argmax(1)

    def export(name, steps, targets):
        path = folder / f"sklearn_{name}.onnx"
        model = to_onnx(make_pipeline(*steps).fit(rows, targets), rows[:1])
        model.graph.name = name
        onnx.save(model, path)
        return path

    def mlp(kind, activation, *sizes):
        options = {"solver": "lbfgs", "alpha": 1, "max_iter": 500, "random_state": 1}
        return kind(hidden_layer_sizes=sizes, activation=activation, **options)

    for name, scaler, activation, targets in [
        ("words", StandardScaler(), "relu", np.array(["ant", "bee", "cat"])[three]),
        ("numbers", MinMaxScaler(), "tanh", three * 2 + 3),
        ("binary", StandardScaler(), "logistic", three == 0),
    ]:
        path = export(name, [scaler, mlp(MLPClassifier, activation, 7)], targets)
        save_case(path, rows[:SAMPLES], logits_of(path))
    regressor = mlp(MLPRegressor, "relu", 6, 3)
    save_case(export("regressor", [StandardScaler(), regressor], plain[:, 0] ** 2), rows[:SAMPLES])
    save_case(export("ridge", [StandardScaler(), Ridge()], plain[:, :2] * 1e5), rows[:SAMPLES])

    # ONNX Runtime shows this one's logits only if the node is told to leave them.
    path = export("logistic", [StandardScaler(), LogisticRegression()], three)
    exported = path.read_bytes()
    model = onnx.load(path)
    node = next(node for node in model.graph.node if node.op_type == "LinearClassifier")
    next(given for given in node.attribute if given.name == "post_transform").s = b"NONE"
    onnx.save(model, path)
    save_case(path, rows[:SAMPLES], node.output[1])
    path.write_bytes(exported)


def norm(channels, kind=nn.BatchNorm2d):
    layer = kind(channels, eps=0.01)
    for values in (layer.weight, layer.bias, layer.running_mean, layer.running_var):
        nn.init.uniform_(values, 0.5, 1.5)
    return layer


class Net(nn.Module):
    def __init__(self, rule, *layers):
        super().__init__()
        self.rule = rule
        self.layers = nn.ModuleList(layers)

    def forward(self, x, y=None):
        return self.rule(*([x] if y is None else [x, y]), *self.layers)


def lenet(x, first, normalise, second, dense, flat_norm, last):
    x = functional.avg_pool2d(torch.relu(normalise(first(x))), 2)
    x = functional.avg_pool2d(torch.tanh(second(x)), 2)
    x = functional.dropout(x.view(x.size(0), -1), training=False)
    return functional.log_softmax(last(flat_norm(torch.sigmoid(dense(x)))), 1)


def residual(x, stem, normalise, inner, down, shortcut, last):
    x = stem((x - 0.5) / 2)
    x = torch.relu(x + inner(torch.relu(normalise(x))))
    return last(torch.relu(down(x) + shortcut(x)).mean((2, 3)))


def squares(x, conv, dense, last):
    x = conv(x)
    return last(dense((x * x).flatten(1)) ** 2)


def windows(x, grouped, dilated, same):
    x = functional.avg_pool2d(grouped(x), 3, 2, 1, ceil_mode=True, count_include_pad=False)
    return functional.avg_pool2d(same(dilated(x)), 2, 2, (0, 1), ceil_mode=True)


def signal(x, conv, last):
    x = functional.avg_pool1d(torch.tanh(conv(x)), 2)
    return torch.sigmoid(last(functional.adaptive_avg_pool1d(x, 1).squeeze(-1)))


def branches(x, y, left, right, conv):
    maps = left(x).view(-1, 2, 4, 4)
    mixed = conv(maps) - right(y).view(-1, 3, 2, 2)
    return mixed, 1 - mixed.flatten(1) * right(y)


def pytorch(folder):
    conv, dense = nn.Conv2d, nn.Linear
    lenet_layers = [conv(1, 3, 3, padding=1), norm(3), conv(3, 5, 3), dense(20, 7)]
    lenet_layers += [norm(7, nn.BatchNorm1d), dense(7, 4)]
    residual_layers = [conv(3, 4, 3, padding=1), norm(4), conv(4, 4, 3, padding=1, bias=False)]
    residual_layers += [conv(4, 6, 3, 2, 1), conv(4, 6, 1, 2), dense(6, 3, bias=False)]
    window_layers = [conv(4, 6, (3, 2), (1, 3), (0, 1), groups=2), conv(6, 6, 2, 1, 2, 2, 6)]
    window_layers += [conv(6, 2, (2, 3), padding="same")]
    free = {"input_names": ["x"], "dynamic_axes": {"x": {0: "batch"}}}
    cases = [
        (lenet, lenet_layers, [(1, 12, 12)], {"logits": True, "batch": 2, **free}),
        (residual, residual_layers, [(3, 7, 6)], {}),
        (squares, [conv(1, 2, 3, 2), dense(32, 6), dense(6, 3)], [(1, 9, 9)], {"batch": SAMPLES}),
        (windows, window_layers, [(4, 8, 10)], {}),
        (signal, [nn.Conv1d(2, 3, 5, 2, 1), dense(3, 1)], [(2, 21)], {}),
        (branches, [dense(5, 32), dense(3, 12), conv(2, 3, 2, 2)], [(5,), (3,)], {}),
    ]
    for rule, layers, shapes, options in cases:
        inputs = tuple(draw(SAMPLES, *shape) for shape in shapes)
        for suffix, dynamo in (("", True), ("_legacy", False)):
            path = folder / f"torch_{rule.__name__}{suffix}.onnx"
            export_torch(Net(rule, *layers), inputs, path, dynamo=dynamo, **options)
            # The exporter's stack traces name this machine's folders.
            model = onnx.load(path, load_external_data=False)
            for node in model.graph.node:
                del node.metadata_props[:]
            path.write_bytes(model.SerializeToString())
    for data in folder.glob("*.data"):
        if data.stat().st_size == 0:
            data.unlink()


def by_hand(folder):
    """What neither exporter writes, in the oldest and the newest opset that are read."""
    node = helper.make_node
    for opset in (7, 25):
        weights = {"w": draw(3, 2, 2, 3), "v": draw(2, 3, 4, 2), "m": draw(5, 12), "c": draw(1, 5)}
        weights |= {name: draw(3) ** 2 for name in ("scale", "bias", "mean", "variance")}
        weights |= {"shape": np.array([0, -1]), "axes": np.array([1])}
        axes = ([], {"axes": [1]}) if opset < 13 else (["axes"], {})
        pool = {"kernel_shape": [3, 3], "strides": [2, 3], "auto_pad": "SAME_UPPER"}
        nodes = [
            node("Conv", ["x", "w"], ["a"], auto_pad="SAME_LOWER", strides=[2, 1]),
            node("BatchNormalization", ["a", "scale", "bias", "mean", "variance"], ["b"]),
            node("Neg", ["a"], ["n"]),
            node("Sum", ["b", "n", "b"], ["s"]),
            node("Conv", ["s", "v"], ["d"], pads=[2, 0, 1, 3]),
            node("AveragePool", ["d"], ["p"], **pool),
            node("Dropout", ["p"], ["q"]),
            node("Reshape", ["q", "shape"], ["r"]),
            node("Transpose", ["m"], ["t"]),
            node("Gemm", ["r", "t", "c"], ["g"], alpha=0.5, beta=-2.0),
            node("Unsqueeze", ["g", *axes[0]], ["u"], **axes[1]),
            node("Squeeze", ["u", *axes[0]], ["y"], **axes[1]),
        ]  # fmt: skip
        graph = helper.make_graph(
            nodes,
            "by_hand",
            [helper.make_tensor_value_info("x", TensorProto.FLOAT, [1, 2, 7, 6])],
            [helper.make_tensor_value_info("y", TensorProto.FLOAT, [1, 5])],
            [numpy_helper.from_array(values, name) for name, values in weights.items()],
        )
        path = folder / f"opset{opset}.onnx"
        opsets = [helper.make_opsetid("", opset)]
        onnx.save(helper.make_model(graph, opset_imports=opsets, ir_version=10), path)
        save_case(path, draw(SAMPLES, 2, 7, 6))


if __name__ == "__main__":
    torch.set_num_threads(1)
    torch.manual_seed(1)
    for make in (scikit_learn, by_hand, pytorch):
        make(Path(sys.argv[1]))
