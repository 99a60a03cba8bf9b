"""Exports three models of full size, each with its inputs and ONNX Runtime's logits.

Usage: full_size.py FOLDER [RESNET_WEIGHTS CIFAR_CSV]

For each NAME it writes NAME.onnx, NAME.inputs.npy and NAME.expected.npy. The ResNet-20 needs
the files of the built-in workload resnet20. docs/results/workloads.md has the results.
"""

import gzip
import sys
from pathlib import Path

import numpy as np
import torch
from exporting import export_torch, logits_of, save_case
from skl2onnx import to_onnx
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from torch import nn

FASHION = Path("/usr/share/datasets/fashion-mnist")
SAMPLES = 100


def fashion(part):
    def read(kind, header):
        return np.frombuffer(
            gzip.open(FASHION / f"{part}-{kind}-ubyte.gz").read(), "u1", -1, header
        )

    images = read("images-idx3", 16).reshape(-1, 1, 28, 28).astype("f4") / 255
    return images, read("labels-idx1", 8).astype("i8")


def mlp(folder):
    images, labels = fashion("train")
    rows = images.reshape(-1, 784)
    model = make_pipeline(StandardScaler(), MLPClassifier(max_iter=5, random_state=1))
    model.fit(rows[:20000], labels[:20000])
    tests, answers = fashion("t10k")
    tests = tests.reshape(-1, 784)
    print("mlp: accuracy", model.score(tests, answers))
    path = folder / "mlp.onnx"
    path.write_bytes(to_onnx(model, rows[:1]).SerializeToString())
    save_case(path, tests[:SAMPLES], logits_of(path))


def lenet(folder, name, activation):
    model = nn.Sequential(
        *(nn.Conv2d(1, 6, 5, padding=2), activation(), nn.AvgPool2d(2)),
        *(nn.Conv2d(6, 16, 5), activation(), nn.AvgPool2d(2), nn.Flatten()),
        *(nn.Linear(400, 120), activation(), nn.Linear(120, 84), activation(), nn.Linear(84, 10)),
    )
    images, labels = map(torch.from_numpy, fashion("train"))
    optimiser = torch.optim.Adam(model.parameters(), 2e-3)
    for _ in range(2):
        for batch in torch.randperm(len(images)).split(64):
            optimiser.zero_grad()
            nn.functional.cross_entropy(model(images[batch]), labels[batch]).backward()
            optimiser.step()
    tests, answers = fashion("t10k")
    print(f"{name}: accuracy", (model(torch.from_numpy(tests)).argmax(1).numpy() == answers).mean())
    export_torch(model, tests[:SAMPLES], folder / f"{name}.onnx")
    export_torch(model, tests[:SAMPLES], folder / f"{name}-legacy.onnx", dynamo=False)


class Block(nn.Module):
    def __init__(self, inputs, outputs):
        super().__init__()
        stride = outputs // inputs
        self.conv1 = nn.Conv2d(inputs, outputs, 3, stride, 1)
        self.conv2 = nn.Conv2d(outputs, outputs, 3, 1, 1)
        self.shortcut = nn.Conv2d(inputs, outputs, 1, stride) if stride > 1 else nn.Identity()

    def forward(self, x):
        return torch.relu(self.conv2(torch.relu(self.conv1(x))) + self.shortcut(x))


class ResNet20(nn.Module):
    def __init__(self):
        super().__init__()
        self.conv1 = nn.Conv2d(3, 16, 3, 1, 1)
        self.layer1, self.layer2, self.layer3 = (
            nn.Sequential(Block(inputs, maps), Block(maps, maps), Block(maps, maps))
            for inputs, maps in ((16, 16), (16, 32), (32, 64))
        )
        self.linear = nn.Linear(64, 10)

    def forward(self, x):
        x = self.layer3(self.layer2(self.layer1(torch.relu(self.conv1(x)))))
        return self.linear(nn.functional.adaptive_avg_pool2d(x, 1).flatten(1))


def resnet(folder, weights, csv):
    model = ResNet20()
    model.load_state_dict({f.stem: torch.from_numpy(np.load(f)) for f in weights.glob("*.npy")})
    pixels = np.loadtxt(csv, delimiter=",")[:SAMPLES, 1:].reshape(-1, 32, 32, 3) / 255
    images = (pixels - (0.4914, 0.4822, 0.4465)) / (0.2023, 0.1994, 0.2010)
    images = np.ascontiguousarray(images.transpose(0, 3, 1, 2), "f4")
    export_torch(model, images, folder / "resnet20.onnx")
    export_torch(model, images, folder / "resnet20-legacy.onnx", dynamo=False)


if __name__ == "__main__":
    torch.set_num_threads(1)
    torch.manual_seed(1)
    target = Path(sys.argv[1])
    target.mkdir(exist_ok=True)
    if len(sys.argv) > 2:
        resnet(target, Path(sys.argv[2]), sys.argv[3])
    mlp(target)
    lenet(target, "lenet5", nn.Tanh)
    lenet(target, "lenet5-relu", nn.ReLU)
