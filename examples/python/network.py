"""Traces a small network, runs it encrypted, and compares two widths of the adders."""

import numpy as np

import fhemem

random = np.random.default_rng(1)
hidden, bias, last = (random.uniform(-0.5, 0.5, shape) for shape in [(8, 16), 8, (3, 8)])
samples = random.uniform(-1, 1, (2, 16))


def network(x):
    """It takes an array or an encrypted value alike."""
    return last @ (hidden @ x + bias) ** 2


program = fhemem.Program(slots=16)
program.output("scores", network(program.input("x")))

# One channel of the memory, which is quick to simulate.
machine = {"hardware.stacks": 1, "hardware.channels_per_stack": 1}
result = fhemem.run(program, samples, settings=machine)
print("decrypted", result.output.round(4).tolist())
print("NumPy    ", np.round([network(sample) for sample in samples], 4).tolist())

widths = {"hardware.adder_width": [1024, 4096]}
for point in fhemem.sweep(program, vary=widths, settings=machine, data=False):
    print(point.values, point.result)
