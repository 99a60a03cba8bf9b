"""From a scikit-learn model to its decrypted scores, time and energy.

It needs `pip install scikit-learn skl2onnx`.
"""

from skl2onnx import to_onnx
from sklearn.datasets import load_digits
from sklearn.neural_network import MLPClassifier

import fhemem

X, y = load_digits(return_X_y=True)
X = (X / 16).astype("float32")
model = MLPClassifier([16], activation="tanh", max_iter=2000, random_state=0).fit(X[4:], y[4:])
result = fhemem.run(to_onnx(model, X[:1]), X[:4])
print(result.output.round(2), result.output.argmax(axis=1), model.predict(X[:4]))
print(f"{result.latency_s * 1e3:.1f} ms and {result.energy_j * 1e3:.1f} mJ an input")
