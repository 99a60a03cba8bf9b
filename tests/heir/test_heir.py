"""Each expected value is NumPy's for the source program, which heir-opt then compiles."""

import os
import shlex
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose

HERE = Path(__file__).resolve().parent
SAMPLES = 2


class CompiledPrograms(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        (self.folder / "data").mkdir()
        self.random = np.random.default_rng(1)

    def execute(self, *command, status=0):
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, check=False)
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        return done.stderr

    def fhemem(self, program, *options, status=0):
        executable = os.environ["FHEMEM_EXECUTABLE"]
        return self.execute(executable, "run", program, "--threads", "1", *options, status=status)

    def argument(self, index, *shape, size=1.0):
        values = self.random.uniform(-size, size, shape).astype(np.float32).astype(np.float64)
        np.save(self.folder / "data" / f"arg{index}.npy", values)
        return values

    def decrypt(self, program):
        options = ("--fidelity", "fast", "--set", "workload.inputs=data", "--outputs", "out.npy")
        self.fhemem(program, *options)
        return np.load(self.folder / "out.npy")

    def lower_as_advised(self, source):
        """Runs the command that the refusal gives, and returns it."""
        command = shlex.split(self.fhemem(HERE / source, status=2).split("run: ")[1])
        self.execute(*command)
        return command

    def check_network(self, *passes):
        x = self.argument(0, SAMPLES, 20)
        w1 = self.argument(1, 12, 20, size=0.25)
        b1 = self.argument(2, 12, size=0.25)
        w2 = self.argument(3, 3, 12)
        self.execute("heir-opt", *passes, HERE / "network.mlir", "-o", "lowered.mlir")
        # HEIR's polynomial for tanh is off by 1e-5.
        expected = np.tanh(x @ w1.T + b1) @ w2.T
        assert_allclose(self.decrypt("lowered.mlir"), expected, rtol=0, atol=1e-4, strict=True)
        return (self.folder / "lowered.mlir").read_text()

    def test_network_with_default_options(self):
        self.assertIn("preprocessing.load", self.check_network("--mlir-to-ckks"))

    def test_network_with_the_kernels_of_a_backend(self):
        text = self.check_network("--annotate-module=backend=lattigo", "--mlir-to-ckks")
        self.assertIn("kernel.eval_chebyshev", text)
        self.assertIn("kernel.apply_linear_transform", text)

    def test_network_in_the_generic_form(self):
        text = self.check_network("--mlir-to-ckks", "--mlir-print-op-generic")
        self.assertIn('"func.func"', text)

    def test_convolution_from_the_torch_pipeline(self):
        image = self.argument(0, SAMPLES, 1, 1, 6, 6)
        a, b, c, d = (image[..., i::2, j::2] for i in (0, 1) for j in (0, 1))
        maps = [(a + b + c + d) / 4, a - b + c - d, a + b - c - d, a - b - c + d]
        self.assertIn("--torch-linalg-to-ckks", self.lower_as_advised("edges.mlir"))
        expected = np.concatenate(maps, axis=2)
        assert_allclose(self.decrypt("edges-ckks.mlir"), expected, rtol=0, atol=1e-6, strict=True)

    def test_two_results_of_several_ciphertexts(self):
        a = self.argument(0, SAMPLES, 40, 70)
        b = self.argument(1, SAMPLES, 40, 70)
        self.assertIn("--mlir-to-ckks", self.lower_as_advised("pair.mlir"))
        results = self.decrypt("pair-ckks.mlir")
        assert_allclose(results["result0"], a * b, rtol=0, atol=1e-6, strict=True)
        assert_allclose(results["result1"], a - b, rtol=0, atol=1e-6, strict=True)


if __name__ == "__main__":
    unittest.main()
