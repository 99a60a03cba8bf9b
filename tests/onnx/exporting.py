"""What the scripts that export models share."""

import numpy as np
import onnx
import onnxruntime
import torch


def logits_of(path):
    """The value that a classifier's last Softmax, LogSoftmax or Sigmoid takes."""
    last = ("Softmax", "LogSoftmax", "Sigmoid")
    return [node for node in onnx.load(path).graph.node if node.op_type in last][-1].input[0]


def save_case(path, inputs, result=None):
    """Writes the inputs, and what ONNX Runtime makes of them: `result`, or else all outputs.

    Both have one sample a row. Several inputs or outputs lie side by side.
    """
    model = onnx.load(path)
    if result is not None:
        model.graph.output.append(onnx.helper.make_empty_tensor_value_info(result))
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(model.SerializeToString(), options)
    ports = session.get_inputs()
    arrays = inputs if isinstance(inputs, tuple) else (inputs,)
    batch = ports[0].shape[0] if isinstance(ports[0].shape[0], int) else 1
    rows = []
    for first in range(0, len(arrays[0]), batch):
        feed = {port.name: x[first : first + batch] for port, x in zip(ports, arrays, strict=True)}
        outputs = session.run(None if result is None else [result], feed)
        rows.append(np.hstack([output.reshape(batch, -1) for output in outputs]))
    joined = np.hstack([x.reshape(len(x), -1) for x in arrays])
    np.save(path.with_suffix(".inputs.npy"), joined if len(arrays) > 1 else arrays[0])
    np.save(path.with_suffix(".expected.npy"), np.vstack(rows))


def export_torch(model, inputs, path, batch=1, logits=False, **options):
    arrays = inputs if isinstance(inputs, tuple) else (inputs,)
    example = tuple(torch.from_numpy(x[:batch]) for x in arrays)
    torch.onnx.export(model.eval(), example, path, **options)
    save_case(path, inputs, logits_of(path) if logits else None)
