import os
import subprocess
from pathlib import Path

import numpy as np

import fhemem

ROOT = Path(__file__).resolve().parents[2]
EXECUTABLE = os.environ["FHEMEM_EXECUTABLE"]

# One channel and a ring of 64 slots, on which a run takes a tenth of a second.
MACHINE = {"fidelity": "fast", "hardware.stacks": 1, "hardware.channels_per_stack": 1}
SMALL = MACHINE | {"ckks.log_n": 7, "mapping.pipelines": 1}
HMUL = SMALL | {"ckks.q_bits": [58, 40], "ckks.scale_bits": 40, "ckks.dnum": 2}


def traced(function, names="x", **options):
    program = fhemem.Program(**options)
    program.output("result", function(*map(program.input, names)))
    return program


def command_line(*arguments, settings):
    flags = [f"--set={key}={value}" for key, value in settings.items()]
    return subprocess.check_output([EXECUTABLE, *arguments, *flags], text=True)


def assert_close(actual, expected, tolerance=1e-6):
    assert np.shape(actual) == np.shape(expected)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance)
