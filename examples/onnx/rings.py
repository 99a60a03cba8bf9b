"""Trains a classifier of points on three rings, and writes rings.onnx and rings.csv."""

from pathlib import Path

import numpy as np
from skl2onnx import to_onnx
from sklearn.neural_network import MLPClassifier

random = np.random.default_rng(1)
rings = np.arange(300) % 3
radii = 1 + rings + random.normal(0, 0.1, 300)
angles = random.uniform(0, 2 * np.pi, 300)
points = np.column_stack([radii * np.cos(angles), radii * np.sin(angles)]).astype("float32")

model = MLPClassifier((16,), "tanh", solver="lbfgs", alpha=0.1, max_iter=2000, random_state=1)
model.fit(points[6:], np.array(["inner", "middle", "outer"])[rings[6:]])
Path("rings.onnx").write_bytes(to_onnx(model, points[:1]).SerializeToString())

rows = np.column_stack([points[:6], rings[:6]])
np.savetxt("rings.csv", rows, "%.3f,%.3f,%d", header="x,y,label", comments="")
